import random
from datetime import UTC, datetime
from itertools import pairwise

import pytest
import yaml

from heatplan.operations.daily.forecasts import MissingForecastError, as_pieces, case_for, merged
from heatplan.plant.resampling import Piece
from heatplan.v1.case_pb2 import Horizon
from heatplan.v1.plants_pb2 import Plant
from heatplan_client import CaseError, load_case, load_forecasts, make_forecast, read_forecast
from tests.operations.daily.site import HOUR, at, dairy, dairy_data, local

MIDNIGHT = at("2026-01-15T00:00")


def filled(hours, *pieces):
    """Pieces are in minutes from midnight."""
    horizon = Horizon(start=MIDNIGHT, time_zone="Europe/Berlin", step_minutes=60, periods=hours)
    start_s = MIDNIGHT.timestamp()
    stamped = [Piece(start_s + 60 * first, start_s + 60 * last, value) for first, last, value in pieces]
    case = case_for(Plant(case=dairy(), forecast_series=["draw"]), horizon, {"draw": stamped})
    return list(case.series["draw"].per_period.values)


def points(forecast):
    return [(local(point.start_time)[11:], local(point.end_time)[11:], point.value) for point in forecast.points]


def test_finer_values_are_averaged_over_time_and_coarser_ones_held():
    assert filled(4, (-30, 15, 8), (15, 60, 4), (60, 210, 0.1), (210, 300, 0.3)) == [5, 0.1, 0.1, pytest.approx(0.2)]


@pytest.mark.parametrize(
    ("pieces", "gap"),
    [
        ([], "00:00+01:00 to 2026-01-15 02:00+01:00"),
        ([(0, 30, 1), (45, 120, 1)], "00:30+01:00 to 2026-01-15 00:45+01:00"),
        ([(0, 119, 1), (500, 600, 1)], "01:59+01:00 to 2026-01-15 02:00+01:00"),
        ([(-90, -30, 1), (10, 60, 1)], "00:00+01:00 to 2026-01-15 00:10+01:00 (and at later times)"),
    ],
)
def test_a_gap_is_refused_with_its_series_and_time(pieces, gap):
    with pytest.raises(MissingForecastError) as caught:
        filled(2, *pieces)
    assert str(caught.value) == f'no forecast of "draw" from 2026-01-15 {gap}'


def test_pushes_add_up_as_if_each_second_were_overwritten():
    chance = random.Random(4)
    for _ in range(100):
        stored, by_second = [], {}
        for _ in range(4):
            edges = sorted(chance.sample(range(40), chance.randint(2, 12)))
            spans = [span for span in pairwise(edges) if chance.random() < 0.7]
            pushed = [Piece(*span, chance.random()) for span in spans]
            stored = merged(stored, pushed)
            by_second |= {second: value for first, last, value in pushed for second in range(first, last)}
        assert [(at, value) for first, last, value in stored for at in range(first, last)] == sorted(by_second.items())


def test_numbers_are_stamped_in_real_time_and_none_leaves_a_gap():
    forecast = make_forecast("draw", [1, 2, None, 4, float("nan")], start=at("2026-10-25T01:00"), step=HOUR)
    assert points(forecast) == [
        ("01:00+02:00", "02:00+02:00", 1),
        ("02:00+02:00", "02:00+01:00", 2),
        ("03:00+01:00", "04:00+01:00", 4),
    ]
    with pytest.raises(ValueError, match="start needs a time zone"):
        make_forecast("draw", [1], start=datetime(2026, 1, 1), step=HOUR)


@pytest.fixture
def table(tmp_path):
    values = {"00:00": "1,5", "00:15": "2,5", "00:30": "-", "00:45": "4,5", "01:00": "-", "01:15": "-", "01:30": "1,0"}
    rows = "".join(f"15.01.2026 {time};{value}\n" for time, value in values.items())
    (tmp_path / "log.csv").write_text("Zeit;Menge\n" + rows)
    return tmp_path / "log.csv"


def test_a_file_is_read_at_its_own_step_with_its_settings_and_its_gaps(table):
    notes = []
    settings = {"scale": 2, "fill_gaps_up_to_minutes": 15, "since": at("2026-01-15T00:20"), "on_note": notes.append}
    assert points(read_forecast("draw", table, "Menge", local_zone="Europe/Berlin", **settings)) == [
        ("00:15+01:00", "00:30+01:00", 5),
        ("00:30+01:00", "00:45+01:00", 7),
        ("00:45+01:00", "01:00+01:00", 9),
        ("01:30+01:00", "01:45+01:00", 2),
    ]
    assert len(notes) == 1
    assert "no value from 2026-01-15 00:30+01:00 to 2026-01-15 00:45+01:00; filled" in notes[0]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"column": "Mengen"}, 'did you mean "Menge"'),
        ({"scal": 2}, 'did you mean "scale"'),
        ({"time_zone": "Berlin"}, 'did you mean "Europe/Berlin"'),
        ({"since": at("2026-02-01T00:00")}, "has no value from 2026-01-31 23:00"),
    ],
)
def test_a_file_that_cannot_be_read_says_why(table, settings, cause):
    with pytest.raises(CaseError, match=cause):
        read_forecast("draw", table, **{"column": "Menge", "local_zone": "UTC"} | settings)


def test_a_case_file_gives_its_files_whole_and_its_lists_on_its_horizon(table):
    data, path = dairy_data(), table.with_name("case.yaml")
    data["series"]["log"] = {"file": "log.csv", "column": "Menge"}
    path.write_text(yaml.safe_dump(data))
    listed, logged = load_forecasts(path)
    assert as_pieces(listed) == [(at("2026-01-01T00:00").timestamp(), at("2026-01-01T01:00").timestamp(), 2)]
    assert [point.value for point in logged.points] == [1.5, 2.5, 4.5, 1]
    with pytest.raises(CaseError, match='has no list or file named "price"'):
        load_forecasts(path, ["price"])


def test_a_forecast_of_a_series_in_another_unit_must_name_its_unit(site, tmp_path):
    data = dairy_data()
    data["units"]["wash"]["sink"] = {"inlet": "tank", "flow_kg_per_s": "draw"}
    (tmp_path / "case.yaml").write_text(yaml.safe_dump(data))
    (tmp_path / "draw.csv").write_text("time,draw\n2026-01-15 00:00,5\n2026-01-15 01:00,5\n")
    case = site.plants.create("dairy", load_case(tmp_path / "case.yaml")).case

    def stored(forecast):
        site.plants.push_forecasts("dairy", [forecast])
        kept = site.plants.get_forecast("dairy", "draw", since=forecast.points[0].start_time.ToDatetime(UTC))
        return kept.points[0].value, kept.unit

    assert stored(make_forecast("draw", [1], start=MIDNIGHT, step=HOUR, unit="kg/s")) == (3.6, "t/h")
    assert stored(make_forecast("draw", [1], start=MIDNIGHT, step=HOUR, unit="t/h")) == (1, "t/h")
    assert stored(load_forecasts(tmp_path / "case.yaml")[0]) == (7.2, "t/h")
    assert stored(read_forecast("draw", tmp_path / "draw.csv", "draw", local_zone="UTC", case=case)) == (18, "t/h")
    with pytest.raises(CaseError, match='must be "kg/s" or "t/h"'):
        stored(make_forecast("draw", [1], start=MIDNIGHT, step=HOUR))
    site.plants.update("dairy", dairy())
    with pytest.raises(CaseError, match='must be empty or "t/h"'):
        stored(make_forecast("draw", [1], start=MIDNIGHT, step=HOUR, unit="kg/s"))
