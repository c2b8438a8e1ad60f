"""Random plants that also have stores, cascades, lossy pipes, generators, other fluids and production."""

import numpy as np

from heatplan.plant.controls import list_of
from tests.orchestrator.planning.random_plants import KW_PER_T_PER_H_K, TOO_MUCH_KW, Draft
from tests.orchestrator.planning.random_site_limits import SiteLimits

GASES = (
    {"gas_volume_fractions": {"n2": 0.62, "o2": 0.12, "co2": 0.02, "h2o": 0.24}},
    {"gas_mass_fractions": {"n2": 0.76, "o2": 0.23, "h2o": 0.01}},
    {"gas_volume_fractions": {"n2": 0.5, "co": 0.2, "co2": 0.18, "h2": 0.02, "h2o": 0.1}},
)
OIL = {"fluid": "liquid", "liquid": "INCOMP::T66", "pressure_bar": 3}
BRINE = {"fluid": "liquid", "liquid": "INCOMP::MEG-30%", "pressure_bar": 3}
PLAIN_LIQUID = {"fluid": "liquid", "heat_capacity_kj_per_kg_k": 3.8}
PLENTY = 1e6
TRADES = ("price_per_t", "max_purchase_t", "bought_t"), ("sell_price_per_t", "max_sale_t", "sold_t")
MODES = ("continuous", "batch", "fed_batch", "draining_batch")


