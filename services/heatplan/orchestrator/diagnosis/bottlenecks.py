"""What holds a plant back where a schedule breaks a limit."""

import math
from collections.abc import Iterator

import numpy as np

from heatplan.orchestrator.diagnosis.mismatches import (
    NEAR_K,
    NEAR_SHARE,
    at_minimum,
    held_outlet,
    held_too_cold,
    kept_off,
    out_of_reach,
    too_hot_returns,
    unable,
)
from heatplan.orchestrator.diagnosis.wording import Cause, amount
from heatplan.plant.controls import lists_in
from heatplan.plant.holding import holdings
from heatplan.plant.must_run import held_periods, must_be_on
from heatplan.plant.plant import Array, Plant, Unit
from heatplan.plant.scale import working_capacity_t
from heatplan.plant.units import batch_carriers
from heatplan.plant.units.data_sheet import POINT_FIELDS
from heatplan.v1 import plan_pb2, rules_pb2

Part = tuple[str, str]  # a field of Place, and a name

MOST_CAUSES = 12
_ONLY_TAKE = rules_pb2.ROLE_DEMAND, rules_pb2.ROLE_STORAGE
_PLACES = {
    rules_pb2.REFERENCE_INLET_NODE: "node",
    rules_pb2.REFERENCE_OUTLET_NODE: "node",
    rules_pb2.REFERENCE_COMMODITY: "commodity",
    rules_pb2.REFERENCE_MATERIAL: "material",
    rules_pb2.REFERENCE_HEAT_LEVEL: "heat_level",
    rules_pb2.REFERENCE_EQUIPMENT: "equipment",
}


def bottlenecks(plant: Plant, plan: plan_pb2.Plan, violation: plan_pb2.Violation, periods: range) -> list[Cause]:
    """The parts at a limit: upstream of what gets too little, or downstream of what has too much. The nearest first."""
    kind: str = violation.place.WhichOneof("name") or ""
    if kind == "commodity" and violation.quantity.endswith("_kw"):
        return list(_at_connection(plant, plan, violation, periods))[:MOST_CAUSES]
    if kind in ("", "commodity", "equipment", "reserve"):
        return []
    start, unit = (kind, getattr(violation.place, kind)), plant.units.get(violation.place.unit)
    # A unit that falls below its least output has nowhere to put it.
    lacks = violation.value < violation.limit and (unit is None or unit.is_drain or unit.role in _ONLY_TAKE)
    if returns := list(too_hot_returns(plant, violation, periods)):
        return [("it" if name == start[1] else name, state) for name, state in returns]
    if unit and (inabilities := list(unable(plan, unit, periods))):
        return [("it", state) for state in ["must run"] * bool(must_be_on(plant, unit)[periods].any()) + inabilities]
    missing_kw = violation.limit - violation.value if lacks and violation.quantity.endswith("_kw") else 0
    too_cold = dict(out_of_reach(plant, start, periods)) if lacks else {}
    causes = [(start[1], "has no cooling_price_per_mwh or passes_to")] if kind == "heat_level" and not lacks else []
    dead_ends = {("unit", name) for name in too_cold if plant.units[name].gives_to(rules_pb2.REFERENCE_HEAT_LEVEL)}
    for kind, name in [start] if violation.quantity.endswith("_hours") else _related(plant, start, lacks, dead_ends):
        if kind == "unit" and name in too_cold:
            causes.append((name, too_cold[name]))
        elif kind == "unit":
            states = [*_unit_states(plant, plan, plant.units[name], periods, lacks)]
            states += kept_off(plant, plan, plant.units[name], periods, missing_kw)
            causes += [(name, state) for state in states[:1]]
            # Hotter water would carry more heat in the same flow, or make up for cooler water.
            is_held = lacks and (violation.quantity == "temperature_c" or states[:1] == ["is at its greatest flow"])
            causes += [(name, state) for state in held_outlet(plant, plant.units[name], periods) if is_held]
            if lacks and violation.quantity == "temperature_c" and not (causes and causes[-1][0] == name):
                causes += [(name, state) for state in _outlet_states(plant, plan, plant.units[name], periods)]
        elif kind == "node" and (kind, name) != start and lacks and not plant.nodes[name].HasField("storage"):
            low_c, high_c = plant.limits(plant.nodes[name], "temperature_c")
            is_hottest = (np.array(plan.nodes[name].temperature_c) >= high_c - NEAR_K) & (low_c < high_c)
            causes += [(name, "is at its highest temperature")] if is_hottest[periods].all() else []
        elif kind == "material" and (kind, name) != start and lacks:
            causes += [(name, "is used up")] if _is_used_up(plant, plan, name, periods) else []
        elif kind == "equipment" and not plant.values(plant.case.equipment[name], "available")[: periods[-1] + 1].all():
            causes.append((name, "is not always available"))
        if (kind, name) != start:
            is_tank = kind == "node" and plant.nodes[name].HasField("storage")
            states = [*(held_too_cold(plant, name, violation) if is_tank else ())]
            states += _holding_states(plant, plan, (kind, name), periods, lacks)
            causes += [(name, state) for state in states[:1]]
    if violation.quantity == "temperature_c":
        # Too much flow leaves a stream too cold, and too much heat, or too much of a hot flow, too hot.
        near = [*_related(plant, start, True, set()), *(_related(plant, start, False, set()) if lacks else ())]
        units, ending = [plant.units[name] for kind, name in near if kind == "unit"], "_t_per_h" if lacks else ""
        causes += [(each.name, state) for each in units for state in at_minimum(plant, plan, each, periods, ending)]
    if missing_kw and not causes:
        # Each minimum may fit the demand, and their sum not, as in series.
        units = [plant.units[name] for kind, name in _related(plant, start, True, set()) if kind == "unit"]
        causes += [(each.name, state) for each in units for state in kept_off(plant, plan, each, periods, 0)]
    return [("it" if name == start[1] else name, state) for name, state in causes[:MOST_CAUSES]]


