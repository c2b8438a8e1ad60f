"""The state along a plan."""

import math
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property

from heatplan.plant.carry_over.state import add_to_stocks, has_ramp, held
from heatplan.plant.layers import initial_cold_c
from heatplan.plant.plant import Plant
from heatplan.plant.scale import working_capacity_t
from heatplan.plant.units import ROUNDING_HOURS, BatchCarrier, batch_carriers, heat_carriers
from heatplan.v1 import case_pb2, plan_pb2, storage_pb2
from heatplan.v1.plants_pb2 import HeaderState, HeaterState, PlantState, TankState, TaskState
from heatplan.v1.production_pb2 import Batch

# A tank that holds less than this share of its capacity has no temperature to speak of.
_EMPTY_SHARE = 1e-3
# Nor has a header that passes less in a period, as in verification.
_IDLE_T = 1e-3


@dataclass(frozen=True)
class Course:
    """A plan with the state that it starts from. Times are in seconds since 1970, from its start to its end."""

    plan: plan_pb2.Plan
    initial: PlantState

    @property
    def step_s(self) -> int:
        return 60 * self.plan.step_minutes

    @property
    def start_s(self) -> int:
        return self.plan.period_starts[0].seconds

    @cached_property
    def _plant(self) -> Plant:
        return Plant(self.plan.case)

    @cached_property
    def _batches(self) -> dict[str, BatchCarrier]:
        return batch_carriers(self._plant)

    def state_at(self, time_s: float) -> PlantState:
        """What the plan predicts. Within a period, tanks and stores move along a straight line."""
        state = PlantState()
        for name in self.initial.tanks:
            state.tanks[name].mass_t, state.tanks[name].temperature_c = self._tank_at(name, time_s)
            if self.plan.nodes[name].cold_temperature_c:
                state.tanks[name].cold_temperature_c = self._cold_c_at(name, time_s)
        for name, header in self.initial.headers.items():
            state.headers[name].CopyFrom(self._carry_header(name, header, self.start_s, time_s))
        for name, heater in self.initial.heaters.items():
            state.heaters[name].CopyFrom(self._carry_heater(name, heater, self.start_s, time_s))
        for name, store in self.initial.stores.items():
            state.stores[name].temperature_c = self._at(
                time_s, store.temperature_c, self.plan.units[name].temperature_c
            )
        for name in self.initial.tasks:
            state.tasks[name].CopyFrom(self._task_at(name, time_s))
        for name in self.initial.materials:
            state.materials[name].stock_t = self._stock_at(name, time_s)
        for name, commodity in self.initial.commodities.items():
            state.commodities[name].peak_kw = self._peak_kw(name, commodity.peak_kw, self.start_s, time_s)
        return state

    def carry(self, state: PlantState, from_s: float, to_s: float, case: case_pb2.Case) -> PlantState:
        """Where a state that differs from the plan's gets to if the plant follows the plan. It may be partial."""
        initial, before, after = self.initial, self.state_at(from_s), self.state_at(to_s)
        later, hours = held(state, to_s - from_s, case), (to_s - from_s) / 3600
        for name in state.tanks.keys() & initial.tanks.keys() & case.nodes.keys():
            storage = case.nodes[name].storage
            later.tanks[name].CopyFrom(self._carry_tank(name, state.tanks[name], from_s, to_s, storage))
            if state.tanks[name].HasField("cold_temperature_c") and self.plan.nodes[name].cold_temperature_c:
                measured_c = state.tanks[name].cold_temperature_c
                later.tanks[name].cold_temperature_c = self._carry_cold_c(name, measured_c, from_s, to_s)
        for name in state.headers.keys() & initial.headers.keys():
            later.headers[name].CopyFrom(self._carry_header(name, state.headers[name], from_s, to_s))
        for name in state.heaters.keys() & initial.heaters.keys():
            later.heaters[name].CopyFrom(self._carry_heater(name, state.heaters[name], from_s, to_s))
        for name in state.stores.keys() & initial.stores.keys():
            planned_c = before.stores[name].temperature_c, after.stores[name].temperature_c
            carrier = heat_carriers(self._plant)[name]
            later.stores[name].temperature_c = carrier.carry_c(state.stores[name].temperature_c, *planned_c, hours)
        for name in state.materials.keys() & initial.materials.keys():
            later.materials[name].stock_t += after.materials[name].stock_t - before.materials[name].stock_t
        for name in sorted(state.tasks.keys() & initial.tasks.keys()):
            # The measured batch, which `held` has run on, takes the place of the plan's.
            add_to_stocks(later, self._batches[name].stock_changes_t(before.tasks[name].batch, hours), -1)
            has_started_since = after.tasks[name].batch.elapsed_hours <= hours + ROUNDING_HOURS
            if has_started_since and not later.tasks[name].HasField("batch"):
                later.tasks[name].CopyFrom(after.tasks[name])
        for name in state.commodities.keys() & self.plan.commodities.keys():
            later.commodities[name].peak_kw = self._peak_kw(name, state.commodities[name].peak_kw, from_s, to_s)
        return later

    def _spans(self, from_s: float, to_s: float) -> list[tuple[int, float, float]]:
        """Each period that shares some time with a span, and that time's two ends."""
        first, last = (from_s - self.start_s) // self.step_s, math.ceil((to_s - self.start_s) / self.step_s)
        starts = {period: self.start_s + period * self.step_s for period in range(int(first), last)}
        return [(period, max(from_s, start), min(to_s, start + self.step_s)) for period, start in starts.items()]

    def _at(self, time_s: float, first: float, ends: Sequence[float]) -> float:
        whole, share = divmod((time_s - self.start_s) / self.step_s, 1)
        before = ends[int(whole) - 1] if whole else first
        return before + share * (ends[int(whole)] - before) if share else before

    def _tank_at(self, name: str, time_s: float) -> tuple[float, float]:
        node, initial = self.plan.nodes[name], self.initial.tanks[name]
        mass_t = self._at(time_s, initial.mass_t, node.mass_t)
        return mass_t, self._at(time_s, initial.temperature_c, node.temperature_c)

    def _carry_tank(
        self, name: str, tank: TankState, from_s: float, to_s: float, storage: storage_pb2.Storage
    ) -> TankState:
        """The flows are the plan's, so a surplus of stock stays, and inflow washes out a surplus of temperature.

        With the plan's stock M, its temperatures T0 and T1 and its inflow I over a span that keeps the share k,
        the mixing rule at a constant heat capacity gives for the surpluses m and u:

            m1 = k m0
            u1 = (k (M + m0) u0 + k m0 (T0 - T1)) / (k (M + m0) + I)
        """
        planned_t, planned_c = self._tank_at(name, from_s)
        surplus_t = tank.mass_t - planned_t if tank.HasField("mass_t") else 0.0
        surplus_k = tank.temperature_c - planned_c if tank.HasField("temperature_c") else 0.0
        for period, opening_s, closing_s in self._spans(from_s, to_s):
            hours = (closing_s - opening_s) / 3600
            kept_share = (1 - storage.loss_fraction_per_h) ** hours
            kept_t = kept_share * max(planned_t + surplus_t, 0.0)
            content_t = kept_t + hours * self.plan.nodes[name].inflow_t_per_h[period]
            next_t, next_c = self._tank_at(name, closing_s)
            if content_t > _EMPTY_SHARE * working_capacity_t(storage.capacity_t, planned_t, next_t, 0.0):
                surplus_k = (kept_t * surplus_k + (kept_t - kept_share * planned_t) * (planned_c - next_c)) / content_t
            surplus_t *= kept_share
            planned_t, planned_c = next_t, next_c
        return TankState(
            mass_t=planned_t + surplus_t if tank.HasField("mass_t") else None,
            temperature_c=planned_c + surplus_k if tank.HasField("temperature_c") else None,
        )

    def _cold_c_at(self, name: str, time_s: float) -> float:
        return self._at(time_s, initial_cold_c(self._plant, name), self.plan.nodes[name].cold_temperature_c)

    def _carry_cold_c(self, name: str, measured_c: float, from_s: float, to_s: float) -> float:
        """What a cold layer draws washes out a surplus of temperature: u1 = u0 kept / (kept + drawn)"""
        storage, surplus_k = self._plant.nodes[name].storage, measured_c - self._cold_c_at(name, from_s)
        for period, opening_s, closing_s in self._spans(from_s, to_s):
            hours = (closing_s - opening_s) / 3600
            hot_t = self._tank_at(name, opening_s)[0] * (1 - storage.loss_fraction_per_h) ** hours
            drawn_t = hot_t + hours * self.plan.nodes[name].inflow_t_per_h[period] - self._tank_at(name, closing_s)[0]
            if drawn_t > _IDLE_T:
                kept_t = max(storage.capacity_t - hot_t, 0.0)
                surplus_k *= kept_t / (kept_t + drawn_t)
        return self._cold_c_at(name, to_s) + surplus_k

    def _carry_header(self, name: str, header: HeaderState, from_s: float, to_s: float) -> HeaderState:
        """It stays as it is to the end of the period under way, and follows the plan from then on."""
        later, planned = deepcopy(header), self.plan.nodes[name]
        for period, opening_s, closing_s in self._spans(from_s, to_s):
            if planned.inflow_t_per_h[period] * self.step_s / 3600 < _IDLE_T:
                later.idle_hours += (closing_s - opening_s) / 3600
            elif opening_s == self.start_s + period * self.step_s and closing_s > opening_s:
                later = HeaderState(temperature_c=planned.temperature_c[period])
        return later

    def _carry_heater(self, name: str, heater: HeaterState, from_s: float, to_s: float) -> HeaterState:
        """It stays as it is to the end of the period under way, and follows the plan from then on."""
        is_on, hours = heater.on, heater.hours_in_state if heater.HasField("hours_in_state") else math.inf
        output_kw = heater.output_kw if heater.HasField("output_kw") else None
        for period, opening_s, closing_s in self._spans(from_s, to_s):
            if opening_s == self.start_s + period * self.step_s and closing_s > opening_s:
                output_kw = self._output_kw(name, period)
                if self.plan.units[name].on[period] != is_on:
                    is_on, hours = not is_on, 0.0
            hours += (closing_s - opening_s) / 3600
        return HeaterState(on=is_on, hours_in_state=hours if math.isfinite(hours) else None, output_kw=output_kw)

    def _output_kw(self, name: str, period: int) -> float | None:
        """None where no ramp continues from it."""
        unit, planned = self._plant.units.get(name), self.plan.units[name]
        if unit is None or not has_ramp(unit) or not planned.on[period]:
            return None
        return max(float(getattr(planned, unit.output)[period]), 0.0)

    def _peak_kw(self, name: str, peak_kw: float, from_s: float, to_s: float) -> float:
        uses_kw = self.plan.commodities[name].net_use_kw
        return max([peak_kw, *(uses_kw[period] for period, _, _ in self._spans(from_s, to_s))])

    def _started(self, name: str, period: int) -> Batch:
        """The batch that starts in a period. Its size is 0 if none does."""
        planned = self.plan.units[name]
        return Batch(
            size_t=planned.size_t[period],
            input_t={material: max(each.values[period], 0) for material, each in planned.batch_input_t.items()},
            output_t={material: max(each.values[period], 0) for material, each in planned.batch_output_t.items()},
        )

    def _task_at(self, name: str, time_s: float) -> TaskState:
        """A batch that starts at that very time is not yet under way."""
        plant, planned = self._plant, self.plan.units[name]
        begun = [period for period, _, _ in self._spans(self.start_s, time_s) if planned.size_t[period] > 0]
        since_hours = (time_s - self.start_s) / 3600 - (begun[-1] * plant.step_hours if begun else 0)
        batch = self._started(name, begun[-1]) if begun else self.initial.tasks[name].batch
        return self._batches[name].run_on(batch, since_hours)

    def _stock_at(self, name: str, time_s: float) -> float:
        """Deliveries, purchases and batches move a stock when they take place. All else does so evenly."""
        planned = self.plan.materials[name]
        whole, share = divmod((time_s - self.start_s) / self.step_s, 1)
        period = int(whole)
        opening_t = planned.stock_t[period - 1] if period else self.initial.materials[name].stock_t
        if not share:
            return opening_t
        plant = self._plant
        arrived_t = plant.values(plant.materials[name], "delivery_t")[period] + sum(planned.bought_t[period:][:1])
        so_far_t = in_period_t = float(arrived_t)
        for unit in self.initial.tasks:
            carrier, batch = self._batches[unit], self._started(unit, period)
            if not batch.size_t:
                batch = self._task_at(unit, self.start_s + period * self.step_s).batch
            so_far_t += carrier.stock_changes_t(batch, share * plant.step_hours)[name]
            in_period_t += carrier.stock_changes_t(batch, plant.step_hours)[name]
        return opening_t + so_far_t + share * (planned.stock_t[period] - opening_t - in_period_t)
