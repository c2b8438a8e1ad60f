"""Causes that no more capacity would mend: a minimum that is too high, and temperatures that do not fit."""

import math
from collections.abc import Iterator

import numpy as np

from heatplan.orchestrator.diagnosis.wording import UNITS, Cause, amount, ending_of
from heatplan.plant.controls import lists_in
from heatplan.plant.outputs import output_limits
from heatplan.plant.plant import Array, Plant, Side, Unit
from heatplan.plant.rules import number
from heatplan.v1 import plan_pb2, rules_pb2

NEAR_SHARE, NEAR_K = 2e-3, 0.1
MOST_PIPES = 6  # that are followed upstream; in a mesh the paths multiply


def minimums(plant: Plant, unit: Unit, periods: range) -> Iterator[tuple[str, Array, str]]:
    """Each output or flow that has a floor in those periods, with that floor as numbers and in words."""
    flows = [side.prefix + "flow_t_per_h" for side in unit.sides]
    for quantity in filter(None, (unit.output, *flows)):
        limits = plant.limits(unit.spec, quantity, floor=0) if quantity in flows else output_limits(plant, unit)
        least = limits[0][periods]
        if least.any():
            ending = ending_of(quantity)
            noun = quantity.removesuffix(ending).replace("heat", "load").replace("_", " ")
            yield quantity, least, f"minimum {noun} of {amount(least[least > 0].min())} {UNITS[ending][0]}"


def kept_off(plant: Plant, plan: plan_pb2.Plan, unit: Unit, periods: range, missing_kw: float) -> Iterator[str]:
    """A unit that stands still though it is wanted. A least load that all of `missing_kw` would meet is no cause."""
    rules = unit.commitment
    if not unit.is_switched:
        return
    is_idle = ~np.array(plan.units[unit.name].on)[periods] & (plant.values(rules, "available")[periods] > 0)
    floors = [
        (quantity, least, words) for quantity, least, words in minimums(plant, unit, periods) if least[is_idle].any()
    ]
    too_high = [words for quantity, least, words in floors if quantity != "heat_kw" or least.max() > missing_kw]
    if too_high:
        yield f"cannot run below its {' or its '.join(too_high)}"
    elif floors and plant.whole_periods(max(rules.min_up_hours, rules.min_down_hours)) > 1:
        yield f"is kept off by its {floors[0][2]} and its minimum times"


def at_minimum(plant: Plant, plan: plan_pb2.Plan, unit: Unit, periods: range, ending: str) -> Iterator[str]:
    """A unit that runs, and cannot turn down a quantity with that ending."""
    values = dict(lists_in(plan.units[unit.name]))
    for quantity, least, words in minimums(plant, unit, periods):
        is_near = np.abs(np.array(values[quantity])[periods] - least) <= NEAR_SHARE * least
        if quantity.endswith(ending) and is_near.all():
            yield f"is at its {words}"


def unable(plan: plan_pb2.Plan, unit: Unit, periods: range) -> Iterator[str]:
    """What the simulator says that a unit cannot do in each of those periods."""
    for limit in plan.binding_limits:
        if (
            limit.place.unit == unit.name
            and limit.cause.startswith("it cannot ")
            and set(periods) <= set(limit.periods)
        ):
            yield limit.cause.removeprefix("it ")


def held_outlet(plant: Plant, unit: Unit, periods: range) -> Iterator[str]:
    """A heater whose outlet is fixed below its own maximum."""
    if unit.is_heater and unit.states("outlet_temperature_c"):
        fixed_c, most_c = (plant.values(unit.spec, f"{each}outlet_temperature_c")[periods] for each in ("", "max_"))
        if (fixed_c < most_c - NEAR_K).all():
            level = f"{'up to ' if np.ptp(fixed_c) else ''}{fixed_c.max():g} °C"
            yield f"has its outlet held at {level} (outlet_temperature_c sets that)"


def held_too_cold(plant: Plant, tank: str, violation: plan_pb2.Violation) -> Iterator[str]:
    """A tank that is fixed below a temperature that is missed."""
    fixed_c = plant.values(plant.nodes[tank], "temperature_c")[violation.period]
    if violation.quantity == "temperature_c" and violation.value < violation.limit > fixed_c + NEAR_K:
        yield f"is held at {fixed_c:g} °C"


