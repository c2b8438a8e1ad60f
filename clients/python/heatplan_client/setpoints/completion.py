"""Works out the set points that a schedule leaves out, where the case and the others allow only one value.

It judges nothing: the simulator checks what is worked out like what is given.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import cache

import numpy as np

from heatplan.plant.controls import unit_controls
from heatplan.plant.layers import tanks_returning_to
from heatplan.plant.plant import Array, Plant, Side, Unit
from heatplan.v1 import case_pb2, rules_pb2
from heatplan.v1.properties_pb2 import PlantProperties
from heatplan_client.setpoints.columns import OUTLET_TEMPERATURE, Column, needed_columns

_MJ_PER_KWH = 3.6
# Less than this is a solver's rounding, and starts no unit.
_TRACE = 1e-5

# Values for a column, with NaN where a rule says nothing.
Findings = Iterator[tuple[Column, Array]]


def complete(
    plant: Plant, values: dict[Column, Array], results: Mapping[Column, Array], tabulate: Callable[[], PlantProperties]
) -> dict[str, list[Column]]:
    """Fills in `values`, and leaves NaN where nothing follows. Returns the columns by what they follow from.

    `results` has the temperatures that the table gives.
    """
    for column in needed_columns(plant):
        values.setdefault(column, np.full(plant.periods, math.nan))
    tabulate = cache(tabulate)
    rules = _Rules(plant, values, tabulate, {})
    as_written = _Rules(plant, values, tabulate, results)
    # A heater that feeds a header along with others could be hotter or colder than it, so this comes last.
    plain = _Rules(plant, values, tabulate, results, meets_header=True)
    # Where rules disagree the schedule breaks a limit. In this order it is the demand, which is the plainest to read.
    in_order = {
        "whether the unit has a flow or heat": rules.switches,
        "the unit being off or having no flow": rules.standstill,
        "the flow that the case fixes": rules.fixed_flows,
        "heat and flow between fixed temperatures": rules.heat_and_flow,
        "the flows in and out of a header": rules.balances,
        "the demand": rules.demands,
        "the gas having one way to go": rules.lone_gas_flows,
        "heat and flow between the table's temperatures": as_written.heat_and_flow,
        "the demand at the table's temperatures": as_written.demands,
        "the unit leaving at its header's temperature": plain.heat_and_flow,
    }
    worked_out: dict[str, list[Column]] = defaultdict(list)

    def finds_more(cause: str) -> bool:
        has_found = False
        for column, found in in_order[cause]():
            if (is_new := np.isnan(values[column]) & np.isfinite(found)).any():
                values[column][is_new], has_found = found[is_new], True
                worked_out[cause].append(column)
        return has_found

    while any(np.isnan(each).any() for each in values.values()) and any(map(finds_more, in_order)):
        pass
    return {cause: sorted(set(worked_out[cause])) for cause in in_order if cause in worked_out}


def _or_else(values: Array, others: Array) -> Array:
    return np.where(np.isnan(values), others, values)


def _flow(unit: Unit, side: Side) -> Column:
    return Column("units", unit.name, side.prefix + "flow_t_per_h")


def _heat(unit: Unit, side: Side) -> Column | None:
    """The set point of the heat that a side takes up or gives off. A heater's is that of its water alone."""
    names = [side.prefix + "heat_kw", *([] if unit.is_heater else ["heat_kw"])]
    return next((Column("units", unit.name, name) for name in names if name in unit_controls(unit)), None)


