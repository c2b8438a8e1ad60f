"""Random small plants, each with an operation that is known to be feasible.

Water is sent along random routes, so every header balances. The simulator says what that leads to, and the demands and
limits are then drawn around its answer.
"""

import random
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from heatplan.plant.controls import list_of
from heatplan.v1.operation_pb2 import Setpoints
from heatplan_client import Plan, PlanStatus, case_from_dict
from tests.orchestrator.planning.random_limits import Limits
from tests.simulator.plants import METHANE, WOOD

KW_PER_T_PER_H_K = 1.16
TOO_MUCH_KW = 1e7


@dataclass
class Witnessed:
    data: dict
    witness: Plan


class Draft:
    """A plant with no limits yet, and set points for it."""

    period_counts = (1, 1, 2, 2, 3, 4)
    limits = Limits

    def __init__(self, chance):
        self.chance = chance
        self.periods = chance.choice(self.period_counts)
        self.step_minutes = chance.choice([60, 60, 15, 120])
        self.nodes, self.units, self.setpoints, self.levels_c = {}, {}, {}, {}
        self.headers, self.legs, self.flues = [], [], []
        self.stock_change_t = defaultdict(lambda: np.zeros(self.periods))
        self.has_steam = chance.random() < 0.2
        self.size = chance.choice([1, 1, 1, 0.1, 100])
        for _ in range(chance.choice([1, 2, 2, 3])):
            self.add_route()
        if self.legs and chance.random() < 0.25:
            inlet, outlet, _ = chance.choice(self.legs)
            flow = self.flow()
            self.add_leg(outlet, inlet, flow)
            self.add_leg(inlet, outlet, flow)
        while self.legs:
            self.equip(*self.legs.pop(chance.randrange(len(self.legs))))
        self.fill_tanks()

    def profile(self, low, high):
        values = [round(self.chance.uniform(low, high), 1) for _ in range(self.periods)]
        return values if self.chance.random() < 0.5 else values[0]

    def flow(self):
        flows = [round(self.chance.uniform(1, 12), 1) * (self.chance.random() > 0.15) for _ in self.steps]
        return self.size * np.array(flows)

    @property
    def steps(self):
        return range(self.periods)

    def add_unit(self, kind, fields, **setpoints):
        name = f"{kind}{len(self.units)}"
        self.units[name], self.setpoints[name] = {kind: fields}, setpoints
        return name

    def add_node(self, fluid="water"):
        name = f"node{len(self.nodes)}"
        self.nodes[name] = {"fluid": fluid}
        if fluid == "water":
            self.nodes[name]["pressure_bar"] = self.chance.choice([4, 10] if self.has_steam else [16] * 5 + [25])
        return name

    def header(self, other_than=None, reuse=0.4):
        known = [name for name in self.headers if name != other_than]
        if known and self.chance.random() < reuse:
            return self.chance.choice(known)
        self.headers.append(self.add_node())
        if self.chance.random() < 0.2:
            self.nodes[self.headers[-1]]["storage"] = {}
        return self.headers[-1]

    def add_leg(self, inlet, outlet, flow):
        self.legs.append((inlet, outlet, flow))

    def add_route(self):
        chance, flow, node = self.chance, self.flow(), self.header(reuse=0.25)
        if "storage" in self.nodes[node] and chance.random() < 0.4:
            self.stock_change_t[node] -= flow * self.step_minutes / 60
        else:
            source_c = chance.choice([self.profile(20, 60), self.profile(20, 60), self.profile(70, 130)])
            self.add_unit("source", {"outlet": node, "temperature_c": source_c}, flow_t_per_h=flow)
        for _ in range(chance.choice([1, 1, 2])):
            inlet, node = node, self.header(other_than=node)
            self.add_leg(inlet, node, flow)
        if "storage" in self.nodes[node] and chance.random() < 0.5:
            self.stock_change_t[node] += flow * self.step_minutes / 60
        else:
            self.add_unit("sink", {"inlet": node}, flow_t_per_h=flow)

    def equip(self, inlet, outlet, flow):
        kind = self.chance.choice(["pipe", "boiler", "furnace", "furnace", "heat_pump", "chp", "exchanger", "loop"])
        if self.flues and self.chance.random() < 0.6:
            self.add_recovery((inlet, outlet, flow))
        elif kind == "pipe":
            self.add_unit("pipe", {"inlet": inlet, "outlet": outlet}, flow_t_per_h=flow)
        elif kind == "exchanger" and self.legs:
            self.add_exchanger(self.legs.pop(), (inlet, outlet, flow))
        elif kind == "exchanger":
            hot_flow, hot, cooled = self.flow(), self.add_node(), self.add_node()
            hot_c = self.profile(200, 400) if self.has_steam else self.profile(80, 135)
            self.add_unit("source", {"outlet": hot, "temperature_c": hot_c}, flow_t_per_h=hot_flow)
            self.add_unit("sink", {"inlet": cooled}, flow_t_per_h=hot_flow)
            self.add_exchanger((hot, cooled, hot_flow), (inlet, outlet, flow))
        elif kind == "loop":
            self.add_closed_loop((inlet, outlet, flow))
        else:
            rise_k = [self.chance.uniform(5, 45) for _ in self.steps]
            if self.has_steam and kind != "heat_pump" and self.chance.random() < 0.6:
                rise_k = [self.chance.uniform(660, 700) for _ in self.steps]
            self.add_heater(kind, inlet, outlet, flow, KW_PER_T_PER_H_K * flow * rise_k)

    def add_heater(self, kind, inlet, outlet, flow, heat_kw):
        chance = self.chance
        fields = {"inlet": inlet, "outlet": outlet, "fuel": chance.choice(["gas", "wood"])}
        if kind == "boiler":
            fields |= {"efficiency": chance.choice([0.8, 0.95]), "fuel": chance.choice(["gas", "power"])}
        elif kind == "chp":
            fields |= {"efficiency": 0.88, "power": "power", "power_to_heat": chance.choice([0.4, 0.9])}
        elif kind == "heat_pump":
            fields |= {"fuel": "power", "source_temperature_c": self.profile(2, 28), "carnot_efficiency": 0.5}
        else:
            ua_kw_per_k = round(max(heat_kw.max(), 50 * self.size) / chance.uniform(120, 450), 3)
            fields |= {"flame_temperature_c": chance.choice([800, 950, 1100]), "ua_kw_per_k": ua_kw_per_k}
            fields |= chance.choice([{}, {}, {"min_approach_k": 40}, {"min_flue_temperature_c": 160}])
            if chance.random() < 0.6:
                fields["flue"] = chance.choice(self.flues) if self.flues else self.add_flue()
        self.add_unit(kind.replace("furnace", "boiler"), fields, flow_t_per_h=flow, heat_kw=heat_kw, on=flow > 0)

    def add_flue(self):
        self.flues.append(self.add_node("flue_gas"))
        self.add_unit("sink", {"inlet": self.flues[-1]}, flow_t_per_h=self.flow() / 3 + 0.01)
        return self.flues[-1]

    def add_recovery(self, cold):
        hot, cooled, flow = self.flues[-1], self.add_node("flue_gas"), self.flow()
        if self.chance.random() < 0.3:
            self.add_unit("pipe", {"inlet": hot, "outlet": cooled}, flow_t_per_h=self.flow())
        self.add_unit("sink", {"inlet": cooled}, flow_t_per_h=flow)
        self.add_exchanger((hot, cooled, flow), cold)

    def add_exchanger(self, hot, cold, heat_kw=None):
        fields = {"hot_inlet": hot[0], "hot_outlet": hot[1], "cold_inlet": cold[0], "cold_outlet": cold[1]}
        fields |= {"ua_kw_per_k": self.size * self.chance.choice([0.5, 3, 10, 40] if heat_kw is None else [15, 40])}
        fields |= self.chance.choice([{}, {"min_approach_k": 3}, {"min_approach_k": 0}])
        if heat_kw is None:
            heat_kw = np.array(
                [self.chance.choice([TOO_MUCH_KW, TOO_MUCH_KW, 20.0 * self.size, 0.0]) for _ in self.steps]
            )
        self.add_unit("exchanger", fields, hot_flow_t_per_h=hot[2], cold_flow_t_per_h=cold[2], heat_kw=heat_kw)

    def add_closed_loop(self, cold):
        warm, cool, flow = self.add_node(), self.add_node(), (self.flow() + 3 * self.size) * (cold[2] > 0)
        heat_kw = KW_PER_T_PER_H_K * np.minimum(flow, cold[2]) * self.chance.uniform(5, 20)
        self.add_heater(self.chance.choice(["boiler", "heat_pump", "furnace"]), cool, warm, flow, heat_kw)
        self.add_exchanger((warm, cool, flow), cold, heat_kw)
        self.levels_c |= dict.fromkeys([warm, cool], self.chance.uniform(100, 120))

    def fill_tanks(self):
        chance = self.chance
        for name, node in self.nodes.items():
            if "storage" in node:
                change_t = np.append(0, self.stock_change_t[name].cumsum())
                initial_t = round(self.size * chance.choice([0, 5, 30]) - change_t.min(), 3)
                node["storage"] = {
                    "capacity_t": round(max(initial_t + change_t.max(), 1) * chance.choice([1, 1.5, 3]), 3),
                    "initial_t": initial_t,
                    "initial_temperature_c": chance.randint(30, 95),
                    "end": "free",
                } | chance.choice([{}, {}, {"loss_kw_per_k": 0.2 * self.size}, {"loss_fraction_per_h": 0.02}])

    def case_data(self):
        def price(low, high):
            return self.profile(-40, high) if self.chance.random() < 0.15 else self.profile(low, high)

        return {
            "horizon": {"start": "2026-01-15T00:00", "step_minutes": self.step_minutes, "periods": self.periods},
            "co2_price_per_t": self.chance.choice([0, 80]),
            "commodities": {
                "gas": METHANE | {"price_per_mwh": price(25, 60), "co2_kg_per_mwh": 200},
                "wood": WOOD | {"price_per_mwh": price(15, 40)},
                "power": {"price_per_mwh": price(40, 160), "sell_price_per_mwh": price(10, 110)},
            },
            "nodes": self.nodes,
            "units": self.units,
        }

    def message(self):
        setpoints = Setpoints()
        for name, lists in self.setpoints.items():
            for field, values in lists.items():
                list_of(setpoints.units[name], field).extend(values.tolist())
        for name in self.nodes:
            setpoints.nodes[name].temperature_c.extend([self.levels_c.get(name, 60)] * self.periods)
        return setpoints


