"""Gas costs 40 a MWh, unless a test says otherwise. TURBINE takes 600 + 13/6 (power + 0.2 heat - 200) kW of it."""

import pytest
from pytest import approx

from heatplan.plant.carry_over import Course, initial_state
from heatplan.plant.controls import unit_controls
from heatplan.plant.plant import Plant
from heatplan_client import PlanStatus
from tests.orchestrator.planning.cases import optimum, plain_boiler, solve
from tests.simulator.plants import broken, heater_plant, heating, run
from tests.studies.sizing.sites import assert_is, boilers, candidate, sized
from tests.units.data_sheets import BYPASS, TURBINE, binaries_of_linear_model, fired, selling


def test_only_a_region_makes_the_power_a_set_point():
    units = {"plain": fired("chp", efficiency=0.9, power_to_heat=0.5), "free": fired("chp", extraction=TURBINE)}
    plant = Plant(selling([1], units, 0))
    assert unit_controls(plant.units["plain"]) == ["flow_t_per_h", "heat_kw", "on"]
    assert unit_controls(plant.units["free"]) == ["flow_t_per_h", "heat_kw", "on", "power_kw"]


@pytest.mark.parametrize(
    ("shape", "heat_kw", "power_kw", "fuel_kw"),
    [
        ({"extraction": TURBINE}, 0, 350, 925),
        ({"extraction": TURBINE}, 500, 400, 1250),
        ({"extraction": TURBINE}, 500, 402, None),
        ({"extraction": TURBINE}, 500, 298, None),
        ({"extraction": TURBINE}, 0, 0, None),
        # On the cheaper of its two diagonals.
        ({"region": BYPASS}, 480, 80, 480 + 670 * 4 / 15),
        ({"region": {"heat_kw": [700, 1000], "power_kw": [300, 0], "fuel_kw": [1100, 1200]}}, 850, 150, 1150),
        ({"region": {"heat_kw": [700, 1000], "power_kw": [300, 0], "fuel_kw": [1100, 1200]}}, 850, 140, None),
    ],
)
def test_it_runs_anywhere_in_its_region_and_nowhere_else(shape, heat_kw, power_kw, fuel_kw):
    order = heating(20, heat_kw) | {"power_kw": power_kw}
    plan = run(heater_plant({"chp": {"power": "power"} | shape}), feed=20, drain=20, heater=order)
    assert bool(broken(plan)) == (fuel_kw is None)
    assert fuel_kw is None or plan.units["heater"].fuel_kw == approx([fuel_kw])


def test_it_makes_no_power_while_it_is_off():
    order = heating(0, 0, on=False) | {"power_kw": 300}
    plan = run(heater_plant({"chp": {"power": "power", "extraction": TURBINE}}), feed=0, drain=0, heater=order)
    assert (broken(plan), plan.units["heater"].power_kw) == ({("heater", 0, "power_kw")}, [0])


def test_the_price_of_power_moves_it_between_back_pressure_and_full_load(client):
    case = selling([500, 500, 0, 0], {"turbine": fired("chp", extraction=TURBINE)}, [50, 150, 150, 90])
    plan = optimum(client, case, 0.04 * (600 + 200 * 13 / 6 + 2 * 1250) - 0.05 * 300 - 0.15 * (400 + 500))
    assert plan.units["turbine"].power_kw == approx([300, 400, 500, 0], abs=0.1)
    assert client.simulate(case, plan).cost == approx(plan.cost)
    assert binaries_of_linear_model(case) == 4


def test_with_no_minimum_load_it_needs_no_binary_and_still_condenses(client):
    case = selling([0, 0], {"turbine": fired("chp", extraction=TURBINE | {"min_power_kw": 0})}, [150, 90])
    assert optimum(client, case, 50 - 75).units["turbine"].on == [True, False]
    assert binaries_of_linear_model(case) == 0


def test_its_ramps_are_those_of_its_power_and_it_may_start_to_its_minimum_load(client):
    case = selling([0] * 3, {"turbine": fired("chp", {"max_ramp_up_kw_per_h": 60}, extraction=TURBINE)}, 200)
    plan = optimum(client, case, 0.04 * (600 + 730 + 860) - 0.2 * (200 + 260 + 320))
    assert plan.units["turbine"].power_kw == approx([200, 260, 320], abs=0.1)
    state = Course(plan, initial_state(plan.case)).state_at(plan.period_starts[2].seconds)
    assert state.heaters["turbine"].output_kw == approx(260, abs=0.1)


def test_the_bypass_opens_when_power_is_worth_nothing(client):
    units = {"plant": fired("chp", region=BYPASS), "dear": plain_boiler(efficiency=0.5)}
    plan = optimum(client, selling([700, 700], units, [-10, 100]), 0.04 * (840 + 1150) - 30)
    assert plan.units["plant"].power_kw == approx([0, 300], abs=0.1)


def test_it_burns_no_more_than_it_needs_where_fuel_is_paid_for(client):
    unit = fired("chp", region=BYPASS, min_power_kw=80, max_power_kw=80)
    optimum(client, selling([480], {"plant": unit}, 0, gas_per_mwh=-40), -0.04 * (480 + 670 * 4 / 15))


def test_it_offers_as_a_reserve_what_lies_between_back_pressure_and_full_load(client):
    offer = {"commodity": "power", "direction": "up", "units": ["turbine"], "price_per_mw_h": 30}
    case = selling([500], {"turbine": fired("chp", extraction=TURBINE)}, 100, reserves={"up": offer})
    plan = optimum(client, case, 0.04 * (600 + 200 * 13 / 6) - 0.1 * 300 - 0.03 * 100)
    assert plan.reserves["up"].offer_kw == approx([100], abs=0.1)


def test_the_end_of_its_region_is_the_reason_for_no_plan(client):
    plan = solve(client, selling([700], {"turbine": fired("chp", extraction=TURBINE)}, 100))
    assert plan.status == PlanStatus.PLAN_STATUS_INFEASIBLE
    assert "75 kW" in str(plan.reasons)
    assert "is at its maximum" in str(plan.reasons)


def test_its_region_grows_with_its_size(client):
    """At half its size it runs at full load, on 625 kW of fuel, and makes 250 kW of power less a fifth of its heat."""
    data = boilers()
    data["commodities"]["power"] = {"sell_price_per_mwh": 300}
    data["units"]["electric"] = fired("chp", extraction=TURBINE, max_heat_kw=600, outlet_temperature_c=80)
    data["sizing"]["candidates"]["electric"] = candidate(300, 1000)
    cost = 2.19 * (100 * (4 * 625 + 100) - 300 * (4 * 250 - 0.2 * 900)) + 100 * 300
    assert_is(sized(client, data).design, cost, electric=300)
