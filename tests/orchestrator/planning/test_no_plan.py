"""Cases just beyond what is possible have no plan, and those just within have one."""

import pytest

from heatplan_client import PlanStatus
from tests.orchestrator.planning.cases import consumer, heat_pump, make_case, network, plain_boiler, solve
from tests.orchestrator.planning.physics import Furnace, log_mean, most_heat_kw
from tests.simulator.plants import METHANE, boiler, duty, exchanger, h, pipe, sink, source, water


def capacity(excess):
    return network([300, 1000 * excess], {"gas": plain_boiler()})


def least_heat(excess):
    return network([200 / excess], {"gas": plain_boiler(min_heat_kw=200)})


def down_time(excess):
    return network([300, 0, 300], {"gas": plain_boiler(min_heat_kw=100, commitment={"min_down_hours": excess})})


def outlet_limit(excess):
    return network([300], {"pump": heat_pump(max_outlet_temperature_c=80 / excess)})


def outlet_below_its_source(excess):
    units = {
        "pump": heat_pump("back", "warm", source_temperature_c=60 * excess, max_outlet_temperature_c=60),
        "gas": boiler("warm", "supply", efficiency=1),
    }
    return network([300], units, nodes={"warm": water()})


def stock(excess):
    supply = water(temperature_c=80, storage={"capacity_t": 10, "initial_t": 0, "initial_temperature_c": 80})
    return network([0, duty(10, 50, 80) * excess], {"gas": plain_boiler(commitment={"available": [1, 0]})}, supply)


def exchanger_area(excess):
    units = {
        "well": source("waste", 95, max_flow_t_per_h=8),
        "exchanger": exchanger(("waste", "spent"), ("back", "supply"), 6),
        "drain": sink("spent"),
    }
    demand_kw = [most_heat_kw(6, 95, 8, 50, 10) * excess]
    return network(demand_kw, units, water(), {"waste": water(), "spent": water()}, {"max_flow_t_per_h": 10})


def furnace_area(excess):
    return network(
        [log_mean(820, 850) * 0.99 * excess], {"gas": boiler("back", "supply", **Furnace(METHANE, 900, 1).fields())}
    )


def hot_flue(excess):
    """The furnace cannot be fired harder to keep its stack warm."""
    furnace = Furnace(METHANE, 900, 1)
    units = {"gas": boiler("back", "supply", flue="flue", **furnace.fields()), "stack": sink("flue")}
    flue = {"fluid": "flue_gas", "min_temperature_c": furnace.flue_c(400, 50, 80) * excess}
    return network([400], units, nodes={"flue": flue})


def one_pool_for_two_temperatures(excess):
    """The pool must be hot for one user, so the other needs cold water of its own, of which there is too little."""
    nodes = {"pool": water(), "hot": water(min_temperature_c=80), "mild": water(max_temperature_c=60)}
    units = {
        "hot_well": source("pool", 90),
        "cold_well": source("pool", 30),
        "tap": source("mild", 20, max_flow_t_per_h=10 * (h(80) - h(60)) / (h(80) - h(20)) / excess),
        "to_hot": pipe("pool", "hot"),
        "to_mild": pipe("pool", "mild"),
        "hot_user": sink("hot", min_flow_t_per_h=1, max_flow_t_per_h=20),
        "mild_user": sink("mild", flow_t_per_h=10),
    }
    return make_case(nodes, units)


def wet_steam(excess):
    """IAPWS-IF97: water at 6 bar boils at 670.50 kJ/kg."""
    nodes = {"back": water(), "supply": water()}
    load = consumer("supply", (670.5 - h(50)) * excess, flow_t_per_h=3.6)
    return make_case(nodes, {"feed": source("back", 50), "gas": plain_boiler(), "load": load})


CASES = [
    capacity,
    least_heat,
    down_time,
    outlet_limit,
    outlet_below_its_source,
    stock,
    exchanger_area,
    furnace_area,
    hot_flue,
    one_pool_for_two_temperatures,
    wet_steam,
]


@pytest.mark.parametrize("case_with", CASES)
def test_two_percent_too_much_has_no_plan(client, case_with):
    plan = solve(client, case_with(1.02))
    assert PlanStatus.Name(plan.status) == "PLAN_STATUS_INFEASIBLE"
    assert not plan.HasField("cost")
    assert not plan.units


@pytest.mark.parametrize("case_with", CASES)
def test_two_percent_less_has_a_plan(client, case_with):
    assert PlanStatus.Name(solve(client, case_with(0.98), gap=0.05).status) == "PLAN_STATUS_VERIFIED"
