"""Plants, and what is pushed to them and asked of them."""

import math
import uuid
from collections.abc import Callable

import sqlalchemy as sa

from heatplan.operations.daily import forecasts, names, tables
from heatplan.operations.daily.in_force import setpoints_at
from heatplan.operations.daily.measurements import newest_values, state_faults
from heatplan.operations.daily.store import Record, Store
from heatplan.operations.daily.timetable import local_text
from heatplan.operations.errors import (
    AlreadyExistsError,
    ChangedError,
    PreconditionError,
    invalid,
    refuse_any,
)
from heatplan.operations.paging import page_size, read_page
from heatplan.plant.faults import fault, quoted
from heatplan.plant.horizon import MINUTES_PER_DAY
from heatplan.plant.validation.case import find_faults
from heatplan.v1 import case_pb2
from heatplan.v1 import plants_pb2 as api

# Plant ids are labels of metrics.
MOST_PLANTS = 200
# How far the clock of whoever measures may run ahead.
_CLOCK_SLACK_S = 300


class Registry:
    """`check_physics` raises for a case that only the simulator can fault."""

    def __init__(
        self, store: Store, clock: Callable[[], float], check_physics: Callable[[case_pb2.Case], object]
    ) -> None:
        self._store, self._clock, self._check_physics = store, clock, check_physics

    def create(self, request: api.CreatePlantRequest) -> api.Plant:
        plant_id = names.checked_id(request.plant_id, "plant_id")
        plant = self._checked(plant_id, request.plant.case)
        plant.create_time.CopyFrom(plant.update_time)
        with self._store.database.write("plants") as connection:
            taken = connection.scalars(sa.select(tables.plants.c.id)).all()
            if plant_id in taken:
                raise AlreadyExistsError(f"{plant.name} exists already; update it, or choose another id")
            if len(taken) >= MOST_PLANTS:
                raise PreconditionError(f"a store holds at most {MOST_PLANTS} plants")
            if not request.validate_only:
                connection.execute(tables.plants.insert().values(id=plant_id, **_columns(plant)))
        return plant

    def get(self, name: str) -> api.Plant:
        with self._store.reading(names.plant_of(name, "name")) as record:
            return record.plant()

    def list(self, request: api.ListPlantsRequest) -> api.ListPlantsResponse:
        size, table = page_size(request.page_size), tables.plants
        query = sa.select(table.c.id, table.c.header).where(table.c.id > names.page_token(request.page_token))
        with self._store.database.read() as connection:
            rows, token = read_page(connection, query.order_by(table.c.id), size, lambda row: row.id)
        return api.ListPlantsResponse(plants=[api.Plant.FromString(row.header) for row in rows], next_page_token=token)

    def update(self, request: api.UpdatePlantRequest) -> api.Plant:
        plant_id = names.plant_of(request.plant.name, "plant.name")
        plant = self._checked(plant_id, request.plant.case)
        with self._store.changing(plant_id) as record:
            earlier = record.plant(with_case=False)
            if request.plant.etag not in ("", earlier.etag):
                raise ChangedError(f"{plant.name} has changed since it was read; get it again")
            plant.create_time.CopyFrom(earlier.create_time)
            if not request.validate_only:
                record.connection.execute(
                    tables.plants.update().where(tables.plants.c.id == plant_id).values(_columns(plant))
                )
        return plant

    def delete(self, request: api.DeletePlantRequest) -> tuple[str, ...]:
        """Returns the jobs of the runs that had not ended."""
        with self._store.changing(names.plant_of(request.name, "name")) as record:
            record.plant(with_case=False)
            if not request.force and record.connection.execute(record.rows(tables.schedules)).first():
                raise PreconditionError(f"{record.name} has a schedule; delete that first, or use force")
            unended = record.rows(tables.runs, tables.runs.c.run).where(tables.runs.c.end_s.is_(None))
            runs = [api.Run.FromString(stored) for stored in record.connection.scalars(unended)]
            record.connection.execute(tables.plants.delete().where(tables.plants.c.id == record.plant_id))
        return tuple(run.job for run in runs if run.job)

    def push_forecasts(self, request: api.PushForecastsRequest) -> None:
        plant_id = names.plant_of(request.plant, "plant")
        with self._store.reading(plant_id) as record:
            plant = record.plant()
        if not request.forecasts:
            raise invalid("forecasts", "must have at least one forecast")
        pushed = {}
        for index, forecast in enumerate(request.forecasts):
            path = f"forecasts[{index}]"
            forecasts.check_series(forecast.series, plant, f"{path}.series")
            if forecast.series in pushed:
                raise invalid(f"{path}.series", f"{quoted(forecast.series)} is given twice")
            pushed[forecast.series] = forecasts.pushed_pieces(forecast, path, plant.case)
        with self._store.changing(plant_id) as record:
            record.plant(with_case=False)
            for series, pieces in pushed.items():
                if len(pieces := forecasts.merged(record.forecast(series), pieces)) > forecasts.MOST_POINTS:
                    limit = f"{len(pieces):,} points; the limit is {forecasts.MOST_POINTS:,}"
                    raise PreconditionError(f"with the earlier pushes, {quoted(series)} would have {limit}")
                record.put_forecast(series, pieces)

    def forecast(self, request: api.GetForecastRequest) -> api.Forecast:
        from_s = names.seconds_of(request.start_time, "start_time") if request.HasField("start_time") else -math.inf
        to_s = names.seconds_of(request.end_time, "end_time") if request.HasField("end_time") else math.inf
        with self._store.reading(names.plant_of(request.plant, "plant")) as record:
            forecasts.check_series(request.series, plant := record.plant(), "series")
            pieces = [
                piece for piece in record.forecast(request.series) if piece.end_s > from_s and piece.start_s < to_s
            ]
        return forecasts.as_forecast(request.series, pieces, plant.case.series[request.series].written.held_unit)

    def report(self, request: api.ReportMeasurementRequest) -> api.Measurement:
        now_s, given = self._clock(), request.measurement
        path = "measurement.measure_time"
        measure_s = names.seconds_of(given.measure_time, path) if given.HasField("measure_time") else now_s
        if measure_s > now_s + _CLOCK_SLACK_S:
            raise invalid(path, f"is in the future: the server's time is {local_text(now_s, 'UTC')}")
        measurement = api.Measurement(
            measure_time=names.stamp(measure_s), create_time=names.stamp(now_s), state=given.state
        )
        with self._store.changing(names.plant_of(request.plant, "plant")) as record:
            refuse_any(state_faults(given.state, record.plant().case, "measurement.state"))
            record.put_measurements(newest_values([*record.measurements(), measurement]))
        return measurement

    def estimate(self, request: api.EstimateStateRequest) -> api.EstimateStateResponse:
        time_s = self._time_s(request)
        with self._store.reading(names.plant_of(request.plant, "plant")) as record:
            measurements = record.measurements()
            state, notes = record.history().estimate(record.plant().case, measurements, time_s)
        return api.EstimateStateResponse(state=state, notes=notes, measurements=measurements)

    def setpoints(self, request: api.GetSetpointsRequest) -> api.SetpointsInForce:
        time_s = self._time_s(request)
        with self._store.reading(names.plant_of(request.plant, "plant")) as record:
            history = record.history(at_s=time_s)
            if (term := history.in_force(time_s)) is None:
                raise PreconditionError(_why_none(record, time_s))
            setpoints = setpoints_at(history.course_of(term.run_id).plan, time_s)
        setpoints.run, setpoints.is_look_ahead = f"{record.name}/runs/{term.run_id}", time_s >= term.horizon_end_s
        return setpoints

    def _time_s(self, request: api.EstimateStateRequest | api.GetSetpointsRequest) -> float:
        return names.seconds_of(request.time, "time") if request.HasField("time") else self._clock()

    def _checked(self, plant_id: str, case: case_pb2.Case) -> api.Plant:
        faults = find_faults(case) or forecasts.list_faults(case)
        if case.horizon.step_minutes > MINUTES_PER_DAY:
            faults.append(fault("horizon.step_minutes", f"must be at most {MINUTES_PER_DAY} to plan day by day"))
        refuse_any(faults)
        self._check_physics(case)
        return api.Plant(
            name=f"plants/{plant_id}",
            case=case,
            forecast_series=forecasts.forecast_series(case),
            update_time=names.stamp(self._clock()),
            etag=uuid.uuid4().hex,
        )


def _columns(plant: api.Plant) -> dict[str, bytes]:
    header = api.Plant.FromString(plant.SerializeToString())
    header.ClearField("case")
    return {"header": header.SerializeToString(), "plant_case": plant.case.SerializeToString()}


def _why_none(record: Record, time_s: float) -> str:
    message = f"no plan of {record.name} is in force at {local_text(time_s, record.plant().case.horizon.time_zone)}"
    newest = record.rows(tables.runs, tables.runs.c.run).order_by(tables.runs.c.number.desc()).limit(1)
    if (stored := record.connection.scalar(newest)) is None:
        return f"{message}; it has had no run"
    run = api.Run.FromString(stored)
    return f"{message}; its last run, {names.last_id(run.name)}, has none: {run.reason}" if run.reason else message