class _Rules:
    """Where the case fixes no temperature, the one in `written_c` counts, and then with `meets_header` the header's."""

    def __init__(
        self,
        plant: Plant,
        values: dict[Column, Array],
        tabulate: Callable[[], PlantProperties],
        written_c: Mapping[Column, Array],
        meets_header: bool = False,
    ) -> None:
        self._plant, self._values, self._tabulate = plant, values, tabulate
        self._written_c, self._meets_header = written_c, meets_header
        self._sides = [(unit, side) for unit in plant.units.values() for side in unit.sides]
        self._feeders, self._takers = cache(plant.feeders), cache(plant.takers)
        self._headers = [name for name, node in plant.nodes.items() if not node.HasField("storage")]
        # How much gas a furnace fires is known only to the simulator.
        makers = {name for name, unit in plant.units.items() if unit.flue_node}
        self._fired = {name for name, units in plant.gases_upstream.items() if makers.intersection(units)}

    def switches(self) -> Findings:
        for switch, others in self._switched():
            amounts = np.fmax.reduce([self._values[column] for column in others])
            yield switch, np.where(np.isnan(amounts), math.nan, amounts > _TRACE)

    def standstill(self) -> Findings:
        for switch, others in self._switched():
            yield from ((column, np.where(self._values[switch] == 0, 0.0, math.nan)) for column in others)
        for unit, side in self._sides:
            if heat := _heat(unit, side):
                yield heat, np.where(self._values[_flow(unit, side)] == 0, 0.0, math.nan)

    def fixed_flows(self) -> Findings:
        for unit, side in self._sides:
            flow = _flow(unit, side)
            is_on = self._values.get(Column("units", unit.name, "on"), 1.0)
            yield flow, is_on * self._plant.values(unit.spec, flow.quantity)

    def heat_and_flow(self) -> Findings:
        """heat = flow |h_outlet - h_inlet| / 3.6"""
        for unit, side in self._sides:
            flow, heat = _flow(unit, side), _heat(unit, side)
            if heat and (np.isnan(self._values[flow]) != np.isnan(self._values[heat])).any():
                kwh_per_t = self._kwh_per_t(unit, side)
                yield flow, self._values[heat] / kwh_per_t
                yield heat, self._values[flow] * kwh_per_t

    def balances(self) -> Findings:
        """What flows into a header flows out. A flow that would have to run backwards is zero."""
        for name in self._headers:
            if name in self._fired:
                continue
            signs: dict[Column, float] = defaultdict(float)
            # What enters a hot layer pushes as much into the return, and what leaves it draws as much.
            for node in (name, *tanks_returning_to(self._plant, name)):
                for sign, sides in ((1, self._feeders(node)), (-1, self._takers(node))):
                    for each in sides:
                        signs[_flow(*each)] += sign
            for column, rest in self._sums_of_others({column: sign for column, sign in signs.items() if sign}):
                yield column, np.maximum(-signs[column] * rest, 0.0)

    def demands(self) -> Findings:
        for unit, side in self._sides:
            demand_kw = self._plant.values(unit.spec, "heat_kw")
            if unit.role == rules_pb2.ROLE_DEMAND and unit.spec.loss_kw_per_k and side.inlet:
                mean_c = (self._node_c(side.inlet) + self._plant.values(unit.spec, "return_temperature_c")) / 2
                ambient_c = self._plant.values(self._plant.case, "ambient_temperature_c")
                ground_c = _or_else(self._plant.values(unit.spec, "ground_temperature_c"), ambient_c)
                may_flow = self._plant.limits(unit.spec, "flow_t_per_h")[1] > 0
                demand_kw += np.where(may_flow, unit.spec.loss_kw_per_k * (mean_c - ground_c), 0.0)
            if (np.isnan(self._values[_flow(unit, side)]) & ~np.isnan(demand_kw)).any():
                yield _flow(unit, side), demand_kw / self._kwh_per_t(unit, side)

    def lone_gas_flows(self) -> Findings:
        """These flows only say how the gas is split, so any amount stands for all of it."""
        for name in self._fired.intersection(self._headers):
            for column, rest in self._sums_of_others({_flow(*each): 1.0 for each in self._takers(name)}):
                yield column, np.where(rest == 0, 1.0, math.nan)

    def _sums_of_others(self, weights: dict[Column, float]) -> Findings:
        for column in weights:
            if np.isnan(self._values[column]).any():
                others = (weight * self._values[other] for other, weight in weights.items() if other != column)
                yield column, sum(others, np.zeros(self._plant.periods))

    def _switched(self) -> Iterator[tuple[Column, list[Column]]]:
        for name, unit in self._plant.units.items():
            if unit.is_switched:
                others = [Column("units", name, each) for each in unit_controls(unit) if each != "on"]
                yield Column("units", name, "on"), others

    def _kwh_per_t(self, unit: Unit, side: Side) -> Array:
        """The heat that a tonne takes up or gives off on a side, where the case fixes both its temperatures."""
        if side.inlet is None or side.inlet in self._plant.gases_upstream:
            return np.full(self._plant.periods, math.nan)
        inlet_c, outlet_c = self._node_c(side.inlet), self._stated_outlet_c(unit, side)
        if side.outlet and (self._meets_header or self._has_temperature_of_feeder(side.outlet)):
            header_c = self._plant.values(self._plant.nodes[side.outlet], "temperature_c")
            outlet_c = _or_else(outlet_c, self._or_written(header_c, "nodes", side.outlet, "temperature_c"))
        if np.isnan(inlet_c + outlet_c).all():
            return inlet_c + outlet_c
        change = np.abs(self._enthalpy(side.outlet or side.inlet, outlet_c) - self._enthalpy(side.inlet, inlet_c))
        return np.where(change > 0, change / _MJ_PER_KWH, math.nan)

    def _node_c(self, name: str) -> Array:
        node = self._plant.nodes[name]
        fixed_c = self._plant.values(node, "temperature_c")
        if not node.HasField("temperature_c") and self._has_temperature_of_feeder(name):
            fixed_c = self._stated_outlet_c(*self._feeders(name)[0])
        return self._or_written(fixed_c, "nodes", name, "temperature_c")

    def _or_written(self, temperature_c: Array, group: str, name: str, quantity: str) -> Array:
        return _or_else(temperature_c, self._written_c.get(Column(group, name, quantity), temperature_c))

    def _has_temperature_of_feeder(self, name: str) -> bool:
        node = self._plant.nodes[name]
        is_steady = (self._plant.values(node, "temperature_c") == node.storage.initial_temperature_c).all()
        keeps_no_other = not node.HasField("storage") or (bool(is_steady) and not node.storage.loss_kw_per_k)
        return len(self._feeders(name)) == 1 and keeps_no_other and not tanks_returning_to(self._plant, name)

    def _stated_outlet_c(self, unit: Unit, side: Side) -> Array:
        fields = [f"{side.prefix}{which}temperature_c" for which in (("outlet_", "return_") if side.inlet else ("",))]
        stated_c: Array = np.fmax.reduce([self._plant.values(unit.spec, field) for field in fields])
        return self._or_written(stated_c, "units", unit.name, side.prefix + OUTLET_TEMPERATURE)

    def _enthalpy(self, name: str, temperature_c: Array) -> Array:
        """Exact for the temperatures that the case states, which are rows of the tables, and else to 0.001 K."""
        node, properties = self._plant.nodes[name], self._tabulate()
        if node.fluid == case_pb2.FLUID_WATER:
            table = next(each.table for each in properties.water if each.pressure_bar == node.pressure_bar)
        else:
            table = properties.liquids[name]
        return np.interp(temperature_c, table.temperature_c, table.enthalpy_kj_per_kg, math.nan, math.nan)
