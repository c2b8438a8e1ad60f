"""The energy of every unit, node and heat level in each period. It knows no kind of unit."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from heatplan.plant.plant import Array
from heatplan.plant.rules import rule_of
from heatplan.simulator.columns.branches import evaluate
from heatplan.simulator.flowsheet.model import Model
from heatplan.simulator.flowsheet.periods import Flowsheet
from heatplan.simulator.flowsheet.run import Run
from heatplan.simulator.fluids.base import MJ_PER_KWH
from heatplan.simulator.units.base import Operation, UnitModel
from heatplan.v1 import plan_pb2, rules_pb2

# The lists of an account of the ledger, by their quantities: "loss_kw", or "taken_kw.gas".
Lists = dict[str, Array]


class Path(NamedTuple):
    """A stream through a unit. `entering_kw` and `leaving_kw` are its heat above the circuit's base."""

    unit: str
    side: str
    inlet: str | None
    outlet: str | None
    flow_t_per_h: Array
    entering_kw: Array
    leaving_kw: Array

    @property
    def node(self) -> str:
        return self.inlet or self.outlet or ""

    @property
    def gain_kw(self) -> Array:
        return self.leaving_kw - self.entering_kw

    @property
    def carried_kw(self) -> Array:
        return self.entering_kw * (self.inlet is None) - self.leaving_kw * (self.outlet is None)


@dataclass
class _Passing:
    """What flows into a node, less what flows out."""

    t_per_h: Array
    kw: Array