def draw_plant(client, seed, drafting=Draft):
    """Draws until the simulator verifies the operation, both before the limits are added and after."""
    chance = random.Random(seed)
    for _ in range(100):
        draft = drafting(chance)
        data = draft.case_data()
        case = case_from_dict(data)
        # The second run asks each exchanger for just what it passed in the first.
        operation = client.simulate(case, client.simulate(case, draft.message()))
        if operation.status == PlanStatus.PLAN_STATUS_VERIFIED and _is_exact(data, operation):
            draft.limits(data, operation, chance).add()
            witness = client.simulate(case_from_dict(data), operation)
            if witness.status == PlanStatus.PLAN_STATUS_VERIFIED:
                return Witnessed(data, witness)
    raise AssertionError(f"the simulator verified none of the operations drawn with seed {seed}")


def _is_exact(data, operation):
    """False if a stock is overdrawn, which verification forgives within its tolerance and a bound need not."""
    return all(min(operation.nodes[name].mass_t, default=0) > -1e-9 for name in data["nodes"])


def nudged(plan, chance):
    """The plan with the heat of one unit changed in one period."""
    changed = Plan()
    changed.CopyFrom(plan)
    if names := sorted(
        name for name, unit in plan.units.items() if unit.heat_kw and (unit.on or unit.hot_flow_t_per_h)
    ):
        heat_kw = changed.units[chance.choice(names)].heat_kw
        heat_kw[chance.randrange(len(heat_kw))] *= chance.choice([0, 0.5, 0.9, 0.97, 1.03, 1.1, 2])
    return changed


def tolerance_of_cost(plan):
    """A verified operation may bend each limit by 0.1 %, and save about that share of what it pays and earns."""
    traded = sum(abs(cost) for commodity in plan.commodities.values() for cost in commodity.cost)
    others = ("flow_cost", "material_cost", "unserved_cost", "stored_heat_cost", "peak_cost")
    return 1e-3 * (traded + sum(abs(getattr(plan.totals, field)) for field in others) + 1)
