"""What sets a plain plan apart from others of the same cost: it makes the least fuss.

Fuss is counted in kW. It is all heat that is passed, all fluid that is moved or stored, each unit that is on, steam,
each heater's distance from its header's temperature, and a supply that is hotter than it need be.
"""

from dataclasses import replace

import numpy as np

from heatplan.planner.model.model import Box, Model, Owner
from heatplan.planner.model.rows import Index, Rows
from heatplan.planner.model.terms import Products
from heatplan.planner.problem import Problem
from heatplan.plant.plant import Array, Unit
from heatplan.v1 import rules_pb2

USUAL_RISE_KWH_PER_T = 35  # 30 K of water
GAS_SHARE = 0.01  # a furnace sets the flow of its gas, so that counts for little
ON, STEAM = 0.3, 10  # of the plant's greatest heat: a unit that is on, and a node or a stream that is steam
THROUGH_EQUIPMENT = 1.05  # on a flow, so that a bypass comes before a unit that would pass no heat
# Below its header a heater only blends, which must not be worth a colder supply.
ABOVE_HEADER, BELOW_HEADER = 5, 40
# Of a circuit's heat, for each usual rise: a supply with a stated minimum, one without, and a heater's header.
ABOVE_MINIMUM, ABOVE_RETURN, ABOVE_NEED = 10, 1, 0.5
CALL_SHARE = 0.1  # on all that a call for reserves changes, so that it changes no more than it must
PRECEDENCE = 0.1  # the last unit counts this much more than the first, so that ties always fall the same way


