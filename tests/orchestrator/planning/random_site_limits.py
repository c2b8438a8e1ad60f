"""The limits and rules of a whole site that a given operation keeps."""

import numpy as np

from tests.orchestrator.planning.random_limits import Limits


class SiteLimits(Limits):
    def add(self):
        super().add()
        for name, level in self.data["heat_levels"].items():
            self.on_level(level, self.operation.heat_levels[name])
        self.pass_down()
        for name, material in self.data["materials"].items():
            self.on_material(material, self.operation.materials[name])
        for name, commodity in self.data["commodities"].items():
            use_kw = np.maximum(self.operation.commodities[name].net_use_kw, 0)
            if self.chance.random() < 0.15:
                commodity["max_use_mwh"] = use_kw.sum() * self.step_hours / 1e3 * self.chance.choice([1, 1.1])
            if self.chance.random() < 0.15:
                commodity |= {"peak_price_per_kw": 0.05, "initial_peak_kw": self.chance.choice([0, use_kw.mean()])}
        if self.chance.random() < 0.15:
            self.data["max_co2_t"] = self.operation.totals.co2_kg / 1e3 * self.chance.choice([1, 1.1])

    def on_unit(self, unit, kind, fields, run):
        if kind == "store":
            self.on_sides(fields, run, *(side for side in ("charge_", "discharge_") if side + "inlet" in fields))
            self.on_temperature(fields, "temperature_c", run.temperature_c, None, {"min_": 0.4, "max_": 0.4})
            self.on_end(fields, run)
        elif kind == "cascade":
            self.on_sides(fields, run, "")
        elif kind in ("turbine", "rankine"):
            self.on_generator(unit, kind, fields, run)
        elif kind == "consumer":
            fields["heat_kw"] = np.maximum(run.heat_kw, 0).tolist()
            del fields["unserved_price_per_mwh"]
            self.let_go_short(fields, "heat_kw")
        elif kind == "task":
            if self.chance.random() < 0.3:
                fields["available"] = [int(on or self.chance.random() < 0.5) for on in run.on]
        else:
            super().on_unit(unit, kind, fields, run)
            if "source_inlet" in fields:
                self.on_sides(fields, run, "source_")
            if run.on:
                self.on_output(unit, run.heat_kw)

    def on_node(self, node, state):
        super().on_node(node, state)
        pipes = [unit["pipe"] for unit in self.data["units"].values() if "length_m" in unit.get("pipe", ())]
        if any(self.data["nodes"][pipe["inlet"]] is node for pipe in pipes):
            # They would move the heat capacity that the pipe's loss is worked out with, and so the operation.
            for key in ("temperature_c", "min_temperature_c", "max_temperature_c"):
                node.pop(key, None)
        if storage := node.get("storage"):
            if self.chance.random() < 0.2:
                storage["final_t"] = min(max(state.mass_t[-1], storage.get("min_t", 0)), storage["capacity_t"])
            self.on_end(storage, state)
            if "final_value_per_mwh" in storage:
                storage["final_value_above_c"] = 40

    def on_end(self, spec, state):
        # The operation is within its limits after one period, wherever it began.
        spec["recovery_hours"] = self.step_hours
        if self.chance.random() < 0.3:
            spec["min_final_temperature_c"] = state.temperature_c[-1] - self.chance.choice([0, 3])
        if self.chance.random() < 0.4:
            spec["final_value_per_mwh"] = self.chance.choice([10, 60])

    def on_generator(self, unit, kind, fields, run):
        on = np.array(run.on)
        self.on_flow(fields, "flow_t_per_h", run.flow_t_per_h, where=on)
        for prefix, where in (("max_", None), ("min_", on)):
            if self.chance.random() < 0.4:
                self.bound(fields, prefix + "power_kw", run.power_kw, 0.4 * max(run.power_kw), where)
        if kind == "rankine":
            self.on_temperature(
                fields, "outlet_temperature_c", run.outlet_temperature_c, on, {"min_": 0.3, "max_": 0.2}
            )
        if self.chance.random() < 0.4:
            unit["commitment"] = self.commitment(list(run.on))
        self.on_output(unit, run.power_kw)

    def on_output(self, unit, output_kw):
        if (rules := unit.get("commitment")) is None:
            return
        rules["running_cost_per_h"] = self.chance.choice([0, 2])
        if self.chance.random() < 0.6:
            rules["initial_output_kw"] = output_kw[0] * rules["initially_on"]
            changes = np.diff([rules["initial_output_kw"], *output_kw]) / self.step_hours * self.chance.choice([1, 1.2])
            rules["max_ramp_up_kw_per_h"], rules["max_ramp_down_kw_per_h"] = max(*changes, 1), max(*-changes, 1)

    def let_go_short(self, fields, key):
        if self.chance.random() < 0.4:
            fields[key] = (np.array(fields[key]) * self.chance.choice([1, 1.3])).tolist()
            fields["unserved_price_per_mwh"] = self.chance.choice([30, 300])

    def on_level(self, level, run):
        net_kw = np.array(run.surplus_kw) - level["supply_kw"]
        share = self.chance.choice([1, 1, 0.6])
        level["supply_kw"], level["demand_kw"] = np.maximum(-net_kw, 0).tolist(), np.maximum(share * net_kw, 0).tolist()
        self.let_go_short(level, "demand_kw")
        if share == 1 and self.chance.random() < 0.5:
            del level["cooling_price_per_mwh"]

    def pass_down(self):
        levels = self.data["heat_levels"]
        for level in levels.values():
            for name, lower in levels.items():
                is_colder = np.max(lower["temperature_c"]) < np.min(level["temperature_c"])
                if is_colder and "cooling_price_per_mwh" in lower and self.chance.random() < 0.5:
                    level.pop("cooling_price_per_mwh", None)
                    level["passes_to"] = name

    def on_material(self, material, run):
        """It starts with just enough, however the moves of a period are ordered."""
        chance = self.chance
        before_t = np.array([material["initial_t"], *run.stock_t[:-1]])
        spare_t = min(*(before_t - np.array(run.used_t)), *run.stock_t, material["initial_t"])
        material["initial_t"] -= spare_t - chance.choice([0, 0, 4])
        stock_t = np.array(run.stock_t) - (before_t[0] - material["initial_t"])
        if chance.random() < 0.4:
            material["capacity_t"] = max(*stock_t, material["initial_t"], 0)
        if chance.random() < 0.3:
            material["min_final_t"] = max(stock_t[-1], 0)
        elif chance.random() < 0.6:
            material["due_t"] = [0] * (len(stock_t) - 1) + [max(stock_t[-1], 0)]
        material["holding_cost_per_t_h"] = chance.choice([0, 0, 0.1])
