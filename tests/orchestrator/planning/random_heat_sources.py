"""Random plants with heat pumps from data sheets, solar collectors, heat supplies and dry coolers."""

import numpy as np

from tests.orchestrator.planning.random_plants import KW_PER_T_PER_H_K
from tests.orchestrator.planning.random_site_limits import SiteLimits
from tests.orchestrator.planning.random_sites import SiteDraft


class HeatSourceLimits(SiteLimits):
    def on_unit(self, unit, kind, fields, run):
        if kind == "heat_supply":
            self.on_heater(unit, fields, run)
            unit["costs"] = {"heat_per_mwh": [self.chance.uniform(-10, 50) for _ in run.heat_kw]}
            if self.chance.random() < 0.3 and not {"min_heat_kw", "max_heat_kw"} & fields.keys():
                fields["heat_kw"] = list(run.heat_kw)
        elif kind == "dry_cooler" and "outlet" not in fields:
            self.on_flow(fields, "flow_t_per_h", run.flow_t_per_h)
        elif kind in ("solar_collector", "dry_cooler"):
            self.on_sides(fields, run, "")
        else:
            super().on_unit(unit, kind, fields, run)
        if kind == "heat_pump" and "table" in fields:
            self.on_table(fields, run)

    def on_table(self, fields, run):
        """A ragged capacity, scaled until the operation reaches it or stays just below."""
        table, chance = fields["table"], self.chance
        outlets_c = table.get("outlet_temperatures_c", [0])
        if "outlet_temperature_c" in fields and "outlet_temperatures_c" in table:
            fields["outlet_temperature_c"] = np.minimum(fields["outlet_temperature_c"], outlets_c[-1]).tolist()
        if "cop" in table and chance.random() < 0.3:
            return
        shape = np.array([[chance.uniform(0.5, 1) for _ in outlets_c] for _ in table["source_temperatures_c"]])
        sources_c = fields.get("source_temperature_c")
        if sources_c is None:
            sources_c = self.operation.nodes[fields["source_inlet"]].temperature_c
        loads = [
            heat_kw
            / np.interp(source_c, table["source_temperatures_c"], [np.interp(at_c, outlets_c, row) for row in shape])
            for heat_kw, source_c, at_c in np.broadcast(run.heat_kw, sources_c, run.outlet_temperature_c)
        ]
        table["max_heat_kw"] = (shape * max(*loads, 1) * chance.choice([1, 1, 1.2])).tolist()


class HeatSourceDraft(SiteDraft):
    limits = HeatSourceLimits

    def __init__(self, chance):
        super().__init__(chance)
        if chance.random() < 0.3:
            self.add_open_cooler()

    def equip(self, *leg):
        new = [self.add_sheet_pump] * 3 + [self.add_collector] * 2 + [self.add_supply, self.add_cooler]
        self.chance.choice([*new, super().equip])(*leg)

    def add_sheet_pump(self, inlet, outlet, flow):
        chance = self.chance
        if chance.random() < 0.5:
            self.add_stream_heat_pump(inlet, outlet, flow)
        else:
            self.add_heater("heat_pump", inlet, outlet, flow, KW_PER_T_PER_H_K * flow * chance.uniform(5, 40))
        fields = next(reversed(self.units.values()))["heat_pump"]
        table = {"source_temperatures_c": sorted(chance.sample(range(-5, 45), chance.choice([1, 2, 4])))}
        if columns := chance.choice([0, 2, 4, 4]):
            table["outlet_temperatures_c"] = [*sorted(chance.sample(range(25, 120), columns - 1)), 140]
        form = chance.choice(["carnot", "number", "table", "table", "table"])
        rows = [[chance.uniform(1.3, 6) for _ in range(columns or 1)] for _ in table["source_temperatures_c"]]
        fields["table"] = table | (
            {"cop": rows} if form == "table" else {"max_heat_kw": (1e7 * np.array(rows)).tolist()}
        )
        if form != "carnot":
            del fields["carnot_efficiency"]
            fields |= {"cop": self.profile(1.5, 14)} if form == "number" else {}
            fields |= {"min_source_outlet_temperature_c": 0.5} if "source_inlet" in fields else {}

    def add_collector(self, inlet, outlet, flow):
        chance = self.chance
        fields = {"inlet": inlet, "outlet": outlet, "area_m2": self.size * chance.choice([50, 400])}
        fields |= {"peak_efficiency": 0.8, "loss_w_per_m2_k": 2.5, "loss_w_per_m2_k2": chance.choice([0, 0.01])}
        fields["irradiance_w_per_m2"] = [chance.uniform(300, 1000) * (each > 0) for each in flow]
        self.add_unit("solar_collector", fields, flow_t_per_h=flow, heat_kw=self.heats(flow))

    def add_supply(self, inlet, outlet, flow):
        fields = {"inlet": inlet, "outlet": outlet}
        heat_kw = KW_PER_T_PER_H_K * flow * self.chance.uniform(5, 40)
        fields["is_waste_heat"] = self.chance.random() < 0.5
        self.add_unit("heat_supply", fields, flow_t_per_h=flow, heat_kw=heat_kw, on=flow > 0)

    def add_cooler(self, inlet, outlet, flow):
        chance, fields = self.chance, {"inlet": inlet, "outlet": outlet}
        fields |= {"min_approach_k": chance.choice([3, 10, 30]), "max_heat_kw": self.size * chance.choice([100, 600])}
        fields |= chance.choice([{}, {"fuel": "power", "fan_power_fraction": 0.05}])
        if chance.random() < 0.7:
            fields |= {"design_inlet_temperature_c": chance.choice([50, 120]), "design_air_temperature_c": 20}
        heat_kw = np.minimum(self.heats(flow), fields["max_heat_kw"])
        self.add_unit("dry_cooler", fields, flow_t_per_h=flow, heat_kw=heat_kw)

    def add_open_cooler(self):
        """Bought heat that is cooled away as the stream leaves the plant."""
        flow, cold, hot = self.flow(), self.add_node(), self.add_node()
        self.add_unit("source", {"outlet": cold, "temperature_c": 55}, flow_t_per_h=flow)
        self.add_supply(cold, hot, flow)
        heat_kw = next(reversed(self.setpoints.values()))["heat_kw"]
        fields = {"inlet": hot, "outlet_temperature_c": 55, "fuel": "power", "fan_power_fraction": 0.05}
        self.add_unit("dry_cooler", fields, flow_t_per_h=flow, heat_kw=heat_kw)
