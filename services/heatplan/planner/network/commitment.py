"""When a unit is on, and how fast its output changes."""

import math
from itertools import pairwise
from typing import NamedTuple

from heatplan.planner.model.builder import Expression, Variable
from heatplan.planner.model.model import Owner
from heatplan.planner.network import weights
from heatplan.planner.network.network import Network
from heatplan.plant.must_run import held_periods, must_be_on
from heatplan.plant.outputs import output_limits
from heatplan.plant.plant import Unit
from heatplan.plant.reserves import keeps_its_state


def on_states(network: Network, unit: Unit, has_minimum: bool) -> list[Variable]:
    """The state in each period, under the minimum times:

    start(t) >= on(t) - on(t-1)
    the starts of the last `up` periods <= on(t)
    the starts of the last `down` periods <= 1 - on(t - down)

    A unit with no minimum and no rules gets no binary: it is on where it has a flow.
    """
    builder, rules, plant = network.builder, unit.commitment, network.plant
    available = plant.values(rules, "available")
    periods = builder.each_period(Owner("unit", unit.name))

    if given := network.given_states.get(unit.name):
        for t in periods:
            builder.output("on", given[t])
        return given
    has_minimum |= not network.branch and keeps_its_state(plant, unit)
    up, down = (max(plant.whole_periods(hours), 1) for hours in (rules.min_up_hours, rules.min_down_hours))
    held, required, cools = held_periods(plant, unit), must_be_on(plant, unit), rules.HasField("cold_starts")
    has_rules = rules.start_cost > 0 or max(up, down) > 1 or held > 0 or cools
    if not (has_minimum or has_rules or rules.running_cost_per_h or _has_ramps(unit) or required.any()):
        return [builder.one if available[t] else builder.variable("on", 0, 0) for t in periods]

    on: list[Variable] = []
    starts: list[Variable] = []
    for t in periods:
        share = network.share()
        on.append(builder.variable("on", required[t] and not share.is_chosen, available[t], binary=True))
        if required[t] and share.is_chosen:
            builder.at_most(share.is_built, on[t])
        builder.output("on", on[t])
        builder.pay(rules.running_cost_per_h * plant.step_hours * on[t])
        if t < held and rules.initially_on:
            builder.at_most(1 - builder.slack("up_hours", weights.STATE), on[t])
        elif t < held:
            builder.equal(on[t], 0)
        if has_rules:
            starts.append(builder.variable("start", 0, 1))
            builder.pay(rules.start_cost * starts[t])
            builder.at_most(on[t] - (on[t - 1] if t else int(rules.initially_on)), starts[t])
            if up > 1 or cools:
                builder.at_most(sum(starts[-up:]), on[t])
            if down > 1 or cools:
                builder.at_most(sum(starts[-down:]), 1 - (on[t - down] if t >= down else int(rules.initially_on)))
    if cools:
        _pay_for_cold_starts(network, unit, on, starts, down)
    return on


def _pay_for_cold_starts(network: Network, unit: Unit, on: list[Variable], starts: list[Variable], down: int) -> None:
    """Each rise of the start cost, after `cooling` periods off, is paid unless the unit has stopped since:

    cold_start(t) >= start(t) - the stops from t - cooling + 1 to t - down,  with stop(t) = start(t) - on(t) + on(t-1)
    """
    builder, plant, rules = network.builder, network.plant, unit.commitment
    is_known_off = not rules.initially_on and rules.HasField("initial_hours_in_state")
    before = [int(rules.initially_on), *on]
    steps = pairwise([rules.start_cost, *rules.cold_starts.costs])
    for hours, (warmer_cost, cost) in zip(rules.cold_starts.after_hours, steps, strict=True):
        cooling = plant.whole_periods(hours)
        # Until then it cannot have been off for so long.
        earliest = plant.whole_periods(hours - rules.initial_hours_in_state) if is_known_off else cooling * before[0]
        for t in builder.each_period(Owner("unit", unit.name)):
            if t >= earliest and cost > warmer_cost:
                first, end = max(t - cooling + 1, 0), t - down + 1
                stops = sum(starts[first:end]) + before[first] - before[end] if first < end else 0
                cold_start = builder.variable("cold_start", 0, 1)
                builder.at_most(starts[t] - stops, cold_start)
                builder.pay((cost - warmer_cost) * cold_start)


def switch_amount(network: Network, amount: Variable, on: Variable, least: float, weight: float) -> None:
    """on x least <= amount <= on x its upper bound, both times the share that is built. `weight` is for each hour."""
    builder, share = network.builder, network.share()
    builder.switch(amount, share.is_built if on is builder.one else on)
    running = share.while_on(on)
    if share.is_chosen and math.isfinite(most := amount.ub if amount.has_ub() else math.inf):
        builder.at_most(amount, most * running)
    if least:
        builder.at_most(least * running - builder.slack("minimum", weight * network.plant.step_hours), amount)


def _has_ramps(unit: Unit) -> bool:
    return bool(unit.commitment.max_ramp_up_kw_per_h or unit.commitment.max_ramp_down_kw_per_h)


class Load(NamedTuple):
    """A unit's output at some time, and its minimum load then. `running` is the share of it that is built and on."""

    running: Expression
    output_kw: Expression
    least_kw: float


def limit_ramps(network: Network, unit: Unit) -> None:
    """From each period to the next, unless it is unavailable."""
    if not _has_ramps(unit):
        return
    builder, plant, rules = network.builder, network.plant, unit.commitment
    least_kw, available = output_limits(plant, unit)[0], plant.values(rules, "available")
    for t in builder.each_period(Owner("unit", unit.name)):
        share = network.share()
        first = Load(int(rules.initially_on) * share.factor, rules.initial_output_kw * share.factor, least_kw[0])
        load = Load(share.while_on(builder.outputs_of("on")[t]), builder.outputs_of(unit.output)[t], least_kw[t])
        if available[t] and (t or not rules.initially_on or rules.HasField("initial_output_kw")):
            limit_change(network, unit, network.recall("load", first), load, plant.step_hours)
        network.remember("load", load)


def limit_change(network: Network, unit: Unit, before: Load, after: Load, hours: float) -> None:
    """With the step R = ramp x hours, and S = max(R, the least output) for a start or a stop:

    after - before <= R on_before + S (1 - on_before)
    before - after <= R on_after + S (1 - on_after)
    """
    builder, rules = network.builder, unit.commitment
    ways = (rules.max_ramp_up_kw_per_h, before, after), (rules.max_ramp_down_kw_per_h, after, before)
    for kw_per_h, low, high in ways:
        if step_kw := kw_per_h * hours:
            slack = builder.slack("ramp", weights.EQUIPMENT_PER_KWH * network.plant.step_hours)
            most_kw = step_kw * low.running + max(step_kw, high.least_kw) * (network.share().factor - low.running)
            builder.at_most(high.output_kw - low.output_kw, most_kw + slack)
