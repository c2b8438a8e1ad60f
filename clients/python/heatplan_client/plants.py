"""The client's calls about daily planning."""

import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime, timedelta
from typing import Any

import grpc
from google.protobuf.timestamp_pb2 import Timestamp

from heatplan.runtime.address import Address
from heatplan.v1 import plants_pb2 as api
from heatplan.v1.case_pb2 import Case
from heatplan.v1.plan_pb2 import Plan
from heatplan.v1.plants_pb2_grpc import PlantServiceStub
from heatplan_client import options
from heatplan_client.calls import Caller
from heatplan_client.errors import RefusedError, ServerError

_POLL_SECONDS = (0.02, 0.5)
_LONGEST_HOURS = 10**6


class Plants:
    """`Client.plants`. A plant, a schedule or a run is given by its id or by its full name. Times need a time zone."""

    def __init__(self, channel: grpc.Channel, address: Address) -> None:
        self._stub, self._call = PlantServiceStub(channel), Caller(address, "plant service")

    def create(self, plant: str, case: Case, *, validate_only: bool = False) -> api.Plant:
        """Registers a plant. Each series that the case has as a list, or read from a file, needs a forecast."""
        request = api.CreatePlantRequest(
            plant_id=plant.removeprefix("plants/"), plant=api.Plant(case=case), validate_only=validate_only
        )
        return self._call(self._stub.CreatePlant, request).plant

    def get(self, plant: str) -> api.Plant:
        return self._call(self._stub.GetPlant, api.GetPlantRequest(name=_name(plant))).plant

    def list(self) -> Iterator[api.Plant]:
        """In order of id, without their cases."""
        for page in self._call.pages(self._stub.ListPlants, api.ListPlantsRequest()):
            yield from page.plants

    def update(self, plant: str, case: Case, *, etag: str = "", validate_only: bool = False) -> api.Plant:
        """Replaces the case. With the `etag` of an earlier reading, only if nobody has done so since."""
        given = api.Plant(name=_name(plant), case=case, etag=etag)
        request = api.UpdatePlantRequest(plant=given, validate_only=validate_only)
        try:
            return self._call(self._stub.UpdatePlant, request).plant
        except ServerError as error:
            if error.code != "ABORTED":
                raise
            raise RefusedError(f"{given.name} has changed since it was read; get it again", error.code) from None

    def delete(self, plant: str, *, force: bool = False) -> None:
        """With all that belongs to it. One that has a schedule needs `force`."""
        self._call(self._stub.DeletePlant, api.DeletePlantRequest(name=_name(plant), force=force))

    def push_forecasts(self, plant: str, forecasts: Iterable[api.Forecast]) -> None:
        """All or none. Each replaces earlier values for the times that it covers."""
        self._call(self._stub.PushForecasts, api.PushForecastsRequest(plant=_name(plant), forecasts=forecasts))

    def get_forecast(
        self, plant: str, series: str, *, since: datetime | None = None, before: datetime | None = None
    ) -> api.Forecast:
        """What the pushes of a series add up to."""
        request = api.GetForecastRequest(
            plant=_name(plant), series=series, start_time=_stamp(since, "since"), end_time=_stamp(before, "before")
        )
        return self._call(self._stub.GetForecast, request).forecast

    def report_state(
        self,
        plant: str,
        *,
        tanks: Mapping[str, api.TankState] | None = None,
        headers: Mapping[str, api.HeaderState] | None = None,
        heaters: Mapping[str, api.HeaterState] | None = None,
        stores: Mapping[str, api.StoreState] | None = None,
        tasks: Mapping[str, api.TaskState] | None = None,
        materials: Mapping[str, api.MaterialState] | None = None,
        commodities: Mapping[str, api.CommodityState] | None = None,
        at: datetime | None = None,
    ) -> api.Measurement:
        """What was measured, now or at a time. Any part may be left out. `heaters` holds all that is on or off."""
        state = api.PlantState(
            tanks=tanks,
            headers=headers,
            heaters=heaters,
            stores=stores,
            tasks=tasks,
            materials=materials,
            commodities=commodities,
        )
        measurement = api.Measurement(measure_time=_stamp(at, "at"), state=state)
        request = api.ReportMeasurementRequest(plant=_name(plant), measurement=measurement)
        return self._call(self._stub.ReportMeasurement, request).measurement

    def estimate_state(self, plant: str, at: datetime | None = None) -> api.EstimateStateResponse:
        """The `state` that a plan would start from, now or at a time, with `notes` and the `measurements`."""
        return self._call(self._stub.EstimateState, api.EstimateStateRequest(plant=_name(plant), time=_stamp(at, "at")))

    def create_schedule(
        self,
        plant: str,
        schedule: str,
        *,
        time_of_day: str,
        time_zone: str | None = None,
        horizon_start: str | None = None,
        horizon_days: int | None = None,
        look_ahead_hours: float | None = None,
        time_limit_seconds: float | None = None,
        gap: float | None = None,
        paused: bool = False,
    ) -> api.Schedule:
        """Plans the plant each day at "HH:MM". By default that is in its own zone, for one day from midnight."""
        given, _ = _schedule(
            time_of_day, time_zone, horizon_start, horizon_days, look_ahead_hours, time_limit_seconds, gap, paused
        )
        schedule_id = schedule.removeprefix(_name(plant, "schedules"))
        request = api.CreateScheduleRequest(parent=_name(plant), schedule_id=schedule_id, schedule=given)
        return self._call(self._stub.CreateSchedule, request).schedule

    def get_schedule(self, plant: str, schedule: str) -> api.Schedule:
        request = api.GetScheduleRequest(name=_name(plant, "schedules", schedule))
        return self._call(self._stub.GetSchedule, request).schedule

    def list_schedules(self, plant: str) -> Sequence[api.Schedule]:
        return list(self._call(self._stub.ListSchedules, api.ListSchedulesRequest(parent=_name(plant))).schedules)

    def update_schedule(
        self,
        plant: str,
        schedule: str,
        *,
        time_of_day: str | None = None,
        time_zone: str | None = None,
        horizon_start: str | None = None,
        horizon_days: int | None = None,
        look_ahead_hours: float | None = None,
        time_limit_seconds: float | None = None,
        gap: float | None = None,
        paused: bool | None = None,
    ) -> api.Schedule:
        """Changes what is given."""
        given, paths = _schedule(
            time_of_day, time_zone, horizon_start, horizon_days, look_ahead_hours, time_limit_seconds, gap, paused
        )
        given.name = _name(plant, "schedules", schedule)
        request = api.UpdateScheduleRequest(schedule=given)
        request.update_mask.paths.extend(paths)
        return self._call(self._stub.UpdateSchedule, request).schedule

    def delete_schedule(self, plant: str, schedule: str) -> None:
        """Its runs and their plans stay."""
        self._call(self._stub.DeleteSchedule, api.DeleteScheduleRequest(name=_name(plant, "schedules", schedule)))

    def run_now(self, plant: str, schedule: str, *, day: date | None = None, request_id: str = "") -> api.Run:
        """Queues an extra run in place of the one that last fell due, or of the one that is due on a local day."""
        request = api.RunScheduleRequest(
            name=_name(plant, "schedules", schedule), date=f"{day:%Y-%m-%d}" if day else "", request_id=request_id
        )
        return self._call(self._stub.RunSchedule, request).run

    def get_run(self, plant: str, run: str) -> api.Run:
        return self._call(self._stub.GetRun, api.GetRunRequest(name=_name(plant, "runs", run))).run

    def get_plan(self, plant: str, run: str) -> Plan:
        """The verified plan of a run. One that has none gives RefusedError."""
        response = self._call(self._stub.GetRun, api.GetRunRequest(name=_name(plant, "runs", run), include_plan=True))
        if not response.HasField("plan"):
            cause = response.run.reason or "it has not ended"
            raise RefusedError(f"{response.run.name} has no plan: {cause}", "FAILED_PRECONDITION")
        return response.plan

    def list_runs(self, plant: str, schedule: str = "") -> Iterator[api.Run]:
        """Newest first. Pages are fetched as needed."""
        schedule_id = schedule.removeprefix(_name(plant, "schedules"))
        for page in self._call.pages(
            self._stub.ListRuns, api.ListRunsRequest(parent=_name(plant), schedule_id=schedule_id)
        ):
            yield from page.runs

    def wait(self, plant: str, run: str, *, patience_seconds: float = 300) -> api.Run:
        """The run once it has ended, in whatever state, unless the server stays away for `patience_seconds`."""
        pause_seconds, answered = _POLL_SECONDS[0], time.monotonic()
        while True:
            try:
                if (found := self.get_run(plant, run)).HasField("end_time"):
                    return found
                answered = time.monotonic()
            except ServerError as error:
                if error.code == "UNIMPLEMENTED" or time.monotonic() - answered >= patience_seconds:
                    raise
            time.sleep(pause_seconds)
            pause_seconds = min(1.2 * pause_seconds, _POLL_SECONDS[1])

    def setpoints(self, plant: str, at: datetime | None = None) -> api.SetpointsInForce:
        """The set points in force, now or at a time. If there are none, RefusedError has FAILED_PRECONDITION."""
        request = api.GetSetpointsRequest(plant=_name(plant), time=_stamp(at, "at"))
        return self._call(self._stub.GetSetpoints, request).setpoints