class Fuss:
    """`model` is the problem's with more columns, on all of which `weights` adds up the fuss."""

    def __init__(self, problem: Problem, values: Array) -> None:
        self._problem, self._outputs, self.model = problem, problem.model.outputs, problem.model
        self.weights, self.start = np.zeros(problem.model.size), values
        plant = problem.plant
        self._heats_kw = {name: self._heat_kw(name, values) for name in plant.units}
        self.greatest_kw = float(np.max([*self._heats_kw.values()], initial=0)) or USUAL_RISE_KWH_PER_T
        self.weights[np.array(self.model.quantities) == "is_steam"] = STEAM * self.greatest_kw
        # What runs already comes first, so that a replan leaves it running.
        units = sorted(plant.units.values(), key=lambda unit: not unit.commitment.initially_on)
        for place, unit in enumerate(units):
            self._count_unit(unit, 1 + PRECEDENCE * place / len(units))
        for name, node in plant.nodes.items():
            if node.HasField("storage"):
                self._count_stock(name)
        for unit in units:
            if unit.role == rules_pb2.ROLE_DEMAND:
                has_minimum = plant.nodes[unit.spec.inlet].HasField("min_temperature_c")
                self._count_temperature(unit.spec.inlet, ABOVE_MINIMUM if has_minimum else ABOVE_RETURN)
            elif (Owner("unit", unit.name), "heat_kw") in self._outputs:
                self._count_distance_from_header(unit)
        self._count_calls()

    def _heat_kw(self, name: str, values: Array) -> Array:
        heat = self._outputs.get((Owner("unit", name), "heat_kw"))
        plant = self._problem.plant
        if plant.units[name].role == rules_pb2.ROLE_DEMAND:
            return plant.values(plant.units[name].spec, "heat_kw")
        return np.zeros(plant.periods) if heat is None else heat.activity(values)

    def _count(self, output: Rows, weight: float | Array) -> None:
        np.add.at(self.weights, output.column, output.value * np.broadcast_to(weight, len(output))[output.row])

    def _count_unit(self, unit: Unit, precedence: float) -> None:
        weights = {"on": precedence * ON * self.greatest_kw}
        for side in unit.sides:
            is_gas = not self._problem.plant.gases_upstream.keys().isdisjoint((side.inlet, side.outlet))
            share = (GAS_SHARE if is_gas else 1) * (1 if unit.role == rules_pb2.ROLE_TRANSPORT else THROUGH_EQUIPMENT)
            weights[side.prefix + "flow_t_per_h"] = share * USUAL_RISE_KWH_PER_T
        for (owner, quantity), output in self._outputs.items():
            if owner == Owner("unit", unit.name) and (quantity in weights or "heat_kw" in quantity):
                self._count(output, weights.get(quantity, precedence))

    def _count_stock(self, name: str) -> None:
        plant, stock = self._problem.plant, self._outputs[Owner("node", name), "mass_t"].column
        # Column 0 is the constant 1.
        shares = np.append(plant.nodes[name].storage.initial_t, np.ones(len(stock) - 1))
        weight = USUAL_RISE_KWH_PER_T / plant.step_hours
        self._count_size(Rows.of([(stock, 1), (np.append(0, stock[:-1]), -shares)]), weight, weight)

    def _count_calls(self) -> None:
        for (owner, quantity), called in self._outputs.items():
            weights = {"heat_kw": 1, "flow_t_per_h": USUAL_RISE_KWH_PER_T}
            if owner.call and (weight := CALL_SHARE * weights.get(quantity, 0)):
                planned = self._outputs[owner._replace(call=""), quantity]
                self._count_size(Rows.added([called, replace(planned, value=-planned.value)]), weight, weight)

    def _count_temperature(self, name: str, weight: float) -> None:
        plant = self._problem.plant
        if name not in plant.gases_upstream and not plant.nodes[name].HasField("storage"):
            circuit = plant.circuits_through({name})
            units = [unit.name for unit in plant.units.values() if any(side.inlet in circuit for side in unit.sides)]
            heat_kw = np.max([self._heats_kw[unit] for unit in units], axis=0) + 1e-3 * self.greatest_kw
            self._count(self._outputs[Owner("node", name), "enthalpy"], weight * heat_kw / USUAL_RISE_KWH_PER_T)

    def _count_distance_from_header(self, unit: Unit) -> None:
        """|H_inlet + heat - F h_header| of the stream that it heats"""
        owner = Owner("unit", unit.name)
        for side in unit.sides:
            if side.outlet and not unit.cools(side) and side.outlet not in self._problem.plant.gases_upstream:
                flow = self._outputs[owner, side.prefix + "flow_t_per_h"].column
                at_header = self._product(flow, self._outputs[Owner("node", side.outlet), "enthalpy"].column)
                parts = self._outputs[owner, side.prefix + "inlet_enthalpy_kw"], self._outputs[owner, "heat_kw"]
                self._count_size(Rows.added([*parts, Rows.of([(at_header, -1)])]), ABOVE_HEADER, BELOW_HEADER)
                self._count_temperature(side.outlet, ABOVE_NEED)

    def _product(self, scale: Index, factor: Index) -> Index:
        result, old = self._columns(self.start[scale] * self.start[factor], -np.inf, 0), self.model.products
        products = Products(
            np.append(old.scale, scale),
            np.append(old.factor, factor),
            np.append(old.result, result),
            np.append(old.redundant, np.zeros(len(result), dtype=bool)),
        )
        self.model = replace(self.model, products=products)
        return result

    def _count_size(self, amounts: Rows, if_positive: float, if_negative: float) -> None:
        """Each amount's size, with a column and a weight for each sign."""
        now = amounts.activity(self.start)
        above = self._columns(np.maximum(now, 0), 0, if_positive)
        below = self._columns(np.maximum(-now, 0), 0, if_negative)
        self.model = self.model.with_rows(Rows.added([Rows.of([(above, -1), (below, 1)], 0, 0), amounts]))

    def _columns(self, start: Array, lower: float, weight: float) -> Index:
        first, zeros = self.model.size, np.zeros(len(start))
        self.start, self.weights = np.append(self.start, start), np.append(self.weights, zeros + weight)
        self.model = self.model.with_columns("fuss", Box(zeros + lower, zeros + np.inf), zeros)
        return first + np.arange(len(start))

    def with_cost(self, share: float) -> Model:
        """The model whose cost is that of the plan, plus the fuss at that share of a usual kW's cost.

        It is scaled so that both stay well above the solver's tolerance.
        """
        model, all_kw = self.model, self.greatest_kw * self._problem.plant.periods
        usual = max(model.turnover(self.start) / all_kw, 1e-4 * np.abs(model.cost[~model.integer]).max())
        fuss = 1e-3
        return replace(
            model, cost=fuss * (model.cost / usual / share + self.weights), least_turnover=fuss / share * all_kw
        )
