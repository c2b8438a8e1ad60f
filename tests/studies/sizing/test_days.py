import numpy as np
import pytest

from heatplan_client import case_from_dict
from tests.studies.sizing.sites import boilers, sized

SHAPES = {"a": [100, 100, 100, 100], "b": [100, 400, 400, 100], "c": [700, 600, 600, 700], "peak": [100, 950, 100, 100]}


def picked(client, data):
    """The first message has the days."""

    class Seen(Exception):  # noqa: N818
        pass

    def stop(sizing):
        raise Seen(sizing)

    with pytest.raises(Seen) as seen:
        client.size(case_from_dict(data), on_round=stop)
    return seen.value.args[0]


def year_of(kinds, **sizing):
    data, noise = boilers(**sizing), np.random.default_rng(0).uniform(-5, 5, 4 * len(kinds))
    data["horizon"] |= {"start": "2026-01-01T00:00", "periods": 4 * len(kinds)}
    data["series"] = {"load": (np.concatenate([SHAPES[kind] for kind in kinds]) + noise).tolist()}
    data["units"]["town"]["consumer"]["heat_kw"] = "load"
    return data


def kinds_of(sizing, kinds):
    return {kinds[(np.datetime64(day.date) - np.datetime64("2026-01-01")).astype(int)]: day for day in sizing.days}


def test_finds_the_kinds_of_day_and_keeps_the_peak(client):
    kinds = np.random.default_rng(1).permutation(["a"] * 200 + ["b"] * 100 + ["c"] * 64 + ["peak"]).tolist()
    sizing = picked(client, year_of(kinds, pick_days=4))
    days = kinds_of(sizing, kinds)
    assert {kind: day.weight for kind, day in days.items()} == pytest.approx({"a": 200, "b": 100, "c": 64, "peak": 1})
    assert [kind for kind, day in days.items() if day.is_peak] == ["peak"]
    (fit,) = sizing.fits
    assert (fit.name, fit.span_mean, fit.days_mean) == (
        "load",
        *[pytest.approx((200 * 100 + 100 * 250 + 64 * 650 + 312.5) / 365, rel=0.01)] * 2,
    )


def test_a_shorter_span_is_scaled_to_a_year_and_other_peaks_can_be_kept(client):
    kinds = ["a"] * 8 + ["peak", "b"]
    data = year_of(kinds, pick_days=3, keep_peaks_of="price")
    data["series"]["price"], data["commodities"]["power"]["price_per_mwh"] = [50] * 39 + [900], "price"
    days = kinds_of(picked(client, data), kinds)
    assert {kind: (day.weight, day.is_peak) for kind, day in days.items()} == {
        "a": (pytest.approx(292), False),
        "peak": (pytest.approx(36.5), False),
        "b": (pytest.approx(36.5), True),
    }


def test_a_day_is_one_of_the_local_clock(client):
    data = boilers(first_day="2026-03-28", span_days=3, step_minutes=60)
    data["horizon"]["time_zone"], data["series"] = "Europe/Berlin", {"load": {"daily": [100, 200, 300, 400]}}
    data["units"]["town"]["consumer"]["heat_kw"] = "load"
    sizing = sized(client, data)
    assert [day.date for day in sizing.days] == ["2026-03-28", "2026-03-29", "2026-03-30"]
    assert [len(plan.period_starts) for plan in sizing.design.plans] == [24, 23, 24]


def test_no_day_lives_off_its_initial_stock(client):
    data = boilers({"cost_per_size": 1e6})
    data["nodes"]["supply"]["storage"] = {
        "capacity_t": 500,
        "initial_t": 500,
        "initial_temperature_c": 80,
        "end": "free",
    }
    assert sized(client, data).design.annual_cost == pytest.approx(219_000, rel=1e-3)
