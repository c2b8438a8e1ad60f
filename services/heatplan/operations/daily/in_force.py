"""Which plan is in force when, and the state that follows from the plans and the measurements."""

from collections.abc import Callable, Sequence
from copy import deepcopy
from itertools import pairwise
from typing import NamedTuple

from heatplan.operations.daily.names import as_seconds, stamp
from heatplan.operations.daily.timetable import local_text
from heatplan.plant.carry_over import Course, held, initial_state, overlay
from heatplan.plant.carry_over.state import quantities
from heatplan.plant.controls import lists_in
from heatplan.v1 import case_pb2, plan_pb2
from heatplan.v1.plants_pb2 import Measurement, PlantState, SetpointsInForce


class Term(NamedTuple):
    """The time for which a verified plan can be in force, in seconds since 1970."""

    run_id: str
    prepared_s: float
    from_s: float
    horizon_end_s: float
    plan_end_s: float


class History:
    """A plant's verified plans, oldest first. `course_of` loads the plan of a run."""

    def __init__(self, terms: Sequence[Term], course_of: Callable[[str], Course]) -> None:
        self._terms, self.course_of = terms, course_of
        self._changes_s = sorted({at for term in terms for at in (term.from_s, term.horizon_end_s, term.plan_end_s)})

    def in_force(self, time_s: float) -> Term | None:
        """The newest plan whose horizon holds the time, or else the newest whose look-ahead does."""
        holding = [term for term in reversed(self._terms) if term.from_s <= time_s < term.plan_end_s]
        return max(holding, key=lambda term: time_s < term.horizon_end_s, default=None)

    def stretches(self, from_s: float, to_s: float) -> list[tuple[Term | None, float, float]]:
        """A span, cut wherever the plan in force may change."""
        edges_s = sorted({from_s, to_s} | {at for at in self._changes_s if from_s < at < to_s})
        return [(self.in_force(opening_s), opening_s, closing_s) for opening_s, closing_s in pairwise(edges_s)]

    def last_before(self, time_s: float) -> tuple[Term, float] | None:
        """The plan that was last in force before a time, and until when."""
        for opening_s in reversed([at for at in self._changes_s if at < time_s]):
            if term := self.in_force(opening_s):
                return term, time_s
            time_s = opening_s
        return None

    def estimate(
        self, case: case_pb2.Case, measurements: Sequence[Measurement], time_s: float
    ) -> tuple[PlantState, list[str]]:
        """All of the state at a time, and notes on the sources. The measurements are oldest first."""
        zone_name, state = case.horizon.time_zone, self._predicted(case, time_s)
        source = "taken from the plant's case, since no plan has been in force"
        if last := self.last_before(time_s):
            term, until_s = last
            source = f"predicted by the plan of run {term.run_id}"
            if until_s < time_s:
                source += f", which ended at {local_text(until_s, zone_name)}"
            # What that plan has started from is part of its prediction.
            measurements = [each for each in measurements if as_seconds(each.create_time) >= term.prepared_s]
        if not measurements:
            return state, [f"the state is {source}"]
        _overlay_known(state, self._carried(case, measurements, time_s))
        measured_s = as_seconds(measurements[-1].measure_time)
        planned = [term is not None for term, _, _ in self.stretches(min(measured_s, time_s), time_s)]
        how = "carried on by the plan in force" if any(planned) else "taken as it is"
        if any(planned) and not all(planned):
            how += " where there is one"
        notes = [f"the state was last measured at {local_text(measured_s, zone_name)}, and is {how}"]
        is_whole = set(quantities(state)) <= {quantity for each in measurements for quantity in quantities(each.state)}
        return state, notes if is_whole else [*notes, f"what was not measured is {source}"]

    def _predicted(self, case: case_pb2.Case, time_s: float) -> PlantState:
        state = initial_state(case)
        if last := self.last_before(time_s):
            term, until_s = last
            _overlay_known(state, held(self.course_of(term.run_id).state_at(until_s), time_s - until_s, case))
        return state

    def _carried(self, case: case_pb2.Case, measurements: Sequence[Measurement], time_s: float) -> PlantState:
        """Only the measured quantities. One that was measured after the time is taken as it is."""
        state = PlantState()
        times_s = [min(as_seconds(each.measure_time), time_s) for each in measurements]
        for measurement, (from_s, to_s) in zip(measurements, pairwise([*times_s, time_s]), strict=True):
            measured = held(measurement.state, from_s - as_seconds(measurement.measure_time), case)
            if measured.tasks:
                # A batch that differs from the plan's moves the stocks too, whether or not they are measured.
                predicted = PlantState(materials=self._predicted(case, from_s).materials)
                overlay(state, predicted, only=set(quantities(predicted)) - set(quantities(state)))
            overlay(state, self._as_planned(measured, from_s))
            for term, opening_s, closing_s in self.stretches(from_s, to_s):
                if term is None:
                    state = held(state, closing_s - opening_s, case)
                else:
                    state = self.course_of(term.run_id).carry(state, opening_s, closing_s, case)
        return state

    def _as_planned(self, measured: PlantState, time_s: float) -> PlantState:
        """A heater that does as the plan says has presumably done so for as long, and at the plan's output."""
        state = deepcopy(measured)
        if (last := self.last_before(time_s)) and last[1] == time_s:
            planned = self.course_of(last[0].run_id).state_at(time_s).heaters
            for name, heater in measured.heaters.items():
                if name in planned and planned[name].on == heater.on:
                    state.heaters[name].CopyFrom(planned[name])
                    state.heaters[name].MergeFrom(heater)
        return state


def _overlay_known(state: PlantState, newer: PlantState) -> None:
    """Leaves out what the plant no longer has."""
    overlay(state, newer, only={each for each in quantities(newer) if each[1] in getattr(state, each[0])})


def setpoints_at(plan: plan_pb2.Plan, time_s: float) -> SetpointsInForce:
    step_s = 60 * plan.step_minutes
    period = int((time_s - plan.period_starts[0].seconds) // step_s)
    start = plan.period_starts[period]
    setpoints = SetpointsInForce(start_time=start, end_time=stamp(start.seconds + step_s))
    for group in ("units", "nodes", "materials", "heat_levels"):
        for name, lists in getattr(plan, group).items():
            entry = getattr(setpoints, group)[name]
            for quantity, values in lists_in(lists):
                field, _, key = quantity.partition(".")
                if key:
                    getattr(entry, field)[key] = values[period]
                else:
                    setattr(entry, field, values[period])
    for name, commodity in plan.commodities.items():
        setpoints.commodities[name].net_use_kw = commodity.net_use_kw[period]
    for name, reserve in plan.reserves.items():
        setpoints.reserves[name].offer_kw = reserve.offer_kw[period]
    return setpoints
