"""How flue gas splits, mixes, recirculates and is stored."""

import math
import random

import pytest
from google.protobuf.json_format import MessageToJson
from pytest import approx

from heatplan.simulator.physics.combustion import burn
from heatplan.v1.case_pb2 import Commodity
from tests.simulator.plants import (
    GAS,
    METHANE,
    WOOD,
    boiler,
    broken,
    duty,
    exchanger,
    exchanging,
    gas_h,
    heating,
    make_plant,
    pipe,
    run,
    sink,
    source,
    water,
)

METHANE_GAS, WOOD_GAS = (burn(Commodity(**fuel), 800).state.fluid.mass_fractions for fuel in (METHANE, WOOD))
# The heat at which the furnace of `fired_plant` fires 10 t/h.
HEAT_KW = 10 * (gas_h(800, METHANE_GAS) - gas_h(150, METHANE_GAS)) / 3.6
FIRING = {"feed": 50, "furnace": heating(50, HEAT_KW), "drain": 50}


def furnace(inlet="cold", fuel="gas", flue_c=150):
    fields = {"flame_temperature_c": 800, "ua_kw_per_k": 100, "min_flue_temperature_c": flue_c}
    return boiler(inlet, "hot", fuel, flue="flue", **fields)


def fired_plant(nodes=(), **units):
    units = {"feed": source("cold", 60), "furnace": furnace(), "drain": sink("hot")} | units
    return make_plant({"cold": water(), "hot": water(), "flue": GAS} | dict(nodes), units)


def flows(plan, *names):
    return [plan.units[name].flow_t_per_h[0] for name in names]


def test_set_points_give_only_the_split():
    plan = run(fired_plant(one=sink("flue"), other=sink("flue", max_flow_t_per_h=7)), **FIRING, one=1, other=4)
    assert flows(plan, "one", "other") == approx([2, 8])
    assert broken(plan) == {("other", 0, "flow_t_per_h")}


@pytest.mark.parametrize(("fixed", "expected"), [(3, [3, 7]), (12, [10, 0])])
def test_a_fixed_flow_is_served_first(fixed, expected):
    plan = run(fired_plant(one=sink("flue", flow_t_per_h=fixed), other=sink("flue")), **FIRING, one=fixed, other=1)
    assert flows(plan, "one", "other") == approx(expected)
    assert broken(plan) == (set() if fixed < 10 else {("one", 0, "flow_t_per_h")})


def test_gas_must_have_somewhere_to_go():
    assert broken(run(fired_plant(stack=sink("flue")), **FIRING, stack=0)) == {("flue", 0, "outflow_t_per_h")}


def test_no_gas_flows_while_the_furnace_is_off():
    plan = run(fired_plant(stack=sink("flue")), feed=0, furnace=heating(0, 0, False), drain=0, stack=5)
    assert (flows(plan, "stack"), broken(plan)) == ([0], set())


@pytest.mark.parametrize("back", [0, 9])
def test_gases_of_two_furnaces_mix_with_their_own_enthalpies(back):
    units = {"second": furnace(fuel="wood", flue_c=400), "duct": pipe("flue", "far"), "back": pipe("far", "flue")}
    plant = fired_plant({"far": GAS}, stack=sink("far"), **units)
    second = heating(50, 5 * (gas_h(800, WOOD_GAS) - gas_h(400, WOOD_GAS)) / 3.6)
    plan = run(plant, **FIRING | {"feed": 100, "drain": 100}, second=second, duct=1, back=back, stack=1)
    assert broken(plan) == set()
    assert flows(plan, "stack", "duct") == approx([15, 15 * (1 + back)])
    mixed = gas_h(plan.nodes["far"].temperature_c[0], 10 * METHANE_GAS + 5 * WOOD_GAS)
    assert mixed == approx(10 * gas_h(150, METHANE_GAS) + 5 * gas_h(400, WOOD_GAS))


def test_gas_that_can_only_go_round_is_a_violation():
    plant = fired_plant({"far": GAS}, duct=pipe("flue", "far"), back=pipe("far", "flue"), stack=sink("far"))
    assert "recycle_residual" in {each.quantity for each in run(plant, **FIRING, duct=1, back=1, stack=0).violations}


def test_a_source_of_gas_has_the_composition_of_the_furnace():
    plan = run(fired_plant(extra=source("flue", 500), stack=sink("flue")), **FIRING, extra=10, stack=1)
    mixed = gas_h(plan.nodes["flue"].temperature_c[0], METHANE_GAS)
    assert mixed == approx((gas_h(150, METHANE_GAS) + gas_h(500, METHANE_GAS)) / 2)


def test_a_tank_of_gas_is_drawn_as_set():
    storage = {"capacity_t": 50, "initial_t": 5, "initial_temperature_c": 150}
    plan = run(fired_plant({"flue": GAS | {"storage": storage}}, stack=sink("flue")), **FIRING, stack=4)
    assert (plan.nodes["flue"].mass_t[0], plan.nodes["flue"].temperature_c[0]) == approx((11, 150))


def economised_plant():
    economiser = exchanger(("flue", "cooled"), ("cold", "warm"), 20)
    nodes = {"warm": water(), "cooled": GAS}
    return fired_plant(nodes, furnace=furnace("warm"), economiser=economiser, stack=sink("cooled"))


def test_an_economiser_preheats_its_own_furnace():
    plan = run(economised_plant(), **FIRING, economiser=exchanging(1, 50, 200), stack=1)
    assert broken(plan) == set()
    assert duty(50, 60, plan.nodes["hot"].temperature_c[0]) == approx(HEAT_KW + 200)
    stack_loss_kw = 10 * gas_h(plan.nodes["cooled"].temperature_c[0], METHANE_GAS) / 3.6
    assert plan.units["furnace"].fuel_kw == approx([HEAT_KW + 200 + stack_loss_kw])
    assert plan.totals.heat_recovered_kwh == approx(200)


@pytest.mark.parametrize("seed", range(60))
def test_wild_set_points_give_a_finite_unverified_plan(seed):
    chance = random.Random(seed)

    def wild():
        return chance.choice([0, 10 ** chance.uniform(-300, 15), 10 ** chance.uniform(-6, 15), chance.uniform(0, 99)])

    setpoints = {"furnace": heating(wild(), wild()), "economiser": exchanging(wild(), wild(), wild())}
    plan = run(economised_plant(), feed=math.pi, drain=wild(), stack=wild(), **setpoints)
    assert broken(plan)
    assert not any(word in MessageToJson(plan) for word in ("NaN", "Infinity"))
