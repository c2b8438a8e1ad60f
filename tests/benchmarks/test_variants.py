"""The cases that the benchmark makes from a given one."""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
import yaml

pytest.importorskip("psutil")

import heatplan_client
from benchmarks import variants
from benchmarks.days import spread_days
from heatplan.plant.plant import Plant
from heatplan.plant.validation.case import find_faults
from heatplan_client import Plan, load_case

EXAMPLES = Path(heatplan_client.__file__).parent / "examples"


@pytest.fixture(params=["mode2", "town"])
def case(request):
    return load_case(EXAMPLES / request.param / "case.yaml")


def demand_kw(case, unit="network"):
    return Plant(case).values(case.units[unit].consumer, "heat_kw")


def test_a_longer_case_repeats_the_day_with_a_seeded_variation(case):
    week = variants.with_periods(case, 168)
    assert not find_faults(week)
    assert week == variants.with_periods(case, 168)
    shares = demand_kw(week).reshape(7, 24) / demand_kw(case)
    assert (shares[0] == 1).all()
    assert np.abs(shares - 1).max() == pytest.approx(0.05)
    assert len({tuple(day) for day in shares}) == 7


def test_copies_are_sound_and_coupled(case):
    copies = variants.with_copies(case, 3)
    assert not find_faults(copies)
    assert (len(copies.nodes), len(copies.units)) == (3 * len(case.nodes), 3 * len(case.units) + 2)
    assert set(copies.commodities) == set(case.commodities)
    assert "plant_3_supply" in Plant(copies).downstream("plant_1_tank")
    assert copies.units["link_3_supply"].pipe.max_flow_t_per_h.constant > 0
    assert (demand_kw(copies, "plant_2_network") != demand_kw(copies, "plant_3_network")).any()


def test_a_shifted_case_starts_where_the_first_period_ends():
    case = load_case(EXAMPLES / "mode2" / "case.yaml")
    plan = Plan(
        nodes={"tank": {"mass_t": [2.5], "temperature_c": [69]}},
        units={"biomass_boiler": {"on": [True]}, "wood_boiler": {"on": [True]}},
    )
    later = variants.one_period_later(case, plan)
    assert not find_faults(later)
    assert later.horizon.start.seconds - case.horizon.start.seconds == 3600
    assert demand_kw(later)[[0, -1]].tolist() == [46.2, 50.4]
    storage, rules = later.nodes["tank"].storage, later.units["wood_boiler"].commitment
    assert (storage.initial_t, storage.initial_temperature_c) == (2.5, 69)
    assert (rules.initially_on, rules.initial_hours_in_state) == (True, 1)


def test_days_span_the_data_and_step_around_a_hole(tmp_path):
    stamps = [datetime(2026, 1, 1) + timedelta(hours=hour) for hour in range(21 * 24)]
    rows = [f"{stamp:%Y-%m-%d %H:%M},{'' if stamp.day == 11 else stamp.day}" for stamp in stamps]
    (tmp_path / "load.csv").write_text("\n".join(["time,load", *rows]))
    data = {
        "horizon": {"start": "2026-01-04T00:00", "step_minutes": 60, "periods": 24},
        "nodes": {"hot": {"fluid": "water", "pressure_bar": 6}},
        "units": {
            "feed": {"source": {"outlet": "hot", "temperature_c": 90}},
            "network": {"consumer": {"inlet": "hot", "heat_kw": "load", "return_temperature_c": 60}},
        },
        "series": {"load": {"file": "load.csv", "column": "load"}},
    }
    file = tmp_path / "case.yaml"
    file.write_text(yaml.safe_dump(data))
    days = spread_days(file, load_case(file), 3)
    assert {day: demand_kw(case)[0] for day, case in days.items()} == {
        "2026-01-01": 1,
        "2026-01-10": 10,
        "2026-01-21": 21,
    }
    # The last day of the data has nothing to look ahead to.
    ahead = spread_days(file, load_case(file), 2, look_ahead_hours=12)
    assert list(ahead) == ["2026-01-01", "2026-01-20"]
    assert list(demand_kw(ahead["2026-01-20"])) == [20] * 24 + [21] * 12