def _name(plant: str, collection: str = "", member: str = "") -> str:
    name = f"plants/{plant.removeprefix('plants/')}"
    return f"{name}/{collection}/{member.removeprefix(f'{name}/{collection}/')}" if collection else name


def _stamp(moment: datetime | None, parameter: str) -> Timestamp | None:
    if moment is None:
        return None
    if moment.tzinfo is None:
        raise ValueError(f"{parameter} needs a time zone")
    stamp = Timestamp()
    stamp.FromDatetime(moment)
    return stamp


def _schedule(
    time_of_day: str | None,
    time_zone: str | None,
    horizon_start: str | None,
    horizon_days: int | None,
    look_ahead_hours: float | None,
    time_limit_seconds: float | None,
    gap: float | None,
    paused: bool | None,
) -> tuple[api.Schedule, Sequence[str]]:
    """The schedule, and the paths of what is given."""
    if horizon_days is not None and not 0 < horizon_days < 2**31:
        raise ValueError(f"the horizon must be at least a day, not {horizon_days}")
    plain: dict[str, Any] = {
        "time_of_day": time_of_day,
        "time_zone": time_zone,
        "horizon_start": horizon_start,
        "horizon_days": horizon_days,
        "paused": paused,
    }
    schedule, paths = api.Schedule(**plain), [path for path, value in plain.items() if value is not None]
    if look_ahead_hours is not None:
        if not 0 <= look_ahead_hours < _LONGEST_HOURS:
            raise ValueError(f"the look-ahead must be a number of hours from 0, not {look_ahead_hours:g}")
        schedule.look_ahead.FromSeconds(round(3600 * look_ahead_hours))
        paths.append("look_ahead")
    if time_limit_seconds is not None:
        schedule.options.time_limit.FromTimedelta(timedelta(seconds=options.checked_time_limit(time_limit_seconds)))
        paths.append("options.time_limit")
    if gap is not None:
        schedule.options.gap = options.checked_gap(gap)
        paths.append("options.gap")
    return schedule, paths