class SiteDraft(Draft):
    """Levels and stocks have plenty at first, and the limits cut them down to what the operation needs."""

    period_counts = (2, 2, 2, 3, 3, 4, 6)
    limits = SiteLimits

    def __init__(self, chance):
        self.levels, self.materials, self.trades = {}, {}, {}
        self.is_liquid = chance.random() < 0.12
        super().__init__(chance)
        for add in (self.add_waste_cascade, self.add_turbine, self.add_waste_rankine, self.add_loop):
            if chance.random() < 0.15:
                add()
        if chance.random() < 0.35:
            for _ in range(chance.choice([1, 2, 3])):
                self.add_task()

    def add_node(self, fluid="water", **fields):
        name = super().add_node(fluid)
        if fields or (fluid == "water" and self.is_liquid):
            self.nodes[name] = dict(fields or PLAIN_LIQUID, fluid=fluid if fields else "liquid")
        return name

    def add_route(self):
        if len(self.legs) < 2:
            super().add_route()

    def level(self, low_c, high_c):
        known = [name for name, level in self.levels.items() if low_c <= np.min(level["temperature_c"]) <= high_c]
        if known and self.chance.random() < 0.6:
            return self.chance.choice(known)
        name = f"level{len(self.levels)}"
        self.levels[name] = {"temperature_c": self.profile(low_c, high_c), "supply_kw": PLENTY}
        self.levels[name]["cooling_price_per_mwh"] = self.chance.choice([0, 5])
        return name

    def heats(self, flow):
        """All that can be passed, a part of it, or nothing."""
        return np.array([self.chance.choice([TOO_MUCH_KW, TOO_MUCH_KW, 5.0 * each, 0.0]) for each in flow])

    def waste_stream(self, is_cold=False, has_outlet=True):
        """A leg from sources of its own to a sink."""
        chance, flow = self.chance, self.flow()
        node, range_c = chance.choice(
            [({"fluid": "water", "pressure_bar": 3}, (15, 35)), (BRINE, (-5, 12)), ({"fluid": "flue_gas"}, (25, 45))]
            if is_cold
            else [({"fluid": "water", "pressure_bar": 16}, (90, 180)), (OIL, (100, 250))]
            + [({"fluid": "flue_gas"}, (70, 400))] * 2
            + [({"fluid": "water", "pressure_bar": 3}, (140, 200))]
        )
        inlet, is_gas = self.add_node(**node), node["fluid"] == "flue_gas"
        if is_gas and not is_cold and self.flues and chance.random() < 0.5:
            self.add_unit("pipe", {"inlet": self.flues[-1], "outlet": inlet}, flow_t_per_h=self.flow())
        gases = chance.sample(GASES, chance.choice([1, 1, 2])) if is_gas else [{}]
        for gas in gases:
            fields = {"outlet": inlet, "temperature_c": self.profile(*range_c)} | gas
            self.add_unit("source", fields, flow_t_per_h=flow / len(gases))
        outlet = self.add_node(**node) if has_outlet else None
        if outlet:
            self.add_unit("sink", {"inlet": outlet}, flow_t_per_h=flow)
        return inlet, outlet, flow

    def equip(self, *leg):
        new = [self.add_line, self.add_store, self.add_cascade, self.add_stream_heat_pump]
        new += [self.add_consumer, self.add_waste_exchanger, self.add_rankine]
        if self.chance.random() < 0.3:
            super().equip(*leg)
        else:
            self.chance.choice(new)(*leg)

    def add_heater(self, kind, *stream):
        super().add_heater(kind, *stream)
        (fields,) = next(reversed(self.units.values())).values()
        if kind == "furnace" and self.chance.random() < 0.4:
            del fields["flame_temperature_c"]
            fields["fuel_fraction"] = {"gas": 0.02, "wood": 0.14}[fields["fuel"]]

    def add_line(self, inlet, outlet, flow):
        chance, fields = self.chance, {"inlet": inlet, "outlet": outlet}
        fields |= {"length_m": chance.choice([200, 2000]), "diameter_m": 0.06 * self.size**0.5}
        insulation = {"insulation": {"thickness_m": 0.04, "conductivity_w_per_m_k": 0.03}}
        buried = insulation | {"buried": {"depth_m": 1, "ground_temperature_c": 8}}
        fields |= chance.choice([insulation, buried, {"loss_kw_per_k": self.size * chance.choice([0.1, 2])}])
        fields |= chance.choice([{}, {"pump": {"commodity": "power"}}])
        self.add_unit("pipe", fields, flow_t_per_h=flow)

    def add_store(self, *leg):
        chance, initial_c = self.chance, self.chance.randint(50, 110)
        fields = {"mass_t": self.size * chance.choice([2, 20]), "heat_capacity_kj_per_kg_k": 2, "end": "free"}
        fields |= {"ua_kw_per_k": self.size * chance.choice([2, 15]), "initial_temperature_c": initial_c}
        fields |= chance.choice([{}, {"min_approach_k": 5}, {"loss_kw_per_k": 0.2 * self.size}])
        if chance.random() < 0.6:
            fields["melting"] = {"temperature_c": initial_c + chance.randint(-8, 8), "enthalpy_kj_per_kg": 180}
            fields["melting"] |= chance.choice([{}, {"range_k": 12, "liquid_heat_capacity_kj_per_kg_k": 3}])
        sides = chance.choice([["charge_"], ["discharge_"], ["discharge_", "charge_"], ["discharge_", "charge_"]])
        setpoints = {}
        for side, (inlet, outlet, flow) in zip(sides, [leg, *(self.waste_stream() for _ in sides[1:])], strict=True):
            fields |= {side + "inlet": inlet, side + "outlet": outlet}
            setpoints |= {side + "flow_t_per_h": flow, side + "heat_kw": self.heats(flow)}
        self.add_unit("store", fields, **setpoints)

    def add_cascade(self, inlet, outlet, flow, way=None):
        way = way or self.chance.choice(["heats_from", "heats_from", "cools_into"])
        levels = sorted({self.level(15, 125) for _ in range(self.chance.choice([1, 2, 3]))})
        fields = {"inlet": inlet, way: levels, "min_approach_k": self.chance.choice([0, 5, 10])}
        heats_kw = {f"level_heat_kw.{level}": self.heats(flow) for level in levels}
        self.add_unit("cascade", fields | ({"outlet": outlet} if outlet else {}), flow_t_per_h=flow, **heats_kw)

    def add_waste_cascade(self):
        self.add_cascade(*self.waste_stream(has_outlet=self.chance.random() < 0.3), "cools_into")

    def add_stream_heat_pump(self, inlet, outlet, flow):
        source_inlet, source_outlet, source_flow = self.waste_stream(is_cold=True)
        fields = {"inlet": inlet, "outlet": outlet, "source_inlet": source_inlet, "source_outlet": source_outlet}
        heat_kw = KW_PER_T_PER_H_K * np.minimum(flow, source_flow) * self.chance.uniform(1, 8)
        setpoints = {"flow_t_per_h": flow, "source_flow_t_per_h": source_flow, "heat_kw": heat_kw, "on": flow > 0}
        self.add_unit("heat_pump", fields | {"fuel": "power", "carnot_efficiency": 0.5}, **setpoints)

    def add_consumer(self, inlet, outlet, flow):
        fields = {"inlet": inlet, "outlet": outlet, "return_temperature_c": self.profile(15, 30)}
        self.add_unit("consumer", fields | {"heat_kw": TOO_MUCH_KW, "unserved_price_per_mwh": 0}, flow_t_per_h=flow)

    def add_waste_exchanger(self, *leg):
        self.add_exchanger(self.waste_stream(), leg)

    def add_rankine(self, inlet, outlet, flow):
        fields = {"inlet": inlet, "outlet": outlet, "power": "power", "carnot_efficiency": 0.6}
        if self.chance.random() < 0.5:
            fields["condenser_level"] = self.level(5, 35)
        else:
            fields["condenser_temperature_c"] = self.profile(-5, 30)
        self.add_unit("rankine", fields, flow_t_per_h=flow, heat_kw=flow * self.chance.uniform(2, 30), on=flow > 0)

    def add_waste_rankine(self):
        self.add_rankine(*self.waste_stream())

    def add_turbine(self):
        chance, flow, live = self.chance, self.flow(), self.add_node(pressure_bar=40)
        fields = {"inlet": live, "power": "power", "isentropic_efficiency": 0.75, "generator_efficiency": 0.96}
        feed = self.add_node(pressure_bar=40)
        self.add_unit("source", {"outlet": feed, "temperature_c": 105}, flow_t_per_h=flow)
        self.add_heater(chance.choice(["boiler", "furnace"]), feed, live, flow, flow * chance.uniform(730, 800))
        if chance.random() < 0.5:
            fields["exhaust_pressure_bar"] = 0.1
        else:
            fields["outlet"] = self.add_node(pressure_bar=chance.choice([4, 10]))
            self.add_unit("sink", {"inlet": fields["outlet"]}, flow_t_per_h=flow)
        self.add_unit("turbine", fields, flow_t_per_h=flow, on=flow > 0)

    def add_loop(self):
        """Heated, sent along a line, used, and sent back."""
        flow, nodes = self.flow(), [self.add_node(pressure_bar=16) for _ in range(4)]
        self.add_heater("boiler", nodes[0], nodes[1], flow, KW_PER_T_PER_H_K * flow * self.chance.uniform(30, 70))
        self.add_line(nodes[1], nodes[2], flow)
        self.add_consumer(nodes[2], nodes[3], flow)
        self.add_line(nodes[3], nodes[0], flow)

    def material(self):
        name = self.chance.choice(["ore", "melt", "ingot", "scrap"])
        self.materials[name] = {"initial_t": 1000}
        return name

    def draw(self, hours):
        draw = self.chance.choice([{"fixed_kw": 20}, {"kwh_per_t": 30}, {"fixed_kw": 5, "kwh_per_t": 60}])
        return draw | self.chance.choice([{}, {}, {"from_hour": 0.3 * hours}, {"to_hour": 0.6 * hours}])

    def add_task(self):
        chance, length = self.chance, self.chance.choice([1, 1, 2, 3])
        hours, sizes_t = length * self.step_minutes / 60, np.zeros(self.periods)
        fields = {"mode": chance.choice(MODES), "duration_hours": hours, "max_size_t": 10}
        fields |= chance.choice([{}, {"min_size_t": 2}, {"cost_per_batch": 3}, {"equipment": ["kiln"]}])
        fields |= {"inputs": {self.material(): 1}, "outputs": {self.material(): 1}}
        fields |= chance.choice([{}, {"utilities": {chance.choice(["power", "wood"]): self.draw(hours)}}])
        for group in chance.sample(["heat_uses", "heat_releases"], chance.choice([0, 1, 1, 2])):
            fields[group] = {self.level(40, 125): self.draw(hours)}
        if chance.random() < 0.2:
            fields["auxiliaries"] = {self.material(): {"fixed_t": 0.2, "t_per_t": 0.05}}
        period = 0
        if chance.random() < 0.25 and "equipment" not in fields:
            elapsed = chance.randrange(length)
            fields["initial_batch"] = {"size_t": 5, "elapsed_hours": (elapsed + 0.5) * self.step_minutes / 60}
            period = length - elapsed
        while period + length <= self.periods:
            sizes_t[period] = chance.choice([0, 10, round(chance.uniform(2, 10), 1)])
            period += length if sizes_t[period] else 1
        setpoints, other = {"size_t": sizes_t}, self.material()
        if "initial_batch" not in fields and other not in fields["inputs"] and chance.random() < 0.3:
            (first,) = fields.pop("inputs")
            fields["free_inputs"] = {first: {"min_fraction": 0.5}, other: {"max_fraction": 0.4}}
            setpoints |= {f"batch_input_t.{first}": 0.7 * sizes_t, f"batch_input_t.{other}": 0.3 * sizes_t}
        self.add_unit("task", fields, **setpoints)

    def case_data(self):
        data = super().case_data() | {"ambient_temperature_c": self.chance.choice([15, self.profile(-15, 10)])}
        if self.chance.random() < 0.25:
            data["commodities"]["wood"]["stock"], self.materials["yard"] = "yard", {"initial_t": PLENTY}
        for name, material in self.materials.items():
            for price, most, quantity in TRADES:
                if self.chance.random() < 0.4:
                    material |= {price: self.profile(1, 12), most: 8}
                    self.trades[name, quantity] = [self.chance.choice([0, 3, 8]) for _ in self.steps]
        return data | {"heat_levels": self.levels, "materials": self.materials, "equipment": {"kiln": {}}}

    def message(self):
        setpoints = super().message()
        for (name, quantity), amounts_t in self.trades.items():
            list_of(setpoints.materials[name], quantity).extend(amounts_t)
        return setpoints
