"""Among plans of the same cost, the one that a person would choose."""

import pytest
from pytest import approx

from tests.orchestrator.planning.cases import consumer, make_case, network, optimum, plain_boiler, solve
from tests.orchestrator.planning.physics import Furnace
from tests.simulator.plants import GAS, METHANE, boiler, exchanger, pipe, sink, source, water


def running(plan, name, quantity):
    unit = plan.units[name]
    return [value for value, is_on in zip(getattr(unit, quantity), unit.on, strict=True) if is_on]


@pytest.mark.parametrize(("supply", "supply_c"), [({"temperature_c": 80}, 80), ({"min_temperature_c": 70}, 70)])
def test_heaters_in_parallel_leave_at_the_lowest_temperature_of_their_header(client, supply, supply_c):
    units = {fuel: plain_boiler(fuel, max_heat_kw=600) for fuel in ("gas", "power")} | {"mix": pipe("back", "supply")}
    plan = optimum(client, network([300, 1000], units, water(**supply)), 76)
    assert running(plan, "gas", "outlet_temperature_c") == approx([supply_c] * 2, abs=0.01)
    assert running(plan, "power", "outlet_temperature_c") == approx([supply_c], abs=0.01)
    assert plan.units["mix"].flow_t_per_h == approx([0, 0], abs=1e-4)


@pytest.mark.parametrize("rules", [{"start_cost": 5}, {"min_up_hours": 2}, {"max_ramp_up_kw_per_h": 1e4}])
def test_a_unit_that_is_not_needed_is_off(client, rules):
    units = {"gas": plain_boiler(), "spare": plain_boiler("power", commitment={"initially_on": True} | rules)}
    assert list(optimum(client, network([300] * 4, units), 48).units["spare"].on) == [False] * 4


def test_a_unit_stays_on_without_load_only_to_save_a_start(client):
    units = {"gas": plain_boiler(commitment={"start_cost": 5})}
    plan = optimum(client, network([0, 300, 0, 300, 0], units), 29)
    assert list(plan.units["gas"].on) == [False, True, True, True, False]


@pytest.mark.parametrize("least_kw", [0, 100])
@pytest.mark.parametrize("first", ["a", "b"])
def test_of_two_like_units_the_one_that_runs_goes_on_alone(client, first, least_kw):
    units = {name: plain_boiler(min_heat_kw=least_kw, commitment={"initially_on": name == first}) for name in "ab"}
    case = network([300, 500, 250, 700], units)
    plan = optimum(client, case, 70)
    for each in (plan, solve(client, case, warm_start=plan)):
        assert {name: set(each.units[name].on) for name in "ab"} == {name: {name == first} for name in "ab"}


@pytest.mark.parametrize("limits", [{"temperature_c": 80}, {"min_temperature_c": 60, "max_temperature_c": 95}])
def test_a_tank_is_left_alone_where_it_saves_nothing(client, limits):
    tank = water(**limits, storage={"capacity_t": 100, "initial_t": 50, "initial_temperature_c": 80})
    units = {"gas": plain_boiler(), "fill": pipe("supply", "tank", max_flow_t_per_h=20)}
    units["draw"] = pipe("tank", "supply", max_flow_t_per_h=20)
    plan = optimum(client, network([300, 600, 200], units, nodes={"tank": tank}), 44)
    assert [*plan.units["fill"].flow_t_per_h, *plan.units["draw"].flow_t_per_h] == approx([0] * 6, abs=1e-4)


def test_a_loop_that_states_no_temperature_runs_on_liquid(client):
    units = {
        "gas": boiler("cool", "warm", efficiency=1),
        "station": exchanger(("warm", "cool"), ("back", "supply"), 50),
    }
    plan = optimum(client, network([400], units, nodes={"warm": water(), "cool": water()}), 16)
    assert 90 <= plan.nodes["warm"].temperature_c[0] < 158


def test_a_small_load_lights_a_large_furnace(client):
    fired = Furnace(METHANE, 1200, 300)
    units = {"gas": boiler("back", "supply", flue="flue", max_heat_kw=1e5, outlet_temperature_c=80, **fired.fields())}
    units |= {"stack": sink("flue"), "load": consumer("supply", 2), "feed": source("back", 50)}
    case = make_case({"back": water(temperature_c=50), "supply": water(temperature_c=80), "flue": GAS}, units)
    optimum(client, case, 40 * fired.fuel_kw(2, 50, 80) / 1e3)


def test_a_flow_that_no_pump_would_carry_has_a_warning(client):
    case = network([400], {"gas": plain_boiler()}, water(temperature_c=50.5), load={"max_flow_t_per_h": 1000})
    case.units["feed"].source.ClearField("max_flow_t_per_h")
    (warning,) = optimum(client, case, 16).warnings
    assert (warning.place.unit, warning.quantity, warning.value) == ("gas", "rise_k", approx(0.5, abs=0.01))


def test_a_steam_heater_condenses_its_steam(client):
    units = {"gas": boiler("feedwater", "steam", efficiency=1)}
    units["heater"] = exchanger(("steam", "feedwater"), ("back", "supply"), 30)
    nodes = {"feedwater": water(10), "steam": water(10, temperature_c=190)}
    # A tonne that condenses gives over 2,000 MJ.
    assert optimum(client, network([500], units, nodes=nodes), 20).units["gas"].flow_t_per_h[0] < 0.9


def test_no_boiler_runs_only_to_cool_the_supply(client):
    tank = water(storage={"capacity_t": 100, "initial_t": 50, "initial_temperature_c": 85, "end": "free"})
    units = {"gas": plain_boiler(), "draw": pipe("tank", "supply")}
    plan = optimum(client, network([200], units, water(min_temperature_c=70), {"tank": tank}), 0)
    assert not any(plan.units["gas"].on)


def test_water_takes_the_bypass_of_a_heater_that_has_nothing_to_add(client):
    units = {"wood": boiler("back", "warm", "wood", efficiency=1), "gas": boiler("warm", "supply", efficiency=1)}
    plan = optimum(client, network([300], units | {"round": pipe("warm", "supply")}, nodes={"warm": water()}), 6)
    assert not any(plan.units["gas"].on)
