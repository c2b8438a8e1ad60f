"""When a unit is on, and how fast its output changes."""

from itertools import pairwise
from typing import NamedTuple

from heatplan.planner.model.builder import Expression, Variable
from heatplan.planner.model.model import Owner
from heatplan.planner.model.periods.keeping import ByPeriod
from heatplan.planner.model.periods.numbers import series
from heatplan.planner.network import weights
from heatplan.planner.network.network import Network
from heatplan.plant.must_run import held_periods, must_be_on
from heatplan.plant.outputs import output_limits
from heatplan.plant.plant import Unit
from heatplan.plant.reserves import keeps_its_state


def on_states(network: Network, unit: Unit, has_minimum: bool) -> ByPeriod[Variable]:
    """The state in each period, under the minimum times:

    start(t) >= on(t) - on(t-1)
    the starts of the last `up` periods <= on(t)
    the starts of the last `down` periods <= 1 - on(t - down)

    A unit with no minimum and no rules gets no binary: it is on where it has a flow.
    """
    builder, rules, plant = network.builder, unit.commitment, network.plant
    available, owner = plant.values(rules, "available"), Owner("unit", unit.name)

    if given := network.given_states.get(unit.name):
        for t in builder.each_period(owner):
            builder.output("on", given[t])
        return given
    has_minimum |= not network.branch and keeps_its_state(plant, unit)
    up, down = (max(plant.whole_periods(hours), 1) for hours in (rules.min_up_hours, rules.min_down_hours))
    held, required, cools = held_periods(plant, unit), series(must_be_on(plant, unit)), rules.HasField("cold_starts")
    has_rules = rules.start_cost > 0 or max(up, down) > 1 or held > 0 or cools
    if not (has_minimum or has_rules or rules.running_cost_per_h or _has_ramps(unit) or required.any()):
        return builder.for_each_period(owner, lambda t: builder.one if available[t] else builder.variable("on", 0, 0))

    on, starts = builder.by_period(), builder.by_period()
    for t in builder.each_period(owner):
        share = network.share()
        on[t] = builder.variable("on", required[t] & (not share.is_chosen), available[t], binary=True)
        if share.is_chosen and required[t]:
            builder.at_most(share.is_built, on[t])
        builder.output("on", on[t])
        builder.pay(rules.running_cost_per_h * plant.step_hours * on[t])
        if has_rules:
            starts[t] = builder.variable("start", 0, 1)
            builder.pay(rules.start_cost * starts[t])
    for t in builder.each_period(owner) if has_rules else ():
        if t < held and rules.initially_on:
            builder.at_most(1 - builder.slack("up_hours", weights.STATE), on[t])
        elif t < held:
            builder.equal(on[t], 0)
        builder.at_most(on[t] - _state(unit, on, t - 1), starts[t])
        if up > 1 or cools:
            builder.at_most(_latest(starts, t, up), on[t])
        if down > 1 or cools:
            builder.at_most(_latest(starts, t, down), 1 - _state(unit, on, t - down))
    if cools:
        _pay_for_cold_starts(network, unit, on, starts, down)
    return on


def _state(unit: Unit, on: ByPeriod[Variable], t: int) -> Expression:
    return on[t] if t >= 0 else int(unit.commitment.initially_on)


def _latest(amounts: ByPeriod[Variable], t: int, count: int) -> Expression:
    """The sum over so many periods up to t, less those before the horizon."""
    return sum(amounts[t - back] for back in range(min(count, t + 1)))


def _pay_for_cold_starts(
    network: Network, unit: Unit, on: ByPeriod[Variable], starts: ByPeriod[Variable], down: int
) -> None:
    """Each rise of the start cost, after `cooling` periods off, is paid unless the unit has stopped since:

    cold_start(t) >= start(t) - the stops from t - cooling + 1 to t - down,  with stop(t) = start(t) - on(t) + on(t-1)
    """
    builder, plant, rules = network.builder, network.plant, unit.commitment
    is_known_off = not rules.initially_on and rules.HasField("initial_hours_in_state")
    steps = pairwise([rules.start_cost, *rules.cold_starts.costs])
    for hours, (warmer_cost, cost) in zip(rules.cold_starts.after_hours, steps, strict=True):
        cooling = plant.whole_periods(hours)
        # Until then it cannot have been off for so long.
        earliest = (
            plant.whole_periods(hours - rules.initial_hours_in_state) if is_known_off else cooling * rules.initially_on
        )
        for t in builder.each_period(Owner("unit", unit.name)):
            if t >= earliest and cost > warmer_cost:
                count, last = min(cooling, t + 1) - down, t - down
                stops: Expression = 0
                if count > 0:
                    stops = _latest(starts, last, count) + _state(unit, on, last - count) - on[last]
                cold_start = builder.variable("cold_start", 0, 1)
                builder.at_most(starts[t] - stops, cold_start)
                builder.pay((cost - warmer_cost) * cold_start)


def switch_amount(network: Network, amount: Variable, on: Variable, least: float, weight: float) -> None:
    """on x least <= amount <= on x its upper bound, both times the share that is built. `weight` is for each hour."""
    builder, share = network.builder, network.share()
    builder.switch(amount, share.is_built if on is builder.one else on)
    running = share.while_on(on)
    if share.is_chosen and amount.has_ub():
        builder.at_most(amount, amount.ub * running)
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
    least_kw, available = series(output_limits(plant, unit)[0]), plant.values(rules, "available")
    for t in builder.each_period(Owner("unit", unit.name)):
        running = network.share().while_on(builder.outputs_of("on")[t])
        network.remember("load", Load(running, builder.outputs_of(unit.output)[t], least_kw[t]))
    factor = network.share().factor
    first = Load(int(rules.initially_on) * factor, rules.initial_output_kw * factor, least_kw[0])
    for t in builder.each_period(Owner("unit", unit.name)):
        if available[t] and (t or not rules.initially_on or rules.HasField("initial_output_kw")):
            limit_change(network, unit, network.recall("load", first), network.remembered("load"), plant.step_hours)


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
