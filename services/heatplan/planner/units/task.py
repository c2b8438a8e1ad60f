"""Turns materials into others, a batch at a time."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from heatplan.planner.model.builder import Builder, Expression
from heatplan.planner.model.model import Owner
from heatplan.planner.network.network import Network
from heatplan.planner.network.reach import Reach
from heatplan.planner.units import Outlets
from heatplan.plant.plant import Unit
from heatplan.plant.rules import number
from heatplan.plant.units.task import batch_periods, batch_sizes_t
from heatplan.v1 import production_pb2

# Of the greatest size. The set points cannot tell an empty batch from none.
LEAST_SHARE = 1e-5


@dataclass(frozen=True)
class _Batch:
    """One that may start in some period. `started` is 1 if it does."""

    started: Expression
    size_t: Expression
    free_inputs_t: Mapping[str, Expression]
    free_outputs_t: Mapping[str, Expression]


def outlets(unit: Unit, reach: Reach) -> Outlets:
    return ()


def formulate(unit: Unit, network: Network) -> None:
    """started x least <= size <= started x greatest, and of the starts within one duration at most one is made."""
    builder, plant, task = network.builder, network.plant, unit.spec
    length, available = batch_periods(plant, task), plant.values(task, "available")
    starts: dict[int, list[Expression]] = {}
    if task.HasField("initial_batch"):
        running = task.initial_batch
        first = -math.floor(running.elapsed_hours / plant.step_hours + 1e-9)
        _run(network, task, first, _Batch(1, running.size_t, running.input_t, running.output_t), is_new=False)
        starts[first] = [1]
    # A batch reaches into the periods after it, so each is stated alone.
    for t in map(int, builder.each_period(Owner("unit", unit.name))):
        batch = _batch(network, task, may_start=t + length <= plant.periods and bool(available[t : t + length].all()))
        _run(network, task, t, batch, is_new=True)
        builder.pay(task.cost_per_batch * batch.started + task.cost_per_t * batch.size_t)
        starts.setdefault(t, []).append(batch.started)
        under_way = sum(started for first in range(t - length + 1, t + 1) for started in starts.get(first, ()))
        builder.at_most(under_way, 1)
        for name in task.equipment:
            network.occupations[name, t].append(under_way)


def _batch(network: Network, task: production_pb2.Task, may_start: bool) -> _Batch:
    """A task that nothing ties to its starts gets no binary."""
    builder, (least_t, most_t) = network.builder, batch_sizes_t(network.plant, task)
    size = builder.variable("size_t", 0, most_t * may_start)
    builder.output("size_t", size)
    draws = [*task.utilities.values(), *task.heat_uses.values(), *task.heat_releases.values()]
    has_fixed = any(draw.fixed_kw for draw in draws) or any(each.fixed_t for each in task.auxiliaries.values())
    started: Expression = 0
    is_tied = least_t or has_fixed or task.cost_per_batch or task.equipment or task.HasField("initial_batch")
    if is_tied or batch_periods(network.plant, task) > 1:
        started = builder.variable("starts", 0, may_start, binary=True)
        builder.switch(size, started)
        usual_t = max(min(most_t, network.material_scale_t), 1)
        builder.at_most(max(least_t, LEAST_SHARE * usual_t if has_fixed else 0) * started, size)
    inputs_t = _free_amounts(builder, "batch_input_t", size, task.inputs, task.free_inputs)
    outputs_t = _free_amounts(builder, "batch_output_t", size, task.outputs, task.free_outputs)
    return _Batch(started, size, inputs_t, outputs_t)


def _free_amounts(
    builder: Builder,
    quantity: str,
    size: Expression,
    fixed: Mapping[str, float],
    free: Mapping[str, production_pb2.Share],
) -> dict[str, Expression]:
    amounts_t = {name: builder.variable(f"{quantity}_of_{name}") for name in sorted(free)}
    for name, amount_t in amounts_t.items():
        builder.output(f"{quantity}.{name}", amount_t)
        builder.at_most(free[name].min_fraction * size, amount_t)
        builder.at_most(amount_t, number(free[name], "max_fraction") * size)
    if free:
        # Shares that are rounded may miss the rest by a little.
        least = sum(share.min_fraction for share in free.values())
        most = sum(number(share, "max_fraction") for share in free.values())
        builder.equal(sum(amounts_t.values()), min(max(1 - sum(fixed.values()), least), most) * size)
    return amounts_t


def _run(network: Network, task: production_pb2.Task, first: int, batch: _Batch, is_new: bool) -> None:
    """Spreads what a batch takes and gives over its periods."""
    length, hours = batch_periods(network.plant, task), network.plant.step_hours
    taken_t = [*((name, share * batch.size_t) for name, share in task.inputs.items()), *batch.free_inputs_t.items()]
    taken_t += [
        (name, each.fixed_t * batch.started + each.t_per_t * batch.size_t) for name, each in task.auxiliaries.items()
    ]
    given_t = [*((name, share * batch.size_t) for name, share in task.outputs.items()), *batch.free_outputs_t.items()]
    takes_evenly = task.mode in (production_pb2.TASK_MODE_CONTINUOUS, production_pb2.TASK_MODE_FED_BATCH)
    gives_evenly = task.mode in (production_pb2.TASK_MODE_CONTINUOUS, production_pb2.TASK_MODE_DRAINING_BATCH)
    for t in range(max(first, 0), min(first + length, network.plant.periods)):
        for amounts_t, sign, is_even, moment, is_due in (
            (taken_t, -1, takes_evenly, "start", is_new and t == first),
            (given_t, 1, gives_evenly, "end", t == first + length - 1),
        ):
            for name, amount_t in amounts_t if is_even or is_due else ():
                moved_t = sign * amount_t / (length if is_even else 1)
                network.moves_t[name, "during" if is_even else moment, t].append(moved_t)
        for draws, sign, balances in (
            (task.utilities, 1, network.uses_kw),
            (task.heat_uses, -1, network.to_levels_kw),
            (task.heat_releases, 1, network.to_levels_kw),
        ):
            for name, draw in draws.items():
                opens, closes = first + draw.from_hour / hours, first + (draw.to_hour / hours or length)
                if (share := min(closes, t + 1) - max(opens, t)) > 0:
                    kw_per_t = draw.kwh_per_t / ((closes - opens) * hours)
                    power_kw = draw.fixed_kw * batch.started + kw_per_t * batch.size_t
                    balances[name, t].append(sign * share * power_kw)
