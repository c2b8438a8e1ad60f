"""Turns materials into others, a batch at a time."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from heatplan.plant.plant import Plant, Unit
from heatplan.plant.rules import number
from heatplan.plant.units.task import batch_periods, batch_sizes_t
from heatplan.simulator.fluids.base import State
from heatplan.simulator.fluids.media import Media
from heatplan.simulator.units.base import Audit, Move, Operation, Order, UnitModel, profile_of
from heatplan.simulator.verdict.checks import MASS_SLACK_T, RELATIVE_TOLERANCE, Inspector
from heatplan.v1 import production_pb2

_TAKES_AT_START = (production_pb2.TASK_MODE_BATCH, production_pb2.TASK_MODE_DRAINING_BATCH)
_GIVES_AT_END = (production_pb2.TASK_MODE_BATCH, production_pb2.TASK_MODE_FED_BATCH)


class _Batch(NamedTuple):
    first_period: int
    size_t: float
    free_inputs_t: Mapping[str, float]
    free_outputs_t: Mapping[str, float]


class Task(UnitModel):
    """A size above zero starts a batch. Its memory is the batches under way, of which there must be at most one."""

    def __init__(self, unit: Unit, plant: Plant, media: Media) -> None:
        super().__init__(unit, plant, media)
        self._spec: production_pb2.Task = unit.spec
        self._hours, self._length = plant.step_hours, batch_periods(plant, unit.spec)
        self._sizes_t = batch_sizes_t(plant, unit.spec)
        self._available = profile_of(plant, unit, "available")
        self.initial_memory = ()
        if unit.spec.HasField("initial_batch"):
            batch = unit.spec.initial_batch
            first_period = -math.floor(batch.elapsed_hours / plant.step_hours + 1e-9)
            self.initial_memory = (_Batch(first_period, batch.size_t, dict(batch.input_t), dict(batch.output_t)),)

    def _started(self, period: int, order: Order) -> _Batch:
        inputs_t = {name: order.settings[f"batch_input_t.{name}"] for name in self._spec.free_inputs}
        outputs_t = {name: order.settings[f"batch_output_t.{name}"] for name in self._spec.free_outputs}
        return _Batch(period, order.settings["size_t"], inputs_t, outputs_t)

    def _moves(self, period: int, batch: _Batch, is_new: bool) -> Iterator[Move]:
        spec, is_last = self._spec, period == batch.first_period + self._length - 1
        taken_t = [(name, share * batch.size_t) for name, share in spec.inputs.items()] + [*batch.free_inputs_t.items()]
        taken_t += [(name, each.fixed_t + each.t_per_t * batch.size_t) for name, each in spec.auxiliaries.items()]
        given_t = [(name, share * batch.size_t) for name, share in spec.outputs.items()]
        given_t += batch.free_outputs_t.items()
        moment, share = ("start", float(is_new)) if spec.mode in _TAKES_AT_START else ("during", 1 / self._length)
        yield from (Move(name, moment, -share * mass_t) for name, mass_t in taken_t)
        moment, share = ("end", float(is_last)) if spec.mode in _GIVES_AT_END else ("during", 1 / self._length)
        yield from (Move(name, moment, share * mass_t) for name, mass_t in given_t)

    def _drawn_kw(
        self, draws: Mapping[str, production_pb2.Draw], period: int, batches: Sequence[_Batch]
    ) -> Iterator[tuple[str, float]]:
        """The mean over the period."""
        for name, draw in sorted(draws.items()):
            to_hour = draw.to_hour or self._length * self._hours
            for batch in batches:
                age_hours = (period - batch.first_period) * self._hours
                active_hours = max(min(age_hours + self._hours, to_hour) - max(age_hours, draw.from_hour), 0.0)
                power_kw = draw.fixed_kw + draw.kwh_per_t * batch.size_t / (to_hour - draw.from_hour)
                yield name, power_kw * active_hours / self._hours

    def run(self, period: int, order: Order, inlets: Sequence[State]) -> Operation:
        spec, new = self._spec, self._started(period, order)
        batches = [*order.memory, new] if new.size_t > 0 else [*order.memory]
        used_kw = list(self._drawn_kw(spec.heat_uses, period, batches))
        released_kw = list(self._drawn_kw(spec.heat_releases, period, batches))
        values = dict(order.settings) | {
            "on": bool(batches),
            "load_t": sum(batch.size_t for batch in batches),
            "heat_used_kw": sum(heat_kw for _, heat_kw in used_kw),
            "heat_released_kw": sum(heat_kw for _, heat_kw in released_kw),
        }
        cost = spec.cost_per_batch * (new.size_t > 0) + spec.cost_per_t * new.size_t
        waste_kw = values["heat_released_kw"]
        return Operation(
            values,
            uses_kw=list(self._drawn_kw(spec.utilities, period, batches)),
            rates={
                "running_cost": cost / self._hours,
                "heat_delivered_kwh": values["heat_used_kw"],
                "waste_heat_available_kwh": waste_kw,
                "heat_recovered_kwh": waste_kw,
            },
            gives_to_levels_kw=released_kw + [(level, -heat_kw) for level, heat_kw in used_kw],
            moves=[move for batch in batches for move in self._moves(period, batch, batch is new)],
            occupies=spec.equipment if batches else (),
            memory=tuple(batch for batch in batches if period < batch.first_period + self._length - 1),
        )

    def check(
        self, period: int, order: Order, inlets: Sequence[State], operation: Operation, inspector: Inspector
    ) -> None:
        spec, new = self._spec, self._started(period, order)
        for quantity, fixed, free, amounts_t in (
            ("batch_input_t", spec.inputs, spec.free_inputs, new.free_inputs_t),
            ("batch_output_t", spec.outputs, spec.free_outputs, new.free_outputs_t),
        ):
            slack_t = MASS_SLACK_T + RELATIVE_TOLERANCE * new.size_t
            for name, share in sorted(free.items()):
                ends_t = share.min_fraction * new.size_t, number(share, "max_fraction") * new.size_t
                inspector.within(period, f"{quantity}.{name}", amounts_t[name], *ends_t, slack_t, "its share", 0.0)
            if free:
                rest_t, reason = new.size_t * (1 - sum(fixed.values())), "what the fixed shares leave of the size"
                inspector.within(period, quantity, sum(amounts_t.values()), rest_t, rest_t, slack_t, reason, 0.0)
        if new.size_t <= 0:
            return
        inspector.within(period, "size_t", new.size_t, *self._sizes_t, MASS_SLACK_T)
        if order.memory:
            inspector.report(period, "size_t", new.size_t, 0.0, "its last batch has not ended")
        if len(hours := self._available[period : period + self._length]) < self._length:
            inspector.report(period, "size_t", new.size_t, 0.0, "the batch would not end within the horizon")
        elif not all(hours):
            inspector.report(period, "size_t", new.size_t, 0.0, "it is not available for the whole batch")

    def audit(self, period: int, order: Order, inlets: Sequence[State], claims: Mapping[str, float]) -> Audit:
        return Audit(())


build = Task