def _at_connection(plant: Plant, plan: plan_pb2.Plan, violation: plan_pb2.Violation, periods: range) -> Iterator[Cause]:
    """The units that use what cannot be bought, or make what cannot be sold."""
    name, is_bought = violation.place.commodity, violation.quantity == "bought_kw"
    if is_bought and (demand_kw := plant.values(plant.commodities[name], "demand_kw")[periods].max()):
        yield "it", f"has a demand of up to {amount(demand_kw)} kW"
    for unit, account in sorted(plan.ledger.units.items()):
        by_commodity = account.taken_kw if is_bought else account.given_kw
        if name in by_commodity and (most_kw := np.array(by_commodity[name].values)[periods].max()):
            reason = "must run and " if must_be_on(plant, plant.units[unit])[periods].any() else ""
            yield unit, f"{reason}{'takes' if is_bought else 'gives'} up to {amount(most_kw)} kW"


def _is_used_up(plant: Plant, plan: plan_pb2.Plan, name: str, periods: range) -> bool:
    """Not said of what cannot wait, nor of what can be bought without limit."""
    material = plant.materials[name]
    cannot_wait = material.HasField("capacity_t") and not material.capacity_t
    if cannot_wait or (material.HasField("price_per_t") and not material.HasField("max_purchase_t")):
        return False
    stock_t = np.array(plan.materials[name].stock_t)
    return bool(stock_t[periods[0] :].min() <= material.min_t + NEAR_SHARE * max(stock_t.max(), material.initial_t))


def _related(plant: Plant, start: Part, upstream: bool, dead_ends: set[Part]) -> list[Part]:
    feeds = [
        (("heat_level", name), ("heat_level", level.passes_to))
        for name, level in plant.heat_levels.items()
        if level.passes_to
    ]
    feeds += [(("material", fuel.stock), ("commodity", name)) for name, fuel in plant.commodities.items() if fuel.stock]
    for name, unit in plant.units.items():
        for refers_to, other, gives in unit.links:
            # Neither a demand's return nor power, which can be bought, leads to a cause.
            if not (gives and (unit.role == rules_pb2.ROLE_DEMAND or refers_to == rules_pb2.REFERENCE_COMMODITY)):
                pair = ("unit", name), (_PLACES[refers_to], other)
                feeds.append(pair if gives else (pair[1], pair[0]))
    found = [start]
    for part in found:
        if part in dead_ends:
            continue
        near = (giver if upstream else taker for giver, taker in feeds if (taker if upstream else giver) == part)
        found += [other for other in dict.fromkeys(near) if other not in found]
    return found


def _ends_its_points(plan: plan_pb2.Plan, unit: Unit, periods: range) -> bool:
    """Whether its load curve or its region allows no more heat, which depends on its temperatures."""
    limits = (each for each in plan.binding_limits if each.place.unit == unit.name and each.quantity == "heat_kw")
    reached = {period for each in limits if each.is_upper for period in each.periods}
    return unit.states(*POINT_FIELDS) and reached.issuperset(periods)


