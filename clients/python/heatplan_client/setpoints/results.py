"""The columns that follow from the set points: temperatures, and what is bought or sold."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from heatplan.plant.plant import Plant
from heatplan.v1.plan_pb2 import Plan
from heatplan_client.setpoints.columns import OUTLET_TEMPERATURE, SWITCH, TANK_READOUTS, Column
from heatplan_client.setpoints.sheet import Given

# The tolerances of a verified plan, and the flow up to which an outlet has no temperature to keep.
_SAME_K, _SAME_KW, _SAME_SHARE = 0.05, 0.01, 1e-3
_TRICKLE_T_PER_H = 1e-4


def supply_nodes(plant: Plant) -> list[str]:
    """Those that a heater gives to, or a demand takes from."""
    heated = {unit.sides[0].outlet for unit in plant.units.values() if unit.is_heater}
    return [name for name in plant.nodes if name in heated or plant.demands_on([name])]


def values_of(plant: Plant, plan: Plan, column: Column) -> Sequence[float]:
    """A heater with no flow has the temperature of its outlet's node, which it would have to meet if it started."""
    if (part := getattr(plan, column.group).get(column.name)) is None:
        return []
    if column.quantity == SWITCH:
        states = [plant.units[column.name].commitment.initially_on, *part.on]
        return [after - before for before, after in pairwise(states)]
    if column.quantity in TANK_READOUTS:
        field, factor = TANK_READOUTS[column.quantity]
        return [round(value * factor, 6) for value in getattr(part, field)]
    values: Sequence[float] = getattr(part, column.quantity)
    if column.quantity == OUTLET_TEMPERATURE and (node := plan.nodes.get(plant.units[column.name].spec.outlet)):
        periods = zip(part.flow_t_per_h, values, node.temperature_c, strict=False)
        return [own_c if flow > _TRICKLE_T_PER_H else node_c for flow, own_c, node_c in periods]
    return values


def disagreements(plant: Plant, plan: Plan, given: Given, headers: dict[Column, str]) -> Iterator[str]:
    """Notes on the cells that say something else than the set points give."""
    stale = []
    for column, written in given.results.items():
        if column.group == "reserves":  # the simulator has a note on those
            continue
        true = np.array(values_of(plant, plan, column))
        is_trade = column.group == "commodities"
        differs = np.abs(written - true) > (_SAME_KW + _SAME_SHARE * np.abs(true) if is_trade else _SAME_K)
        if not (periods := np.flatnonzero(differs)).size:
            continue
        first, more = periods[0], f" (and {periods.size - 1} more below)" if periods.size > 1 else ""
        finding = f"{given.places[first]} has {written[first]:z.6g}{more}, but the set points give {true[first]:z.6g}"
        if is_trade:
            stale.append(f"for {headers[column]} {finding}")
        else:
            advice = "It is a result. To set a temperature that the case leaves free, clear the flow or the heat"
            yield f"{headers[column]} has no effect: {finding}. {advice}"
    if stale:
        yield f"What is bought or sold follows from the set points, and cannot be set: {'; '.join(stale)}"
