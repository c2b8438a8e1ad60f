"""Takes runs from the queue to their end."""

import logging
import uuid
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from typing import Any

import sqlalchemy as sa
from dbos import DBOS

from heatplan.operations.daily import names, tables
from heatplan.operations.daily.preparation import fail, prepare
from heatplan.operations.daily.store import Record, Store
from heatplan.operations.daily.timetable import Timetable
from heatplan.operations.errors import InvalidError, NotFoundError
from heatplan.operations.jobs.attempt import patiently
from heatplan.operations.jobs.database import StoreError
from heatplan.operations.jobs.engine import Engine, Interrupted
from heatplan.operations.jobs.jobs import Jobs
from heatplan.operations.paging import page_size, read_page
from heatplan.runtime.job_context import job_context
from heatplan.v1 import jobs_pb2, plan_pb2
from heatplan.v1 import plants_pb2 as api
from heatplan.v1.orchestrator_pb2 import PlanCaseRequest

_QUEUE, _WORKFLOW = "heatplan.runs", "heatplan.run"
# They mostly wait: the jobs' own queue decides how many solve at once.
_AT_ONCE = 8
_ENDED = (api.RUN_STATE_SUCCEEDED, api.RUN_STATE_FAILED, api.RUN_STATE_MISSED)
_table = tables.runs

_log = logging.getLogger(__name__)