def _unit_states(plant: Plant, plan: plan_pb2.Plan, unit: Unit, periods: range, lacks: bool) -> Iterator[str]:
    values = {quantity: np.array(each, dtype=float) for quantity, each in lists_in(plan.units[unit.name])}
    rules, output, role = unit.commitment, unit.output, unit.role
    available = plant.values(rules if unit.is_switched else unit.spec, "available", 1)[periods]

    def is_at(quantity: str, limit: Array) -> bool:
        is_near = np.isfinite(limit) & (values[quantity] >= (1 - NEAR_SHARE) * limit) & (limit > 0)
        return bool((is_near[periods] | (available == 0)).all())

    if not available.any():
        yield "is not available"
    if unit.is_heater == lacks:
        yield from unable(plan, unit, periods)
    if rules.initially_on != lacks and held_periods(plant, unit) > periods[-1]:
        yield f"has to stay {'on' if rules.initially_on else 'off'}"
    if not lacks and must_be_on(plant, unit)[periods].any():
        yield "must run"
    if output and (is_at(output, plant.limits(unit.spec, output)[1]) or _ends_its_points(plan, unit, periods)):
        yield "is at its maximum" if available.all() else "is at its maximum or not available"
    for side in unit.sides:
        quantity = side.prefix + "flow_t_per_h"
        if is_at(quantity, plant.values(unit.spec, "max_" + quantity, math.inf)):
            yield "is at its greatest flow"
        if (
            lacks
            and role in (rules_pb2.ROLE_BOUNDARY, rules_pb2.ROLE_DEMAND, rules_pb2.ROLE_TRANSPORT)
            and (side.outlet or role == rules_pb2.ROLE_DEMAND)
            and is_at(quantity, plant.values(unit.spec, quantity, math.inf))
        ):
            yield "has a fixed flow"
    most_gas_t_per_h = plant.values(unit.spec, "max_flue_flow_t_per_h", math.inf)
    if unit.states("max_flue_flow_t_per_h") and is_at("flue_flow_t_per_h", most_gas_t_per_h):
        yield "is at its greatest flow of gas"
    if lacks and rules.max_ramp_up_kw_per_h:
        before_kw = np.append(rules.initial_output_kw, values[output][:-1])
        if is_at(output, before_kw + rules.max_ramp_up_kw_per_h * plant.step_hours):
            yield "is rising as fast as it can"
    if lacks and role == rules_pb2.ROLE_PRODUCTION and values["on"][: periods[-1] + 1].any():
        most_t = batch_carriers(plant)[unit.name].sizes_t[1]
        if (values["size_t"][values["size_t"] > 0] >= (1 - NEAR_SHARE) * most_t).all():
            yield "is running full batches"
    if not lacks and role == rules_pb2.ROLE_DEMAND:
        most_kw = plant.values(unit.spec, "heat_kw")[periods].max()
        yield f"needs only {amount(most_kw)} kW" if most_kw else "needs no heat"
    is_exhausted = _is_exhausted(plan, unit, periods)
    if lacks and (_recovers_heat(plan, unit, periods) or (is_exhausted and unit.is_heater)):
        yield "gives all that it can"
    if not lacks and is_exhausted and not unit.is_heater:
        yield "takes all that it can"


def _is_exhausted(plan: plan_pb2.Plan, unit: Unit, periods: range) -> bool:
    """Whether its heat is, in each of those periods, at a limit that physics sets and the case does not state."""
    limits = (each for each in plan.binding_limits if each.place.unit == unit.name and each.quantity == "heat_kw")
    return set(periods) <= {period for each in limits if each.is_upper and each.cause for period in each.periods}


def _recovers_heat(plan: plan_pb2.Plan, unit: Unit, periods: range) -> bool:
    """Whether it passes a stream's heat on, to another stream or to heat levels, in each of those periods."""
    account = plan.ledger.units[unit.name]
    if unit.role != rules_pb2.ROLE_TRANSFER or account.from_levels_kw:
        return False
    lists_kw = [stream.gain_kw for stream in account.streams] + [each.values for each in account.to_levels_kw.values()]
    return all(any(list_kw and list_kw[period] > 0 for list_kw in lists_kw) for period in periods)


def _outlet_states(plant: Plant, plan: plan_pb2.Plan, unit: Unit, periods: range) -> Iterator[str]:
    if unit.is_heater:
        hottest_c = plant.limits(unit.spec, "outlet_temperature_c")[1][periods]
        if (np.array(plan.units[unit.name].outlet_temperature_c)[periods] >= hottest_c - NEAR_K).all():
            yield f"gives at most {hottest_c.max():g} °C"


def _holding_states(plant: Plant, plan: plan_pb2.Plan, part: Part, periods: range, lacks: bool) -> Iterator[str]:
    """A tank may run out a little after the shortfall that it causes, since the plan may spread that."""
    for holding in holdings(plant):
        if (holding.kind, holding.name) != part:
            continue
        record = plan.nodes[holding.name] if holding.is_tank else plan.units[holding.name]
        temperature_c = np.array(record.temperature_c)
        (low_c, high_c), (low_t, high_t) = holding.stated_c, holding.stated_t
        later, near_t = slice(periods[0], None), 0.0
        if isinstance(record, plan_pb2.NodePlan):
            quantity = "discharge_kw" if lacks else "charge_kw"
            most_kw = plant.values(holding.spec, "max_" + quantity, math.inf)
            if (np.array(getattr(record, quantity)) >= (1 - NEAR_SHARE) * most_kw)[periods].all():
                yield f"is at its max_{quantity}"
            room_t = np.array(record.mass_t) - low_t if lacks else high_t - np.array(record.mass_t)
            near_t = NEAR_SHARE * working_capacity_t(high_t[0], holding.initial_t, *record.mass_t)
            if (room_t <= near_t)[later].any():
                yield "is empty" if lacks else "is full"
        room_k = temperature_c - low_c if lacks else high_c - temperature_c
        if ((room_k <= NEAR_K) & (low_c < high_c))[later].any():
            yield f"is at its {'lowest' if lacks else 'highest'} temperature"
        (final_c, _), (final_t, _) = holding.final_limits()
        is_held = isinstance(record, plan_pb2.NodePlan) and 0 < record.mass_t[-1] <= final_t + near_t
        if lacks and (is_held or temperature_c[-1] <= final_c + NEAR_K):
            yield "has to be refilled by the end"
