"""Sizing with costs of units, demands for commodities, and rules of commitment. See `boilers` for the site."""

import pytest

from heatplan.plant.sizing.days import with_lists
from heatplan.studies.sizing.picking import representative_days
from heatplan_client import case_from_dict
from tests.studies.sizing.sites import assert_is, boilers, boilers_cost, sized


def test_a_subsidy_makes_a_larger_candidate_pay_up_to_what_the_connection_gives(client):
    """With it a kW earns 131.4 a year in each step, so 300 kW would pay. The demand for power leaves 250."""
    data = boilers()
    data["units"]["electric"]["costs"] = {"heat_per_mwh": -10}
    data["commodities"]["power"] |= {"demand_kw": 100, "max_bought_kw": 350}
    assert_is(sized(client, data).design, boilers_cost(250) - 2.19 * 10 * 800 + 8.76 * 100 * 50, electric=250)


@pytest.mark.parametrize(("running_cost_per_h", "size_kw"), [(1, 200), (4, 0)])
def test_a_candidate_must_run_only_if_it_is_built(client, running_cost_per_h, size_kw):
    data = boilers()
    data["units"]["electric"]["commitment"] = {"must_run": True, "running_cost_per_h": running_cost_per_h}
    cost = boilers_cost(size_kw) + 8760 * running_cost_per_h * (size_kw > 0)
    assert_is(sized(client, data).design, cost, electric=size_kw)


@pytest.mark.parametrize(("initial", "start_cost"), [({}, 30), ({"initial_hours_in_state": 6}, 10)])
def test_each_day_s_first_start_is_the_coldest_unless_the_time_off_is_given(client, initial, start_cost):
    data = boilers()
    data["units"]["electric"]["commitment"] = {"cold_starts": {"after_hours": [4, 48], "costs": [10, 30]}} | initial
    assert_is(sized(client, data).design, boilers_cost(200) + 365 * start_cost, electric=200)


def test_the_peak_day_of_a_demand_for_power_is_kept():
    data = boilers(pick_days=2)
    data["horizon"]["periods"] = 4 * 5
    data["units"]["town"]["consumer"]["heat_kw"] = 100
    data["commodities"]["power"]["demand_kw"] = [10] * 13 + [900] + [10] * 6
    days, _ = representative_days(with_lists(case_from_dict(data)))
    assert [day.date for day in days if day.is_peak] == ["2026-01-18"]
