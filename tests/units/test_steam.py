"""Water is steam only where a case asks for it, and steam rises to no higher pressure."""

import pytest

from heatplan_client import CaseError, PlanStatus
from tests.orchestrator.planning.cases import consumer, make_case, network, optimum, plain_boiler, solve
from tests.simulator.plants import boiler, broken, duty, exchanger, heating, pipe, places, sink, source, water
from tests.units.sites import SELLING, ends, flowing, run

BOILING_C = 158.83  # at 6 bar


def throttled(**fields):
    """The cheap boiler could give 400 kW only as steam. As liquid, its 0.5 t/h carry 64 kW."""
    units = {"cheap": plain_boiler("wood", max_flow_t_per_h=0.5, **fields), "dear": plain_boiler()}
    return network([400], units)


@pytest.mark.parametrize("limit", [{}, {"max_outlet_temperature_c": 800}, {"max_outlet_temperature_c": 1e9}])
def test_water_stays_liquid_between_two_nodes_of_liquid(client, limit):
    cheap_kw = duty(0.5, 50, BOILING_C - 0.02)
    plan = optimum(client, throttled(**limit), (20 * cheap_kw + 40 * (400 - cheap_kw)) / 1e3)
    assert "about to boil" in plan.warnings[0].message
    flow = 400 / duty(1, 50, 80)
    boiled = run(client, throttled(**limit), feed=flow, load=flow, cheap=heating(0.5, 400), dear=heating(flow - 0.5, 0))
    assert broken(boiled) == {("cheap", 0, "outlet_temperature_c")}


def test_a_stated_outlet_lets_steam_be_blown_into_liquid(client):
    assert (
        optimum(client, throttled(max_outlet_temperature_c=400), 8).units["cheap"].outlet_temperature_c[0] > BOILING_C
    )


def test_an_exchanger_boils_no_water_between_two_nodes_of_liquid_either(client):
    units = {"exchanger": exchanger(("hot", "cooled"), ("back", "supply"), 100, max_cold_flow_t_per_h=0.5)}
    units |= ends(400, flow_t_per_h=50) | {"gas": plain_boiler()}
    case = network([400], units, nodes=dict.fromkeys(("hot", "cooled"), water(10)))
    optimum(client, case, 40 * (400 - duty(0.5, 50, BOILING_C - 0.02)) / 1e3)


@pytest.mark.parametrize("through", ["supply", "between"])
def test_a_circuit_that_states_only_liquid_has_no_steam_though_it_would_pay(client, through):
    """Each tonne of water costs 1, and steam would need far fewer."""
    units = {"feed": source("back", 50, price_per_t=1), "gas": plain_boiler() | boiler("back", through, efficiency=1)}
    nodes = {"between": water()} if through == "between" else {}
    units |= {"line": pipe("between", "supply")} if nodes else {}
    case = network([400], units, water(min_temperature_c=70), nodes)
    optimum(client, case, 16 + 400 / duty(1, 50, BOILING_C - 0.02))
    flows = dict.fromkeys(units.keys() - {"gas"} | {"load"}, flow := 400 / duty(1, 50, 300))
    assert ("supply", 0, "temperature_c") in broken(run(client, case, gas=heating(flow, 400), **flows))


def test_steam_that_only_follows_from_a_demand_is_planned_with_a_warning(client):
    case = network([duty(1, 50, 200)], {"gas": plain_boiler()}, water(), load={"flow_t_per_h": 1})
    plan = optimum(client, case, 40 * duty(1, 50, 200) / 1e3)
    assert places(plan.warnings) == {("supply", 0, "temperature_c")}


def test_a_tank_of_liquid_stores_no_steam_beside_a_steam_main(client):
    tank = water(storage={"capacity_t": 1, "initial_t": 0.1, "initial_temperature_c": 90, "end": "free"})
    case = make_case({"tank": tank}, {"main": source("tank", 400), "load": sink("tank")})
    assert ("tank", 0, "temperature_c") in broken(run(client, case, main=10, load=10))


@pytest.mark.parametrize(
    "unit", [pipe("hot", "cooled"), boiler("hot", "cooled", efficiency=1), consumer("hot", 10, 140, outlet="cooled")]
)
def test_a_unit_that_could_only_compress_steam_is_refused(client, unit):
    case = make_case({"hot": water(3, min_temperature_c=150), "cooled": water(20)}, ends(200) | {"unit": unit})
    with pytest.raises(CaseError, match=r"units\.unit\.\w+\.outlet: steam cannot rise in pressure from 3 to 20 bar"):
        solve(client, case)


def test_a_pipe_to_a_higher_pressure_carries_liquid_and_no_steam(client):
    units = ends([100, 300], max_flow_t_per_h=1) | {"line": pipe("hot", "cooled")}
    units["from_cooled"] = sink("cooled", price_per_t=-1)
    case = make_case({"hot": water(3), "cooled": water(20)}, units, periods=2)
    assert optimum(client, case, -1).units["line"].flow_t_per_h == pytest.approx([1, 0])
    assert broken(run(client, case, line=1, **flowing(1))) == {("line", 1, "outlet_pressure_bar")}


def test_a_consumer_of_steam_may_return_its_condensate_to_a_higher_pressure(client):
    units = ends(200) | {"load": consumer("hot", duty(1, 90, 200, 3), 90, outlet="cooled")}
    plan = solve(client, make_case({"hot": water(3), "cooled": water(20)}, units))
    assert plan.status == PlanStatus.PLAN_STATUS_VERIFIED


@pytest.mark.parametrize(
    "unit",
    [
        pipe("hot", "cooled", loss_kw_per_k=2),
        {"turbine": {"inlet": "hot", "outlet": "cooled", "power": "power", "isentropic_efficiency": 0.8}},
    ],
)
def test_steam_that_would_arrive_wet_is_the_reason_for_no_plan(client, unit):
    units = {"main": source("hot", 185), "unit": unit, "load": sink("cooled", flow_t_per_h=5)}
    plan = solve(client, make_case({"hot": water(10), "cooled": water(6)}, units))
    assert plan.status == PlanStatus.PLAN_STATUS_INFEASIBLE
    assert ("cooled", "steam_fraction") in [(reason.place.node, reason.quantity) for reason in plan.reasons]


def test_a_turbine_in_a_closed_loop_has_a_bound_with_no_limit_on_its_flow(client):
    """Its steam must condense before it can go back to the boiler, so the town's heat sets the flow."""
    turbine = {"inlet": "live", "outlet": "exhaust", "power": "power", "isentropic_efficiency": 0.7}
    units = {"gas": boiler("condensate", "live", efficiency=0.9), "turbine": {"turbine": turbine}}
    units["heater"] = exchanger(("exhaust", "condensate"), ("back", "supply"), 200)
    nodes = {"live": water(40, temperature_c=420), "exhaust": water(2), "condensate": water(2)}
    plan = solve(client, network([2000], units, nodes=nodes, commodities=SELLING))
    assert plan.HasField("gap") and plan.gap <= 1e-3
    assert plan.nodes["condensate"].temperature_c[0] < 120.22
