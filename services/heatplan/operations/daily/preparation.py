"""Puts a run's case together from the plant, the forecasts and the state."""

from datetime import date

from heatplan.operations.daily import names
from heatplan.operations.daily.forecasts import MissingForecastError, case_for
from heatplan.operations.daily.store import Record
from heatplan.operations.daily.timetable import Timetable, local_text
from heatplan.plant.carry_over import initial_state, start_from
from heatplan.v1 import plants_pb2 as api
from heatplan.v1.orchestrator_pb2 import PlanCaseRequest

_LONGEST_REASON = 2000


def fail(run: api.Run, failure: api.RunFailure.ValueType, reason: str) -> None:
    run.state, run.failure = api.RUN_STATE_FAILED, failure
    run.reason = reason if len(reason) <= _LONGEST_REASON else reason[: _LONGEST_REASON - 3] + "..."


def prepare(record: Record, run: api.Run, schedule: api.Schedule, now_s: float) -> PlanCaseRequest | None:
    """Moves a queued run on: to running, and then it returns what to solve, or to its end."""
    plant, history = record.plant(), record.history()
    timetable, day = Timetable.of(schedule), date.fromisoformat(run.date)
    horizon = timetable.horizon(day, now_s, plant.case.horizon, is_covered=history.in_force(now_s) is not None)
    if horizon is None:
        deadline = local_text(timetable.deadline_s(day), schedule.time_zone)
        run.state = api.RUN_STATE_MISSED
        run.reason = (
            f"it could not start in time to plan anything before {deadline}, when the next day's horizon begins"
        )
        return None
    start_s = horizon.start.seconds
    run.start_time.CopyFrom(names.stamp(now_s))
    run.horizon_start_time.CopyFrom(horizon.start)
    try:
        case = case_for(plant, horizon, {series: record.forecast(series) for series in plant.forecast_series})
    except MissingForecastError as error:
        fail(run, api.RUN_FAILURE_MISSING_FORECAST, str(error))
        return None
    state, notes = history.estimate(plant.case, record.measurements(), start_s)
    changes = start_from(case, state)
    run.notes.extend([*notes, *changes] if state.ListFields() else [])
    run.initial_state.CopyFrom(initial_state(case))
    run.state = api.RUN_STATE_RUNNING
    # A plan that has ended by then shares no period with this one, and would only slow the start.
    term = history.in_force(max(start_s, now_s))
    warm_start = history.course_of(term.run_id).plan if term else None
    return PlanCaseRequest(case=case, options=schedule.options, warm_start=warm_start)
