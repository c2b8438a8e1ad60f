"""Demands, limits, prices and commitment rules that a given operation keeps, some of them with nothing to spare."""

import itertools

import numpy as np

from tests.simulator.plants import duty

HEATERS = ("boiler", "heat_pump", "chp")


class Limits:
    def __init__(self, data, operation, chance):
        self.data, self.operation = data, operation
        self.chance, self.step_hours = chance, data["horizon"]["step_minutes"] / 60
        # With little room to move, the bound comes close to the operation's cost, where a wrong one shows.
        self.is_narrow = chance.random() < 0.5

    def add(self):
        for name, node in self.data["nodes"].items():
            self.on_node(node, self.operation.nodes[name])
        for name, unit in self.data["units"].items():
            ((kind, fields),) = unit.items()
            self.on_unit(unit, kind, fields, self.operation.units[name])

    def on_unit(self, unit, kind, fields, run):
        chance, inlet = self.chance, self.data["nodes"].get(fields.get("inlet"))
        if kind in HEATERS:
            self.on_heater(unit, fields, run)
        elif kind == "exchanger":
            self.on_sides(fields, run, "hot_", "cold_")
        elif kind == "sink" and inlet["fluid"] == "flue_gas":
            fields |= chance.choice([{}, {}, {}, {"price_per_t": 0.5}])
        else:
            self.on_flow(fields, "flow_t_per_h", run.flow_t_per_h, always=kind != "pipe")
            if kind == "sink" and inlet["fluid"] == "water" and chance.random() < 0.7:
                self.make_consumer(unit, self.operation.nodes[fields["inlet"]], run, inlet)
            elif kind != "pipe" and chance.random() < 0.4:
                fields["price_per_t"] = round(chance.uniform(0, 2) * (1 if kind == "source" else -2), 2)

    def bound(self, fields, key, values, room, where=None, floor=0.0):
        """One limit, by period or for all periods, and either binding or with up to `room` to spare."""
        values, sign = np.array(values), -1 if key.startswith("min") else 1
        if where is not None:
            if not np.any(where):
                return
            values = np.where(where, values, values[where][0])
        if self.chance.random() < 0.6:
            values = sign * (sign * values).max()
        if self.chance.random() < 0.7:
            values = np.round(values + sign * (0.1 + room * self.chance.random()), 1)
        if sign < 0:
            values = np.minimum(values, fields.get(key.replace("min_", "max_"), np.inf))
        fields[key] = np.maximum(values, floor).tolist()

    def narrow(self, fields, key, values):
        share = self.chance.choice([0.002, 0.02])
        fields["min_" + key] = [value * (1 - share) for value in values]
        fields["max_" + key] = [value * (1 + share) for value in values]

    def on_flow(self, fields, key, flow, always=False, where=None):
        if self.is_narrow:
            self.narrow(fields, key, flow)
            return
        if where is None and self.chance.random() < 0.1:
            fields[key] = list(flow)
            return
        if always or self.chance.random() < 0.6:
            self.bound(fields, "max_" + key, flow, 2 * max(flow))
        if self.chance.random() < 0.2:
            self.bound(fields, "min_" + key, flow, 0.4 * max(flow), where)

    def on_temperature(self, fields, key, temperature_c, where, odds):
        for prefix, share in odds.items():
            if self.chance.random() < share:
                self.bound(fields, prefix + key, temperature_c, 20, where, floor=min(1.0, *temperature_c))

    def on_node(self, node, state):
        if node["fluid"] == "water" and self.chance.random() < 0.12:
            node["temperature_c"] = list(state.temperature_c)
        else:
            self.on_temperature(node, "temperature_c", state.temperature_c, None, {"min_": 0.4, "max_": 0.5})
        if storage := node.get("storage"):
            if self.chance.random() < 0.3:
                storage["min_t"] = max(min(*state.mass_t, storage["initial_t"]), 0) * self.chance.choice([0.5, 1])
            if state.mass_t[-1] >= storage["initial_t"] and state.temperature_c[-1] >= storage["initial_temperature_c"]:
                storage["end"] = "at_least_initial"

    def on_sides(self, fields, run, *sides):
        for side in sides:
            flow, key = getattr(run, side + "flow_t_per_h"), side + "outlet_temperature_c"
            self.on_flow(fields, side + "flow_t_per_h", flow, where=np.ones(len(flow), bool))
            self.on_temperature(fields, key, getattr(run, key), np.array(flow) > 0, {"min_": 0.2, "max_": 0.2})

    def on_heater(self, unit, fields, run):
        chance, on = self.chance, np.array(run.on)
        self.on_flow(fields, "flow_t_per_h", run.flow_t_per_h, where=on)
        if self.is_narrow:
            self.narrow(fields, "heat_kw", run.heat_kw)
        elif chance.random() < 0.85:
            self.bound(fields, "max_heat_kw", run.heat_kw, 1.5 * max(run.heat_kw))
            if chance.random() < 0.5:
                self.bound(fields, "min_heat_kw", run.heat_kw, 0.4 * max(run.heat_kw), on)
        if chance.random() < 0.3:
            fields["outlet_temperature_c"] = list(run.outlet_temperature_c)
        else:
            self.on_temperature(fields, "outlet_temperature_c", run.outlet_temperature_c, on, {"max_": 0.7})
        if run.flue_flow_t_per_h and chance.random() < 0.3:
            self.bound(fields, "max_flue_flow_t_per_h", run.flue_flow_t_per_h, max(run.flue_flow_t_per_h))
        if chance.random() < 0.4:
            unit["commitment"] = self.commitment(list(run.on))

    def commitment(self, on):
        chance = self.chance
        initially_on, held = chance.random() < 0.5, chance.randint(1, 3)
        spells = [(state, len(list(spell))) for state, spell in itertools.groupby([initially_on] * held + on)]
        rules = {"start_cost": chance.choice([0, 2, 10]), "initially_on": initially_on}
        rules["initial_hours_in_state"] = held * self.step_hours
        for key, state in (("min_up_hours", True), ("min_down_hours", False)):
            longest = min((length for was, length in spells[:-1] if was == state), default=5)
            rules[key] = chance.randint(0, longest) * self.step_hours
        if chance.random() < 0.3:
            rules["available"] = [int(state or chance.random() < 0.5) for state in on]
        return rules

    def make_consumer(self, unit, state, run, node):
        return_c = round(max(min(min(state.temperature_c) - self.chance.uniform(3, 30), 70), 1), 1)
        heat_kw = [
            duty(flow, return_c, supply_c, node["pressure_bar"])
            for flow, supply_c in zip(run.flow_t_per_h, state.temperature_c, strict=True)
        ]
        unit["consumer"] = unit.pop("sink") | {"heat_kw": heat_kw, "return_temperature_c": return_c}