class Accounts:
    """`plan` must already hold the lists of its units, nodes and heat levels."""

    def __init__(self, model: Model, run: Run, plan: plan_pb2.Plan) -> None:
        self.model, self._run, self._plan = model, run, plan
        self._none = np.zeros(model.plant.periods)
        self._bases = {name: circuit.base_kj_per_kg for circuit in model.circuits for name in circuit.nodes}
        self.paths: list[Path] = []
        # For each unit with a demand, the heat that it lacks and nobody pays for.
        self.short_kw: Lists = {}
        # For each node, the fluid that comes from nowhere.
        self.made_t_per_h: Lists = {}
        self.heat_kwh_per_t = {name: self._heat_kwh_per_t(name) for name in model.nodes}
        self.units = {name: self._unit(unit) for name, unit in model.units.items()}
        net = {name: _Passing(self._none.copy(), self._none.copy()) for name in model.nodes}
        for path in self.paths:
            for node, sign, heat_kw in ((path.inlet, -1, path.entering_kw), (path.outlet, 1, path.leaving_kw)):
                if node:
                    net[node].t_per_h += sign * path.flow_t_per_h
                    net[node].kw += sign * heat_kw
        for name, layer in model.layers.items():
            returned = self._returned(name, layer.header)
            for node, sign in ((name, -1), (layer.header, 1)):
                net[node].t_per_h += sign * returned.t_per_h
                net[node].kw += sign * returned.kw
        self.nodes = {name: self._node(name, net[name]) for name in model.nodes}
        self.heat_levels = {name: self._level(name) for name in model.plant.heat_levels}

    def _heat_kwh_per_t(self, node: str) -> Array:
        return self._above_base(node, lambda sheet: sheet.contents[node].state)

    def _above_base(self, node: str, read: Callable[[Flowsheet], Any]) -> Array:
        """Of the state that is read from each period."""
        return (self._run.values(lambda sheet: read(sheet).enthalpy_kj_per_kg) - self._bases[node]) / MJ_PER_KWH

    def _paths(self, unit: UnitModel, first: Operation) -> Iterator[Path]:
        run, own = self._run, unit.name

        def given(index: int) -> tuple[Array, Array]:
            flow_t_per_h = run.values(lambda sheet: sheet.operations[own].streams[index].flow_t_per_h)
            enthalpy_mj_per_h = run.values(lambda sheet: sheet.operations[own].streams[index].enthalpy_mj_per_h)
            return flow_t_per_h, (
                enthalpy_mj_per_h - flow_t_per_h * self._bases[first.streams[index].node]
            ) / MJ_PER_KWH

        def taken_away(number: int, inlet: str) -> tuple[Array, Array]:
            flow_t_per_h = run.values(lambda sheet: sheet.orders[own].flows_t_per_h[number])
            if not first.outlets:
                return flow_t_per_h, flow_t_per_h * self.heat_kwh_per_t[inlet]
            return flow_t_per_h, flow_t_per_h * self._above_base(
                inlet, lambda sheet: sheet.operations[own].outlets[number]
            )

        indexes = count()
        for number, side in enumerate(unit.sides):
            flow_t_per_h, leaving_kw = given(next(indexes)) if side.outlet else taken_away(number, side.inlet or "")
            entering_kw = flow_t_per_h * self.heat_kwh_per_t[side.inlet] if side.inlet else leaving_kw
            name = side.prefix.removesuffix("_")
            yield Path(unit.name, name, side.inlet, side.outlet, flow_t_per_h, entering_kw, leaving_kw)
        spec = self.model.plant.units[unit.name].spec
        for index in range(next(indexes), len(first.streams)):
            # A fluid of the unit's own making has all its heat from there. It is called as the field for its node is.
            node, (flow_t_per_h, leaving_kw) = first.streams[index].node, given(index)
            name = next(field.name for field, value in spec.ListFields() if _names_outlet(field, value, node))
            yield Path(unit.name, name, None, node, flow_t_per_h, self._none, leaving_kw)

    def _by_sign(self, read: Callable[[Flowsheet], Iterable[tuple[str, float]]], *fields: str) -> Lists:
        """`fields` are for the positive amounts, and for the negative ones."""
        return {
            f"{field}.{name}": amounts_kw
            for name, both_kw in self._run.by_sign(read).items()
            for field, amounts_kw in zip(fields, both_kw, strict=True)
        }

    def _unit(self, unit: UnitModel) -> Lists:
        """What a unit takes and gives to nothing else is its loss, or else heat from its surroundings."""
        run, own = self._run, unit.name
        first = run.sheets[0].operations[own]
        role, paths = self.model.plant.units[own].role, list(self._paths(unit, first))
        self.paths += paths
        lists = self._by_sign(lambda sheet: sheet.operations[own].uses_kw, "taken_kw", "given_kw")
        lists |= self._by_sign(lambda sheet: sheet.operations[own].gives_to_levels_kw, "to_levels_kw", "from_levels_kw")

        def total(*fields: str) -> Array:
            return sum((values for name, values in lists.items() if name.partition(".")[0] in fields), self._none)

        if "heat_delivered_kwh" in first.rates:
            lists["delivered_kw"] = run.values(lambda sheet: sheet.operations[own].rates["heat_delivered_kwh"])
            self.short_kw[unit.name] = run.values(lambda sheet: sheet.operations[own].short_kw)
        if role == rules_pb2.ROLE_PRODUCTION:
            lists |= {"to_process_kw": total("taken_kw"), "from_process_kw": total("to_levels_kw", "given_kw")}
        rest_kw = total("taken_kw", "from_levels_kw", "from_process_kw") - sum(path.gain_kw for path in paths)
        rest_kw -= total("given_kw", "to_levels_kw", "delivered_kw", "to_process_kw")
        if role == rules_pb2.ROLE_STORAGE:
            loss_kw = run.values(lambda sheet: sheet.operations[own].values.get("loss_kw", 0.0))
            lists["stored_kw"], rest_kw = rest_kw - loss_kw, loss_kw
        return lists | _with_surroundings(rest_kw)

    def _returned(self, name: str, header: str) -> _Passing:
        """What a cold layer pushes into its return, less what it draws from there."""
        pushed = self._run.values(lambda sheet: sheet.exchanges[name].pushed_t_per_h)
        drawn = self._run.values(lambda sheet: sheet.exchanges[name].drawn_t_per_h)
        cold_kwh_per_t = self._above_base(name, lambda sheet: sheet.stocks[name].cold)
        return _Passing(pushed - drawn, pushed * cold_kwh_per_t - drawn * self.heat_kwh_per_t[header])

    def _node(self, name: str, net: _Passing) -> Lists:
        node, hours = self.model.nodes[name], self.model.plant.step_hours
        if not node.is_tank:
            self.made_t_per_h[name] = -net.t_per_h
            return {"imbalance_kw": -net.kw}
        run = self._run
        masses_t = np.maximum(np.append(node.initial.mass_t, self._plan.nodes[name].mass_t), 0.0)
        kept_t = run.values(lambda sheet: evaluate(node.kept_t, sheet.period, sheet.before[name]))
        before_kwh_per_t = self._above_base(name, lambda sheet: sheet.before[name].state)
        stored_kw = (masses_t[1:] * self.heat_kwh_per_t[name] - masses_t[:-1] * before_kwh_per_t) / hours
        fluid_loss_kw = (masses_t[:-1] - kept_t) * before_kwh_per_t / hours
        loss_kw = np.array(self._plan.nodes[name].loss_kw)
        self.made_t_per_h[name] = (masses_t[1:] - kept_t) / hours - net.t_per_h
        if node.cold_layer:
            self.made_t_per_h[name] = -net.t_per_h
            heat_kwh = run.values(
                lambda sheet: evaluate(
                    lambda _, stock: node.heat_of_layers_kwh(stock), sheet.period, sheet.stocks[name]
                )
            )
            stored_kw = np.diff(heat_kwh, prepend=node.heat_of_layers_kwh(node.initial)) / hours
            cold_kwh_per_t = self._above_base(name, lambda sheet: sheet.before[name].cold)
            mixes = node.cold_layer.mixes
            # What it keeps lies above the cold layer as it was, or else above the fixed return as it is now.
            below_kwh_per_t = self._above_base(name, lambda sheet: (sheet.before if mixes else sheet.stocks)[name].cold)
            held_kwh = masses_t[:-1] * (before_kwh_per_t - cold_kwh_per_t)
            fluid_loss_kw = (held_kwh - kept_t * (before_kwh_per_t - below_kwh_per_t)) / hours
        imbalance_kw = stored_kw + fluid_loss_kw + loss_kw - net.kw
        lists = {"stored_kw": stored_kw, "fluid_loss_kw": fluid_loss_kw, "imbalance_kw": imbalance_kw}
        return lists | _with_surroundings(loss_kw)

    def _level(self, name: str) -> Lists:
        plant, record = self.model.plant, self._plan.heat_levels[name]
        level, surplus_kw = plant.heat_levels[name], np.array(record.surplus_kw)
        taken_kw = sum((lists.get(f"from_levels_kw.{name}", self._none) for lists in self.units.values()), self._none)
        is_cooled = level.HasField("cooling_price_per_mwh") and not level.passes_to
        return {
            "from_process_kw": plant.values(level, "supply_kw"),
            "delivered_kw": np.array(record.heat_out_kw) - taken_kw,
            "loss_kw": surplus_kw * is_cooled,
            "imbalance_kw": np.subtract(record.heat_out_kw, record.heat_in_kw)
            + surplus_kw * bool(is_cooled or level.passes_to),
        }


def _names_outlet(field: Any, value: object, node: str) -> bool:
    return rule_of(field).refers_to == rules_pb2.REFERENCE_OUTLET_NODE and value == node


def _with_surroundings(loss_kw: Array) -> Lists:
    return {"loss_kw": np.maximum(loss_kw, 0.0), "from_surroundings_kw": np.maximum(-loss_kw, 0.0)}
