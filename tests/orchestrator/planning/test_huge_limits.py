"""A limit of 1e9, typed for "no limit", changes nothing."""

import random

import pytest

from heatplan.plant.carry_over import start_from
from heatplan.plant.holding import tank_holding
from heatplan.plant.plant import Plant
from heatplan.v1.plants_pb2 import PlantState
from heatplan_client import StopReason, case_from_dict
from tests.orchestrator.planning.cases import make_case, network, optimum, plain_boiler, solve
from tests.orchestrator.planning.random_huge_limits import with_few_limits, with_huge_limits
from tests.orchestrator.planning.random_plants import Draft, draw_plant, tolerance_of_cost
from tests.orchestrator.planning.random_sites import SiteDraft
from tests.seeds import seeds
from tests.simulator.plants import duty, exchanger, sink, source, water
from tests.studies.sizing.sites import assert_is, boilers, boilers_cost, sized

HUGE = (1e6, 1e9, 1e12)


@pytest.mark.parametrize("seed", seeds(12, [0, 2, 3, 4, 5, 11]))
def test_huge_limits_change_neither_the_cost_nor_the_bound(client, seed):
    plant, chance = draw_plant(client, seed, (Draft, SiteDraft)[seed % 2]), random.Random(seed)
    data = with_few_limits(plant.data, chance)
    plans = [
        solve(client, case_from_dict(each), gap=0.02) for each in (data, with_huge_limits(data, chance, HUGE[seed % 3]))
    ]
    # Each bound holds for the other's plan, so the two costs are within the gap of each other.
    for plan in plans:
        assert plan.stop_reason == StopReason.STOP_REASON_GAP_REACHED
        for operation in (plant.witness, *plans):
            assert plan.lower_bound <= operation.cost + tolerance_of_cost(operation)


@pytest.mark.parametrize("huge", HUGE)
def test_a_boundless_tank_is_filled_in_one_start(client, huge):
    """All 900 kWh are made in the hour of cheap gas."""
    rules = {"start_cost": 5, "max_ramp_up_kw_per_h": huge, "max_ramp_down_kw_per_h": huge}
    boiler = plain_boiler(min_heat_kw=100, max_heat_kw=huge, max_flow_t_per_h=huge, commitment=rules)
    tank = water(temperature_c=80, storage={"capacity_t": huge, "initial_t": 0, "initial_temperature_c": 80})
    case = network([300] * 3, {"gas": boiler}, tank, commodities={"gas": {"price_per_mwh": [20, 40, 40]}})
    case.units["feed"].source.max_flow_t_per_h.constant = huge
    optimum(client, case, 5 + 0.9 * 20)


@pytest.mark.parametrize("huge", HUGE)
@pytest.mark.parametrize("approach_k", [0, 10])
def test_a_boundless_surface_leaves_only_the_approach(client, huge, approach_k):
    units = {
        "well": source("waste", 95, max_flow_t_per_h=8),
        "exchanger": exchanger(("waste", "spent"), ("back", "supply"), huge, min_approach_k=approach_k),
        "drain": sink("spent"),
        "gas": plain_boiler(max_outlet_temperature_c=80),
    }
    case = network([900], units, nodes={"waste": water(), "spent": water(max_temperature_c=huge)})
    optimum(client, case, 0.04 * (900 - duty(8, 50 + approach_k, 95)))


@pytest.mark.parametrize("huge", HUGE)
def test_a_boundless_batch_may_still_be_small(client, huge):
    task = {"mode": "batch", "duration_hours": 1, "max_size_t": huge, "inputs": {"ore": 1}, "outputs": {"iron": 1}}
    task |= {"cost_per_batch": 7, "utilities": {"power": {"fixed_kw": 10}}}
    materials = {"ore": {"price_per_t": 2, "max_purchase_t": huge}, "iron": {"due_t": [1, 2], "capacity_t": huge}}
    optimum(client, make_case({}, {"smelt": {"task": task}}, 2, materials=materials), 7 + 1 + 3 * 2)


def test_a_tank_of_1e9_beside_streams_that_nothing_limits(client):
    """Nothing is asked for and nothing earns, so the least cost is that of standing still."""
    storage = {"capacity_t": 1e9, "initial_t": 12.53, "initial_temperature_c": 73.14, "loss_kw_per_k": 0.26}
    store = {"mass_t": 21.28, "heat_capacity_kj_per_kg_k": 2, "ua_kw_per_k": 24.74, "initial_temperature_c": 177.25}
    store |= {"discharge_inlet": "mixed", "discharge_outlet": "tank", "min_discharge_outlet_temperature_c": 64.98}
    pump = {"inlet": "warm", "outlet": "hot", "fuel": "power", "carnot_efficiency": 0.66, "max_flow_t_per_h": 11.235}
    units = {
        "free": source("mixed", 56.26),
        "priced": source("mixed", 74.13, price_per_t=1.28),
        "well": source("warm", 76.69),
        "coil": {"cascade": {"inlet": "hot", "heats_from": ["level"]}},
        "pump": {"heat_pump": pump | {"source_inlet": "tank", "source_outlet": "warm"}},
        "store": {"store": store | {"max_discharge_outlet_temperature_c": 65.02}},
    }
    nodes = {name: water() for name in ("mixed", "warm", "hot")} | {"tank": water(storage=storage | {"end": "free"})}
    case = make_case(nodes, units, heat_levels={"level": {"temperature_c": 176.79}}, ambient_temperature_c=18.16)
    case.commodities["power"].ClearField("price_per_mwh")
    optimum(client, case, 0)


def test_a_stock_below_the_minimum_of_a_boundless_tank_is_no_rounding():
    storage = {"capacity_t": 1e9, "min_t": 20, "initial_t": 20, "initial_temperature_c": 80}
    case = network([100], {"gas": plain_boiler()}, water(temperature_c=80, storage=storage))
    start_from(case, PlantState(tanks={"supply": {"mass_t": 5}}))
    assert case.nodes["supply"].storage.initial_t == 5
    assert tank_holding(Plant(case), "supply").starts_outside


@pytest.mark.parametrize("huge", HUGE)
def test_a_boundless_candidate_may_still_be_small(client, huge):
    design = sized(client, boilers({"max_size": huge, "fixed_cost": 20_000})).design
    assert_is(design, boilers_cost(200, 20_000), electric=200)