def too_hot_returns(plant: Plant, violation: plan_pb2.Violation, periods: range) -> Iterator[Cause]:
    """Demands at that place whose return is no colder than their supply, or hotter than where it goes allows."""
    place, is_too_hot = violation.place, violation.quantity == "temperature_c" and violation.value > violation.limit
    for unit in plant.with_role(rules_pb2.ROLE_DEMAND):
        name, spec, is_wanted = unit.name, unit.spec, plant.values(unit.spec, "heat_kw")[periods] > 0
        return_c = plant.values(spec, "return_temperature_c")[periods]
        if place.unit == name or (is_too_hot and spec.inlet in plant.downstream(place.node)):
            supply_c = _hottest_c(plant, spec.inlet, frozenset())[periods]
            if (unmet := is_wanted & (return_c > supply_c - NEAR_K)).any():
                temperatures = (
                    f"{return_c[unmet][0]:g} °C, which is not below its supply of at most {supply_c[unmet][0]:g} °C"
                )
                yield name, f"has a return of {temperatures}"
                continue
        if spec.outlet and (place.unit == name or (is_too_hot and place.node == spec.outlet)):
            allowed_c = plant.limits(plant.nodes[spec.outlet], "temperature_c")[1][periods]
            if (unmet := is_wanted & (return_c > allowed_c + NEAR_K)).any():
                yield (
                    name,
                    f"has a return of {return_c[unmet][0]:g} °C, above the {allowed_c[unmet][0]:g} °C of {spec.outlet}",
                )


def _hottest_c(plant: Plant, node: str, passed: frozenset[str]) -> Array:
    """What the stated temperatures of a node and of its feeders allow."""
    stated, fed_c = plant.nodes[node], [np.full(plant.periods, -math.inf)]
    for unit in plant.units.values():
        fed_c += [_given_c(plant, unit, side, passed | {node}) for side in unit.sides if side.outlet == node]
        if unit.flue_node == node:
            fed_c.append(np.full(plant.periods, math.inf))
    hottest_c = np.max(fed_c, axis=0)
    if stated.HasField("storage"):
        hottest_c = np.maximum.accumulate(np.maximum(hottest_c, stated.storage.initial_temperature_c))
    hottest_c = np.where(hottest_c == -math.inf, math.inf, hottest_c)
    return np.minimum(hottest_c, plant.limits(stated, "temperature_c")[1])


def _given_c(plant: Plant, unit: Unit, side: Side, passed: frozenset[str]) -> Array:
    if unit.role == rules_pb2.ROLE_TRANSPORT and side.inlet and len(passed) <= MOST_PIPES:
        return np.full(plant.periods, -math.inf) if side.inlet in passed else _hottest_c(plant, side.inlet, passed)
    fields = {rules_pb2.ROLE_BOUNDARY: "temperature_c", rules_pb2.ROLE_DEMAND: "return_temperature_c"}
    return plant.limits(unit.spec, fields.get(unit.role, side.prefix + "outlet_temperature_c"))[1]


def out_of_reach(plant: Plant, start: tuple[str, str], periods: range) -> Iterator[Cause]:
    """Units whose approach to a heat level keeps them from the temperature asked, however much heat there is."""
    for unit in plant.with_role(rules_pb2.ROLE_TRANSFER):
        fed, drawn = unit.gives_to(rules_pb2.REFERENCE_HEAT_LEVEL), unit.takes_from(rules_pb2.REFERENCE_HEAT_LEVEL)
        if not (levels := [start[1]] if start[0] == "heat_level" and start[1] in fed else fed + drawn):
            continue
        side, approach_k = unit.sides[0], number(unit.spec, "min_approach_k")
        levels_c = np.array([plant.values(plant.heat_levels[level], "temperature_c")[periods] for level in levels])
        if fed and side.inlet:
            needed_c = levels_c.min(axis=0) + approach_k
            if (plant.limits(plant.nodes[side.inlet], "temperature_c")[1][periods] <= needed_c).all():
                yield unit.name, f"needs an inlet above {needed_c.min():g} °C"
        elif side.outlet:
            hottest_c = levels_c.max(axis=0) - approach_k
            if (hottest_c < plant.limits(plant.nodes[side.outlet], "temperature_c")[0][periods]).all():
                yield unit.name, f"gives at most {hottest_c.max():g} °C"
