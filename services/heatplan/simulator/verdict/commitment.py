"""The rules of a unit that is on or off."""

import math
from bisect import bisect
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from heatplan.plant.must_run import must_be_on
from heatplan.plant.outputs import output_limits
from heatplan.plant.plant import Plant, Unit
from heatplan.simulator.verdict.checks import HEAT_SLACK_KW, RELATIVE_TOLERANCE, Inspector
from heatplan.v1 import plan_pb2

_ROUNDING = 1e-6
_SAME_HOURS = 1e-9


def start_costs(plant: Plant, unit: Unit, on: Sequence[bool]) -> Iterator[float]:
    """That of each start, by the time for which the unit has been off."""
    rules, was_on = unit.commitment, unit.commitment.initially_on
    off_hours = rules.initial_hours_in_state if rules.HasField("initial_hours_in_state") else math.inf
    costs = [rules.start_cost, *rules.cold_starts.costs]
    for is_on in on:
        if is_on and not was_on:
            yield costs[bisect(rules.cold_starts.after_hours, off_hours + _SAME_HOURS)]
        off_hours = plant.step_hours + (0.0 if was_on else off_hours)
        was_on = is_on


def check_commitment(plant: Plant, unit: Unit, on: Sequence[bool], inspector: Inspector) -> None:
    """A minimum time is checked when the state changes, so it may run past the end of the horizon."""
    rules = unit.commitment
    was_on = rules.initially_on
    held_hours = rules.initial_hours_in_state if rules.HasField("initial_hours_in_state") else math.inf
    for period, (is_on, available) in enumerate(zip(on, plant.values(rules, "available").tolist(), strict=True)):
        if is_on != was_on:
            quantity, least_hours = ("up_hours", rules.min_up_hours) if was_on else ("down_hours", rules.min_down_hours)
            if held_hours < least_hours - _ROUNDING:
                reason = f"it {'stops' if was_on else 'starts'} too soon"
                inspector.report(period, quantity, held_hours, least_hours, reason)
            elif least_hours and held_hours < least_hours + plant.step_hours - _ROUNDING:
                inspector.binds(period, quantity, False)
            was_on, held_hours = is_on, 0.0
        held_hours += plant.step_hours
        if is_on > available + _ROUNDING:
            inspector.report(period, "on", 1.0, available, "it is not available")
        elif not available:
            inspector.binds(period, "on", True, "it is not available")


def check_must_run(plant: Plant, unit: Unit, record: plan_pb2.UnitPlan, inspector: Inspector) -> None:
    rules, required = unit.commitment, must_be_on(plant, unit)
    is_wanted = plant.values(rules, "must_run") * plant.values(rules, "available") > 0
    outputs_kw = [each for each in (getattr(record, unit.output), record.heat_kw, record.power_kw) if each]
    for period, is_on in enumerate(record.on):
        if required[period] and is_on:
            inspector.binds(period, "on", False, "it must run")
            if all(each[period] <= HEAT_SLACK_KW for each in outputs_kw):
                inspector.note(
                    f"{unit.name} must run, but has no minimum load, so at times it is on and gives nothing."
                )
        elif required[period]:
            inspector.report(period, "on", 0.0, 1.0, "it must run")
        elif is_wanted[period] and not is_on:
            inspector.warn(period, "on", 0.0, 1.0, "it should run, but its minimum times keep it off")


class Load(NamedTuple):
    """A unit's output at some time, and its minimum load then."""

    is_on: bool
    output_kw: float
    least_kw: float


def check_ramps(
    plant: Plant, unit: Unit, record: plan_pb2.UnitPlan, others: Mapping[int, plan_pb2.UnitPlan], inspector: Inspector
) -> None:
    """An outage stops it from anywhere. In the periods of `others` it goes on from that record, and not its own.

    What the tolerance forgives in one period is not granted again in the next.
    """
    rules = unit.commitment
    if not (rules.max_ramp_up_kw_per_h or rules.max_ramp_down_kw_per_h):
        return
    least_kw, available = output_limits(plant, unit)[0].tolist(), plant.values(rules, "available")
    before = Load(rules.initially_on, rules.initial_output_kw, least_kw[0])
    for period, load in enumerate(map(Load, record.on, getattr(record, unit.output), least_kw)):
        if period and (other := others.get(period)):
            before = Load(other.on[period - 1], getattr(other, unit.output)[period - 1], least_kw[period - 1])
        if (period or not before.is_on or rules.HasField("initial_output_kw")) and available[period]:
            load = check_change(unit, period, (before, load), plant.step_hours, "its ramp", inspector)
        before = load


def check_change(
    unit: Unit, period: int, loads: tuple[Load, Load], hours: float, reason: str, inspector: Inspector
) -> Load:
    """A start may reach the least output, and a stop may come from it. Returns the second, less what is forgiven."""
    (before, after), rules = loads, unit.commitment
    rise_kw, fall_kw = (each * hours or math.inf for each in (rules.max_ramp_up_kw_per_h, rules.max_ramp_down_kw_per_h))
    low_kw = before.output_kw - (fall_kw if after.is_on else max(fall_kw, before.least_kw))
    high_kw = before.output_kw + (rise_kw if before.is_on else max(rise_kw, after.least_kw))
    slack_kw = HEAT_SLACK_KW + RELATIVE_TOLERANCE * max(before.output_kw, after.output_kw)
    inspector.within(period, unit.output, after.output_kw, low_kw, high_kw, slack_kw, reason, relative=0.0)
    is_forgiven = after.is_on and low_kw - slack_kw <= after.output_kw <= high_kw + slack_kw
    return after._replace(output_kw=min(max(after.output_kw, low_kw), high_kw)) if is_forgiven else after
