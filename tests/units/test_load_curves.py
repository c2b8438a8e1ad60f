"""Gas costs 40 and wood 20 a MWh, unless a test says otherwise."""

import pytest
from pytest import approx

from heatplan_client import PlanStatus
from tests.orchestrator.planning.cases import network, optimum, plain_boiler, solve
from tests.simulator.plants import broken, heater_plant, heating, run, run_heater
from tests.studies.sizing.sites import assert_is, boilers, sized
from tests.units.data_sheets import BENT, CONVEX, binaries_of_linear_model, fired, selling

ENGINE = {"heat_kw": [1000, 800, 600], "power_kw": [900, 675, 450], "electrical_efficiency": [0.45, 0.4, 0.375]}


def test_an_efficiency_may_vary_in_time(client):
    units = {"wood": plain_boiler("wood", [0.8, 0.4]), "gas": plain_boiler()}
    plan = optimum(client, network([500, 500], units), 0.5 * (20 / 0.8 + 40))
    assert plan.units["wood"].fuel_kw == approx([625, 0], abs=0.1)


@pytest.mark.parametrize(("heat_kw", "fuel_kw", "is_on_curve"), [(300, 400, 1), (900, 1075, 1), (100, 125, 0)])
def test_fuel_is_linear_between_the_points(heat_kw, fuel_kw, is_on_curve):
    plan = run_heater(heater_plant({"boiler": {"load_curve": BENT}}), 20, heat_kw)
    assert plan.units["heater"].fuel_kw == approx([fuel_kw])
    assert broken(plan) == (set() if is_on_curve else {("heater", 0, "heat_kw")})


def test_an_efficiency_beside_a_curve_is_that_at_full_load():
    plant = heater_plant({"boiler": {"load_curve": CONVEX, "efficiency": [0.8, 0.4]}}, periods=2)
    assert run_heater(plant, 20, 600).units["heater"].fuel_kw == approx([700, 1400])


@pytest.mark.parametrize(
    ("curve", "price", "fuels_kw", "binaries"),
    [
        (CONVEX, 40, [400, 825, 1100], 1),
        (CONVEX, -40, [400, 825, 1100], 3),
        (BENT, 40, [400, 850, 1075], 2),
        (BENT, -40, [400, 850, 1075], 3),
    ],
)
def test_a_curve_is_followed_with_binaries_only_where_it_needs_them(client, curve, price, fuels_kw, binaries):
    case = selling([300, 700, 900], {"gas": fired("boiler", load_curve=curve)}, 0, price)
    assert optimum(client, case, price * sum(fuels_kw) / 1e3).units["gas"].fuel_kw == approx(fuels_kw)
    assert binaries_of_linear_model(case) == 3 * binaries


def test_an_engine_runs_along_its_data_sheet(client):
    """At 700 kW it makes 562.5 kW of power from half of 1,200 and 1,687.5 kW. Below 600 kW it cannot run."""
    units = {"engine": fired("chp", load_curve=ENGINE), "gas": plain_boiler()}
    plan = optimum(client, selling([700, 500], units, 100), 40 * (1.44375 + 0.5) - 56.25)
    assert plan.units["engine"].power_kw == approx([562.5, 0], abs=0.1)


def test_a_start_may_reach_the_first_point_whatever_the_ramp(client):
    units = {"wood": fired("boiler", {"max_ramp_up_kw_per_h": 100}, fuel="wood", load_curve=CONVEX)}
    plan = optimum(client, network([900, 900], units | {"gas": plain_boiler()}), 20 * 0.7 + 40 * 1.3)
    assert plan.units["wood"].heat_kw == approx([200, 300], abs=0.1)


def test_a_demand_below_the_first_point_is_the_reason_for_no_plan(client):
    plan = solve(client, network([100], {"gas": fired("boiler", load_curve=CONVEX)}))
    assert plan.status == PlanStatus.PLAN_STATUS_INFEASIBLE
    assert "minimum load of 200 kW" in str(plan.reasons)


def test_electrical_figures_set_the_ratio_and_the_limits(client):
    figures = {"electrical_efficiency": 0.4, "thermal_efficiency": 0.5, "min_power_kw": 200, "max_power_kw": 400}
    units = {"engine": fired("chp", **figures), "gas": plain_boiler()}
    plan = optimum(client, selling([200, 300, 900], units, 100), 40 * (0.2 + 0.6 + 1 + 0.4) - 100 * (0.24 + 0.4))
    assert plan.units["engine"].power_kw == approx([0, 240, 400], abs=0.1)


TWO_FUELS = {"efficiency": 1, "second_fuel": "wood", "second_fuel_efficiency": 0.8}
SHARES = {"min_second_fuel_share": 0.25, "max_second_fuel_share": 0.5}


def test_the_cheaper_fuel_takes_as_much_as_its_share_allows(client):
    """Equal parts give 0.9 kW for each kW, and one part in four 0.95."""
    case = selling([900, 950], {"both": fired("boiler", **TWO_FUELS, **SHARES)}, 0, [40, 10])
    plan = optimum(client, case, 0.5 * 40 + 0.5 * 20 + 0.75 * 10 + 0.25 * 20)
    assert plan.units["both"].second_fuel_share == approx([0.5, 0.25])
    assert plan.units["both"].fuel_kw == approx([1000, 1000])
    assert plan.ledger.units["both"].taken_kw["wood"].values == approx([500, 250])
    assert binaries_of_linear_model(case) == 0


def test_a_share_beyond_its_limits_is_a_violation():
    plant = heater_plant({"boiler": TWO_FUELS | SHARES}, periods=3)
    plan = run(plant, feed=20, drain=20, heater=heating(20, 800) | {"second_fuel_share": [0, 0.3, 1]})
    assert plan.units["heater"].fuel_kw == approx([800, 800 / 0.94, 1000])
    assert broken(plan) == {("heater", period, "second_fuel_share") for period in (0, 2)}


def test_the_points_grow_with_the_size(client):
    """Each kW of it earns more than its annuity of 100, so it is built to the limit."""
    data = boilers({"cost_per_size": 1000, "max_size": 150})
    curve = {"heat_kw": [500, 600, 800, 1000], "fuel_kw": [500, 750, 800, 1000]}
    data["units"]["electric"]["boiler"] |= {"load_curve": curve}
    # At 150 kW, 100 kW is a third of the way from 90 kW to 120 kW, which take 112.5 kW and 120 kW.
    cost = 2.19 * (50 * (115 + 3 * 150) + 100 * 450) + 100 * 150
    assert_is(sized(client, data).design, cost, electric=150)
