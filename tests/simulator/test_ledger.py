"""The ledger against hand calculations, and the limits that bind."""

import pytest

from heatplan.v1 import rules_pb2
from tests.simulator.plants import (
    boiler,
    duty,
    exchanger_plant,
    exchanger_setpoints,
    h,
    heater_plant,
    heating,
    make_plant,
    pipe,
    run,
    run_heater,
    sink,
    source,
    tank_plant,
    water,
)


def lists(account):
    found = {}
    for field, value in account.ListFields():
        if field.name.endswith("_kw"):
            by_name = field.message_type is not None
            found |= (
                {f"{field.name}.{key}": value[key].values[0] for key in value} if by_name else {field.name: value[0]}
            )
    return found


def binding(plan):
    return {
        (each.place.unit or each.place.node, each.quantity, each.is_upper): list(each.periods)
        for each in plan.binding_limits
    }


@pytest.mark.parametrize(
    ("heater", "expected_kw"),
    [
        ({"boiler": {"efficiency": 0.8}}, {"taken_kw.gas": 125, "loss_kw": 25}),
        (
            {"chp": {"efficiency": 0.9, "power_to_heat": 0.8, "power": "power"}},
            {"taken_kw.gas": 200, "given_kw.power": 80, "loss_kw": 20},
        ),
        # COP = 0.5 x 353.15 / 70.
        (
            {"heat_pump": {"carnot_efficiency": 0.5, "source_temperature_c": 10}},
            {"taken_kw.gas": 39.643, "from_surroundings_kw": 60.357},
        ),
    ],
)
def test_a_heater_has_only_the_lists_that_are_not_zero(heater, expected_kw):
    account = run_heater(heater_plant(heater), 100 / duty(1, 60, 80), 100).ledger.units["heater"]
    assert account.role == rules_pb2.ROLE_CONVERSION
    assert lists(account) == pytest.approx(expected_kw, abs=1e-3)
    assert [(each.side, each.inlet, each.outlet, lists(each)) for each in account.streams] == [
        ("", "cold", "hot", {"gain_kw": 100})
    ]


def test_an_exchanger_passes_heat_between_circuits_that_fluid_enters_and_leaves():
    ledger = run(exchanger_plant(90, 20, 50), **exchanger_setpoints(10, 10, 300)).ledger
    assert [list(circuit.nodes) for circuit in ledger.circuits] == [["a", "b"], ["c", "d"]]
    assert {each.side: each.gain_kw[0] for each in ledger.units["exchanger"].streams} == {"hot": -300, "cold": 300}
    assert lists(ledger.units["exchanger"]) == {}
    assert ledger.units["hot_feed"].streams[0].carried_kw == pytest.approx([duty(10, 15, 90)])
    assert ledger.units["hot_drain"].streams[0].carried_kw == pytest.approx([300 - duty(10, 15, 90)])
    assert {field.name: kwh for field, kwh in ledger.balance.ListFields()} == pytest.approx(
        {"carried_in_kwh": 300, "carried_out_kwh": 300}
    )


def test_a_furnace_gives_the_rest_of_its_fuel_to_its_flue():
    furnace = boiler("cold", "hot", flame_temperature_c=1200, ua_kw_per_k=1, flue="stack")
    nodes = {"cold": water(temperature_c=60), "hot": water(), "stack": {"fluid": "flue_gas"}}
    units = {"feed": source("cold", 60), "furnace": furnace, "drain": sink("hot"), "chimney": sink("stack")}
    plan = run(make_plant(nodes, units), feed=20, furnace=heating(20, 500), drain=20, chimney=1)
    account, fuel_kw = plan.ledger.units["furnace"], plan.units["furnace"].fuel_kw[0]
    assert {each.side: each.gain_kw[0] for each in account.streams} == pytest.approx({"": 500, "flue": fuel_kw - 500})
    assert not account.loss_kw
    assert plan.ledger.balance.carried_out_kwh == pytest.approx(fuel_kw)


def test_a_pipe_in_warmer_air_takes_heat_from_it():
    units = {"feed": source("a", 5), "line": pipe("a", "b", loss_kw_per_k=0.1), "drain": sink("b")}
    ledger = run(make_plant({"a": water(), "b": water()}, units), feed=100, line=100, drain=100).ledger
    assert lists(ledger.units["line"]) == pytest.approx({"from_surroundings_kw": 0.1 * (15 - 5)}, rel=1e-3)


def test_a_tank_has_both_of_its_losses():
    plan = run(tank_plant(loss_kw_per_k=0.2, loss_fraction_per_h=0.1, step_minutes=60), charge=0, draw=0)
    end_c = plan.nodes["tank"].temperature_c[0]
    losses_kw = {"loss_kw": 0.2 * (end_c - 15), "fluid_loss_kw": duty(1, 15, 70)}
    stored_kw = (9 * (h(end_c) - h(15)) - 10 * (h(70) - h(15))) / 3.6
    assert lists(plan.ledger.nodes["tank"]) == pytest.approx(losses_kw | {"stored_kw": stored_kw})
    assert plan.ledger.balance.loss_kwh == pytest.approx(-plan.ledger.balance.stored_kwh) == -stored_kw


def test_limits_bind_but_set_points_fixed_values_and_zero_do_not():
    heater = {"boiler": {"efficiency": 0.9, "min_heat_kw": 50, "max_heat_kw": 100}}
    plant = heater_plant(heater, {"available": [1, 1, 1, 1, 0]}, hot={"max_temperature_c": 80}, periods=5)
    flows = [100 / duty(1, 60, 80), 10, 10, 10, 0]
    plan = run_heater(plant, flows, [100, 70, 50, 99.95, 0], [True] * 4 + [False])
    assert binding(plan) == {
        ("heater", "heat_kw", True): [0, 3],
        ("heater", "heat_kw", False): [2],
        ("heater", "on", True): [4],
        ("hot", "temperature_c", True): [0],
    }


@pytest.mark.parametrize(("heat_kw", "binds"), [(200, False), (244.8, True)])
def test_an_exchanger_binds_at_its_ua(heat_kw, binds):
    """Equal streams of 11.63 kW/K, 70 K apart: 5 kW/K pass 70 / (1 / 5 + 1 / 11.63) = 244.8 kW."""
    plan = run(exchanger_plant(90, 20, 5), **exchanger_setpoints(10, 10, heat_kw))
    assert binding(plan) == ({("exchanger", "heat_kw", True): [0]} if binds else {})