class Runs:
    """A plant's runs go one after another, since each starts from the plans before it.

    Each run has a workflow, which first sees the plant's earlier runs through. All that it has done is in the run's
    row, and every move is made only from the state that it was worked out for, so any number may work on one run.
    """

    def __init__(self, engine: Engine, store: Store, jobs: Jobs, clock: Callable[[], float]) -> None:
        self._engine, self._store, self._jobs, self._clock = engine, store, jobs, clock

        @DBOS.step(name=f"{_WORKFLOW}.work")
        def work(plant_id: str, number: str) -> None:
            while patiently(lambda: self._move_oldest(plant_id, int(number)), engine.stopping):
                if engine.stopping.is_set():
                    raise Interrupted

        @DBOS.workflow(name=_WORKFLOW)
        def run(plant_id: str, number: str) -> None:
            work(plant_id, number)

        engine.add_queue(_QUEUE, _AT_ONCE)

    def queue(self, record: Record, schedule: api.Schedule, day: date, run_id: str, request_id: str = "") -> api.Run:
        """Within a transaction of the plant. Wake the engine after it."""
        timetable, token = Timetable.of(schedule), uuid.uuid4().hex
        run = api.Run(
            name=f"{record.name}/runs/{run_id}",
            schedule=schedule.name,
            date=day.isoformat(),
            state=api.RUN_STATE_QUEUED,
            due_time=names.stamp(timetable.due_s(day)),
            create_time=names.stamp(self._clock()),
            horizon_start_time=names.stamp(timetable.start_s(day)),
            horizon_end_time=names.stamp(timetable.end_s(day)),
            request_id=request_id,
        )
        number = 1 + (record.connection.scalar(record.rows(_table, sa.func.max(_table.c.number))) or 0)
        record.connection.execute(
            _table.insert().values(
                token=token,
                plant=record.plant_id,
                id=run_id,
                number=number,
                schedule_id=names.last_id(schedule.name),
                request_id=request_id or None,
                run=run.SerializeToString(),
                schedule=schedule.SerializeToString(),
            )
        )
        self._engine.enqueue(record.connection, _QUEUE, _WORKFLOW, f"run-{token}", record.plant_id, str(number))
        return run

    def get(self, request: api.GetRunRequest) -> api.GetRunResponse:
        plant_id, run_id = names.run_of(request.name, "name")
        with self._store.reading(plant_id) as record:
            run, plan = record.run(run_id, with_plan=request.include_plan)
        return api.GetRunResponse(run=run, plan=plan)

    def list(self, request: api.ListRunsRequest) -> api.ListRunsResponse:
        size, token = page_size(request.page_size), names.page_token(request.page_token, "[0-9]{1,18}")
        with self._store.reading(names.plant_of(request.parent, "parent")) as record:
            record.plant(with_case=False)
            query = record.rows(_table, _table.c.number, _table.c.run).order_by(_table.c.number.desc())
            if token:
                query = query.where(_table.c.number < int(token))
            if request.schedule_id:
                query = query.where(_table.c.schedule_id == names.checked_id(request.schedule_id, "schedule_id"))
            rows, token = read_page(record.connection, query, size, lambda row: str(row.number))
        return api.ListRunsResponse(runs=[api.Run.FromString(row.run) for row in rows], next_page_token=token)

    def cancel_job(self, name: str) -> None:
        with suppress(NotFoundError):
            self._jobs.cancel(name)

    def _move_oldest(self, plant_id: str, last_number: int) -> bool:
        """Moves the oldest run that has not ended one state on. False if there is none."""
        with self._store.reading(plant_id) as record:
            query = record.rows(_table).where(_table.c.end_s.is_(None), _table.c.number <= last_number)
            row = record.connection.execute(query.order_by(_table.c.number).limit(1)).first()
        if row is None:
            return False
        run = api.Run.FromString(row.run)
        try:
            if run.state == api.RUN_STATE_QUEUED:
                self._prepare(row, run)
            elif not run.job:
                self._submit(row, run)
            else:
                self._conclude(row, run, self._jobs.wait(run.job))
        except StoreError:
            raise
        except InvalidError as error:
            fail(run, api.RUN_FAILURE_INVALID_CASE, str(error))
            self._save(row, run)
        except Exception as error:
            if self._engine.stopping.is_set():
                raise Interrupted from error
            if not isinstance(error, NotFoundError):
                _log.exception("%s broke off", run.name, extra={"plant": plant_id})
            # Left as it is, it would hold up all later runs of the plant.
            fail(run, api.RUN_FAILURE_ERROR, str(error) or type(error).__name__)
            self._save(row, run)
        return True

    def _prepare(self, row: Any, run: api.Run) -> None:
        with self._store.reading(row.plant) as record:
            request = prepare(record, run, api.Schedule.FromString(row.schedule), self._clock())
        self._save(row, run, request=request.SerializeToString() if request else None)

    def _submit(self, row: Any, run: api.Run) -> None:
        labels = {"plant": row.plant, "schedule": row.schedule_id, "date": run.date}
        job = jobs_pb2.Job(plan_case=PlanCaseRequest.FromString(row.request), labels=labels)
        run.job = self._jobs.create(job, f"run-{row.token}", scheduled=True).name
        self._save(row, run, request=None)

    def _conclude(self, row: Any, run: api.Run, job: jobs_pb2.Job) -> None:
        plan = job.plan
        run.reasons.extend(plan.reasons)
        why = "".join(f"; {reason.message}" for reason in plan.reasons).replace(";", ":", 1)
        if plan.status == plan_pb2.PLAN_STATUS_VERIFIED:
            run.state, run.cost = api.RUN_STATE_SUCCEEDED, plan.cost
            if plan.HasField("gap"):
                run.gap = plan.gap
            if job.state != jobs_pb2.JOB_STATE_COMPLETED:
                run.notes.append(f"the job ended early with this plan: {job.error.message or 'it was cancelled'}")
        elif job.state == jobs_pb2.JOB_STATE_FAILED:
            fail(run, api.RUN_FAILURE_INVALID_CASE if job.error.faults else api.RUN_FAILURE_ERROR, job.error.message)
        elif plan.status == plan_pb2.PLAN_STATUS_INFEASIBLE:
            fail(run, api.RUN_FAILURE_INFEASIBLE, f"no plan exists for these forecasts and this initial state{why}")
        else:
            ending = "was cancelled" if job.state == jobs_pb2.JOB_STATE_CANCELLED else "ended"
            broken = f"; its best breaks a limit: {plan.violations[0].message}" if plan.violations else ""
            fail(run, api.RUN_FAILURE_NOT_VERIFIED, f"the job {ending} with no verified plan{why or broken}")
        self._save(row, run, plan if run.state == api.RUN_STATE_SUCCEEDED else None)

    def _save(self, row: Any, run: api.Run, plan: plan_pb2.Plan | None = None, **columns: Any) -> None:
        """Does nothing if the run has moved on since `row` was read, or is gone."""
        with self._store.changing(row.plant) as record:
            now_s = self._clock()
            if run.state in _ENDED:
                run.end_time.CopyFrom(names.stamp(now_s))
                columns |= {"end_s": now_s, "request": None}
            if plan is not None:
                columns |= {
                    "plan": plan.SerializeToString(),
                    "prepared_s": names.as_seconds(run.start_time),
                    "from_s": max(now_s, plan.period_starts[0].seconds),
                    "horizon_end_s": run.horizon_end_time.seconds,
                    "plan_end_s": plan.period_starts[-1].seconds + 60 * plan.step_minutes,
                }
            unchanged = _table.update().where(_table.c.token == row.token, _table.c.run == row.run)
            saved = record.connection.execute(unchanged.values(run=run.SerializeToString(), **columns)).rowcount
            if not saved or run.state not in _ENDED:
                return
            schedules = tables.schedules
            health = {"has_failed": True} if plan is None else {"has_failed": False, "last_success_s": now_s}
            own = schedules.update().where(schedules.c.plant == row.plant, schedules.c.id == row.schedule_id)
            record.connection.execute(own.values(health))
        _report(row.plant, run)


def _report(plant_id: str, run: api.Run) -> None:
    outcome = api.RunState.Name(run.state).removeprefix("RUN_STATE_").lower()
    level, ending = (logging.WARNING, f": {run.reason}") if run.reason else (logging.INFO, "")
    with job_context(names.last_id(run.job)):
        _log.log(level, "%s %s%s", run.name, outcome, ending, extra={"plant": plant_id})
