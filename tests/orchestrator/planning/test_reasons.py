"""Why no plan exists. Each amount is what the case lacks by a hand calculation."""

import pytest

from heatplan_client import PlanStatus, StopReason
from tests.orchestrator.planning import test_no_plan
from tests.orchestrator.planning.cases import about, heat_pump, make_case, network, optimum, plain_boiler, solve
from tests.simulator.plants import boiler, duty, source, water


def reasons(client, case):
    plan = solve(client, case)
    assert plan.status == PlanStatus.PLAN_STATUS_INFEASIBLE
    assert not plan.units
    return plan.reasons


def messages(client, case):
    return [reason.message for reason in reasons(client, case)]


def tank(**storage):
    return water(temperature_c=80, storage={"capacity_t": 10, "initial_t": 0, "initial_temperature_c": 80} | storage)


def test_a_peak_beyond_the_boiler_and_the_tank(client):
    stored_kw = duty(10, 50, 80)
    case = network([0, 1240 + 1000 + stored_kw, 1240 + 1000, 500], {"peak_boiler": plain_boiler()}, tank())
    case.units["feed"].source.max_flow_t_per_h.constant = 1000
    (reason,) = reasons(client, case)
    assert (
        reason.message == "load: 1,240 kW short from 01:00 to 03:00; supply is empty and peak_boiler is at its maximum"
    )
    assert (reason.place.unit, reason.quantity, reason.first_period, reason.last_period) == ("load", "heat_kw", 1, 2)
    assert reason.largest_excess == about(-1240)


def test_separate_shortfalls_are_told_apart_and_units_together(client):
    units = {
        "a": plain_boiler(max_heat_kw=300),
        "b": plain_boiler(max_heat_kw=200, commitment={"available": [1, 1, 1, 0]}),
    }
    assert messages(client, network([600, 650, 100, 400], units)) == [
        "load: up to 150 kW short from 00:00 to 02:00; a and b are at their maximum",
        "load: 100 kW short from 03:00 to 04:00; a is at its maximum and b is not available",
    ]


def test_times_are_local_and_dated_over_midnight(client):
    horizon = {"start": "2026-03-28T23:00", "time_zone": "Europe/Berlin", "step_minutes": 60, "periods": 4}
    (message,) = messages(client, network([0, 0, 1100, 1100], {"gas": plain_boiler()}, horizon=horizon))
    assert message.startswith("load: 100 kW short from 2026-03-29 01:00 to 04:00;")


def test_heat_with_nowhere_to_go(client):
    held = {"initially_on": True, "initial_hours_in_state": 1, "min_up_hours": 3}
    assert messages(client, network([150, 150, 0], {"gas": plain_boiler(min_heat_kw=400, commitment=held)})) == [
        "gas: its heat is 250 kW below its minimum of 400 kW from 00:00 to 02:00; "
        "it has to stay on and load needs only 150 kW"
    ]


def test_a_temperature_that_nothing_reaches(client):
    assert messages(client, network([300], {"pump": heat_pump(max_outlet_temperature_c=72)})) == [
        "supply: its temperature is 8 K below 80 °C from 00:00 to 01:00; pump gives at most 72 °C"
    ]


def exchanger(hot, cold):
    sides = {"hot_inlet": hot[0], "hot_outlet": hot[1], "cold_inlet": cold[0], "cold_outlet": cold[1]}
    return {"exchanger": sides | {"ua_kw_per_k": 1}}


def test_an_exchanger_that_is_too_small(client):
    units = {
        "waste": source("hot", 100, flow_t_per_h=10),
        "recovery": exchanger(("hot", "spent"), ("back", "supply")),
        "drain": {"sink": {"inlet": "spent"}},
    }
    (message,) = messages(client, network([500], units, nodes={"hot": water(), "spent": water()}))
    assert "recovery gives all that it can" in message


def test_a_cooler_that_is_too_small(client):
    units = {
        "gas": plain_boiler(
            min_heat_kw=400, commitment={"initially_on": True, "initial_hours_in_state": 0, "min_up_hours": 3}
        ),
        "cooler": exchanger(("supply", "back"), ("river", "warmed")),
        "intake": source("river", 10, flow_t_per_h=10),
        "drain": {"sink": {"inlet": "warmed"}},
    }
    (message,) = messages(client, network([150], units, nodes={"river": water(), "warmed": water()}))
    assert "cooler takes all that it can" in message


