"""Puts daily planning together on an engine."""

import logging
import threading
import time
from collections.abc import Callable
from datetime import datetime
from typing import Any

import sqlalchemy as sa
from dbos import DBOS, ScheduleInput

from heatplan.operations.daily.registry import Registry
from heatplan.operations.daily.runs import Runs
from heatplan.operations.daily.schedules import Schedules
from heatplan.operations.daily.store import Store
from heatplan.operations.daily.timetable import Timetable
from heatplan.operations.jobs.database import StoreError
from heatplan.operations.jobs.engine import Engine
from heatplan.operations.jobs.jobs import Jobs
from heatplan.runtime.monitor import Monitor
from heatplan.v1.case_pb2 import Case
from heatplan.v1.jobs_pb2 import Job
from heatplan.v1.orchestrator_pb2 import PlanCaseRequest

_ALARM = "heatplan.alarm"
_MAKE_UP_SECONDS = 60.0
_EXPIRY_SECONDS = 3600.0
# A run that is made up needs what was pushed and measured before the downtime.
_LEAST_KEPT_DAYS = 2.0

_log = logging.getLogger(__name__)


class Daily:
    """Make it before the engine is launched. `clock` gives the seconds since 1970.

    DBOS has a schedule, an alarm, for each time of day and zone in use. An alarm only has the runs that are due queued,
    and a run is known by its local day. So it does no harm that DBOS fires twice in a repeated hour, and what it does
    not fire at all, as in a downtime before its first firing, is queued by the same call at launch and once a minute.
    """

    def __init__(self, engine: Engine, jobs: Jobs, monitor: Monitor, clock: Callable[[], float] = time.time) -> None:
        self.engine, self._jobs, self._clock = engine, jobs, clock
        self._keep_s = 86_400 * max(engine.settings.keep_days, _LEAST_KEPT_DAYS)
        self._store = Store(engine.database)
        self._setting_alarms = threading.Lock()
        self.registry = Registry(self._store, clock, self._check_physics)
        self.runs = Runs(engine, self._store, jobs, clock)
        self.schedules = Schedules(self._store, self.runs, clock, self._keep_s)

        @DBOS.step(name=f"{_ALARM}.queue_due")
        def queue_due() -> None:
            self.queue_due()

        @DBOS.workflow(name=_ALARM)
        def alarm(_time: datetime, _context: Any) -> None:
            queue_due()

        self._alarm = alarm
        engine.every(_MAKE_UP_SECONDS, self.queue_due)
        engine.every(_MAKE_UP_SECONDS, self._set_alarms)
        engine.every(_EXPIRY_SECONDS, self.expire)
        monitor.watch_schedules(self.schedules.health)

    def queue_due(self) -> None:
        self.schedules.queue_due()
        self.engine.wake()

    def expire(self) -> None:
        self._store.expire(self._clock() - self._keep_s)

    def schedules_changed(self) -> None:
        """The change is stored by now, so a failure here is left to the upkeep to mend."""
        self.engine.wake()
        try:
            self._set_alarms()
        except (StoreError, sa.exc.DBAPIError) as error:
            _log.warning("%s", str(error).split("\n")[0])

    def _set_alarms(self) -> None:
        with self._setting_alarms:
            # Read first, so that an alarm that another replica has just set is never taken for a stray one.
            present = {each["schedule_name"] for each in DBOS.list_schedules(workflow_name=_ALARM)}
            wanted = {}
            for timetable in map(Timetable.of, self.schedules.active()):
                at, zone = timetable.time_of_day, timetable.zone.key
                name, cron = f"{_ALARM} {at} {zone}", f"{at.second} {at.minute} {at.hour} * * *"
                wanted[name] = ScheduleInput(
                    schedule_name=name, workflow_fn=self._alarm, schedule=cron, cron_timezone=zone
                )
            if missing := [wanted[name] for name in wanted.keys() - present]:
                DBOS.apply_schedules(missing)
            for name in present - wanted.keys():
                DBOS.delete_schedule(name)

    def _check_physics(self, case: Case) -> None:
        self._jobs.create(Job(plan_case=PlanCaseRequest(case=case)), scheduled=True, validate_only=True)
