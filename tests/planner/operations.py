"""A tank that a heat pump and an exchanger fill, and operations of it that are drawn at random and simulated."""

import numpy as np

from heatplan.planner.model.model import Owner
from heatplan.planner.problem import load_problem
from heatplan.planner.relaxation.propagate import propagate
from heatplan.plant.controls import lists_in
from heatplan.plant.plant import Plant
from heatplan.simulator.simulate import simulate
from heatplan.simulator.tables import tabulate
from heatplan.v1 import planner_pb2
from tests.orchestrator.planning.cases import consumer, heat_pump, make_case, plain_boiler
from tests.simulator.plants import duty, exchanger, exchanging, heating, make_setpoints, pipe, sink, source, water


def tank_case(chance, periods):
    """The air may be warmer than the tank, and a demand that is not met has a price."""
    storage = {"capacity_t": 200, "min_t": 5, "initial_t": 80, "initial_temperature_c": chance.uniform(55, 85)}
    storage |= {
        "loss_kw_per_k": chance.choice([0, 0.5]),
        "loss_fraction_per_h": chance.choice([0, 0.02]),
        "end": "free",
    }
    nodes = {
        "back": water(temperature_c=50),
        "waste": water(temperature_c=110),
        "cooled": water(),
        "tank": water(max_temperature_c=100, storage=storage),
        "supply": water(min_temperature_c=51, max_temperature_c=100),
    }
    limits = {"max_flow_t_per_h": 40, "max_outlet_temperature_c": 100}
    units = {
        "feed": source("back", 50),
        "factory": source("waste", 110, max_flow_t_per_h=10),
        "drain": sink("cooled"),
        "recovery": exchanger(("waste", "cooled"), ("back", "tank"), 15, max_cold_flow_t_per_h=20),
        "pump": heat_pump(outlet="tank", min_heat_kw=100, **limits) | {"commitment": {"start_cost": 3}},
        "draw": pipe("tank", "supply", max_flow_t_per_h=40),
        "gas": plain_boiler(min_heat_kw=200, commitment={"start_cost": 5, "min_up_hours": 2}, **limits),
        "load": consumer("supply", 2500, unserved_price_per_mwh=[chance.uniform(20, 90) for _ in range(periods)]),
    }
    step_minutes, ambient_c = chance.choice([15, 60]), chance.choice([10, 70])
    return make_case(nodes, units, periods, step_minutes, ambient_temperature_c=ambient_c)


def problem_of(case):
    return load_problem(planner_pb2.Problem(case=case, properties=tabulate(Plant(case))))


def verified_operations(case, chance, count):
    """Each heat pump and exchanger runs at a rise of its own, and the exchanger often at all that it can pass."""
    plant, found = Plant(case), []

    def draw(least, most, on=1):
        return np.array([chance.uniform(least, most) for _ in range(plant.periods)]) * on

    while len(found) < count:
        pump_on, gas_on = draw(0, 1) < 0.7, np.arange(plant.periods) >= chance.randrange(2 * plant.periods)
        pump_t, gas_t, hot_t, cold_t = draw(10, 17, pump_on), draw(8, 12, gas_on), draw(4, 10), draw(3, 12)
        drawn_t, wanted_kw = draw(10, 25), draw(100, 900)
        for _ in range(2):
            setpoints = make_setpoints(
                plant,
                feed=pump_t + gas_t + cold_t,
                factory=hot_t,
                drain=hot_t,
                recovery=exchanging(hot_t, cold_t, wanted_kw),
                pump=heating(pump_t, pump_t * draw(duty(1, 50, 60), duty(1, 50, 99)), pump_on),
                draw=drawn_t,
                gas=heating(gas_t, gas_t * duty(1, 50, 90), gas_on),
                load=drawn_t + gas_t,
            )
            plan = simulate(plant, setpoints)
            wanted_kw = np.array(plan.units["recovery"].heat_kw)
        found += [] if plan.violations else [plan]
    return found


def box_at(problem, plan):
    """The model's box with the plan's set points and states, and what follows from them, but for rounding."""
    model, box = problem.model, problem.model.box.copy()
    lists = {
        (Owner("unit", name), quantity): values
        for name, unit in plan.units.items()
        for quantity, values in lists_in(unit)
        if quantity == "on" or quantity.endswith(("flow_t_per_h", "heat_kw"))
    }
    lists[Owner("node", "tank"), "mass_t"] = plan.nodes["tank"].mass_t
    for name in ("tank", "supply"):
        lists[Owner("node", name), "enthalpy"] = problem.fluids[name].table.inverse(plan.nodes[name].temperature_c)
    for key in lists.keys() & model.outputs.keys():
        columns, values = model.outputs[key].column, np.array(lists[key], dtype=float)
        room = 1e-4 * values * (key[1] != "on")
        box.lower[columns], box.upper[columns] = values - room, values + room
    return propagate(model, box)