def test_a_furnace_with_too_little_gas(client):
    gas = boiler("back", "supply", "gas", flame_temperature_c=1200, ua_kw_per_k=10, max_flue_flow_t_per_h=0.5)
    (message,) = messages(client, network([500], {"gas": gas}))
    assert message.endswith("gas is at its greatest flow of gas")


def test_a_cap_is_named_before_the_demand(client):
    case = network([500, 500], {"gas": plain_boiler()}, commodities={"gas": {"co2_kg_per_mwh": 200}}, max_co2_t=0.15)
    assert messages(client, case) == ["the plant: its CO2 is 0.05 t above the cap of 0.15 t"]


def test_a_final_stock_that_cannot_be_filled(client):
    case = network(
        [0], {"gas": plain_boiler(max_heat_kw=duty(6, 50, 80))}, tank(min_final_t=10, min_final_temperature_c=80)
    )
    assert messages(client, case) == [
        "supply: its stock ends 4 t below the 10 t that it must end with; gas is at its maximum"
    ]


def test_an_order_that_lacks_raw_material(client):
    task = {"mode": "batch", "duration_hours": 1, "max_size_t": 20, "inputs": {"ore": 1}, "outputs": {"iron": 1}}
    materials = {"ore": {"initial_t": 7}, "iron": {"due_t": [0, 10]}}
    case = make_case({}, {"smelt": {"task": task}}, 2, materials=materials)
    assert messages(client, case) == ["iron: 3 t short from 01:00 to 02:00; ore is used up"]


def test_a_level_that_is_too_hot_for_its_cascade(client):
    units = {"gas": plain_boiler(), "coil": {"cascade": {"inlet": "supply", "cools_into": ["wash"]}}}
    case = network([0], units, tank(initial_t=1), heat_levels={"wash": {"temperature_c": 75, "demand_kw": 200}})
    assert messages(client, case) == ["wash: 200 kW short from 00:00 to 01:00; coil needs an inlet above 85 °C"]


def test_a_level_that_is_too_cold_for_the_network(client):
    coil = {"cascade": {"inlet": "back", "outlet": "supply", "heats_from": ["vapour"], "min_approach_k": 5}}
    levels = {"vapour": {"temperature_c": 75, "supply_kw": 900, "cooling_price_per_mwh": 1}}
    (message,) = messages(client, network([300], {"coil": coil}, heat_levels=levels))
    assert message.endswith("; coil gives at most 70 °C")


def test_a_level_that_cannot_shed_its_surplus(client):
    case = network([100], {"gas": plain_boiler()}, heat_levels={"warm": {"temperature_c": 35, "supply_kw": 50}})
    assert messages(client, case) == [
        "warm: 50 kW with nowhere to go from 00:00 to 01:00; it has no cooling_price_per_mwh or passes_to"
    ]


@pytest.mark.parametrize("case_with", test_no_plan.CASES)
def test_every_case_that_only_just_fails_has_a_reason(client, case_with):
    assert all(abs(reason.largest_excess) > 0 for reason in reasons(client, case_with(1.02)) or [None])


def test_running_out_of_time_is_no_proof(client):
    plan = solve(client, network([2000], {"gas": plain_boiler()}), time_limit_seconds=1e-6)
    assert (plan.status, plan.stop_reason) == (PlanStatus.PLAN_STATUS_NOT_FOUND, StopReason.STOP_REASON_TIME_LIMIT)
    assert not plan.reasons


def test_a_price_for_unserved_heat_gives_the_best_plan_with_its_shortfall_marked(client):
    case = network([800, 1300], {"gas": plain_boiler()}, load={"unserved_price_per_mwh": 2000})
    plan = optimum(client, case, 1.8 * 40 + 0.3 * 2000)
    assert list(plan.units["load"].unserved_kw) == about([0, 300])
    assert (plan.totals.heat_unserved_kwh, plan.totals.unserved_cost) == about((300, 600))
    assert [(warning.place.unit, warning.period) for warning in plan.warnings] == [("load", 1)]


def test_heat_goes_unserved_where_that_is_cheaper(client):
    plan = optimum(client, network([500, 500], {"gas": plain_boiler()}, load={"unserved_price_per_mwh": [30, 50]}), 35)
    assert list(plan.units["gas"].heat_kw) == about([0, 500])
