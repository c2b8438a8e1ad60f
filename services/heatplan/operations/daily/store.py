"""What is stored of one plant."""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

import sqlalchemy as sa

from heatplan.operations.daily import tables
from heatplan.operations.daily.forecasts import as_forecast, as_pieces
from heatplan.operations.daily.in_force import History, Term
from heatplan.operations.daily.names import as_seconds
from heatplan.operations.errors import NotFoundError
from heatplan.operations.jobs.database import Database
from heatplan.plant.carry_over import Course
from heatplan.plant.resampling import Piece
from heatplan.v1.plan_pb2 import Plan
from heatplan.v1.plants_pb2 import Forecast, Measurement, Plant, Run


class Record:
    """A plant's rows, through one connection."""

    def __init__(self, connection: sa.Connection, plant_id: str) -> None:
        self.connection, self.plant_id, self.name = connection, plant_id, f"plants/{plant_id}"

    def plant(self, *, with_case: bool = True) -> Plant:
        columns = [tables.plants.c.header, *([tables.plants.c.plant_case] if with_case else [])]
        row = self.connection.execute(sa.select(*columns).where(tables.plants.c.id == self.plant_id)).first()
        if row is None:
            raise NotFoundError(f"there is no {self.name}")
        plant = Plant.FromString(row.header)
        if with_case:
            plant.case.ParseFromString(row.plant_case)
        return plant

    def rows(self, table: sa.Table, *columns: Any) -> Any:
        """The query of the plant's rows in a table."""
        return sa.select(*columns or [table]).where(table.c.plant == self.plant_id)

    def delete(self, table: sa.Table, *conditions: sa.ColumnElement[bool]) -> None:
        self.connection.execute(table.delete().where(table.c.plant == self.plant_id, *conditions))

    def forecast(self, series: str) -> list[Piece]:
        table = tables.forecasts
        stored = self.connection.scalar(self.rows(table, table.c.forecast).where(table.c.series == _key(series)))
        return as_pieces(Forecast.FromString(stored or b""))

    def put_forecast(self, series: str, pieces: Sequence[Piece]) -> None:
        self.delete(tables.forecasts, tables.forecasts.c.series == _key(series))
        if pieces:
            stored = as_forecast(series, pieces).SerializeToString()
            row = {"plant": self.plant_id, "series": _key(series), "first_end_s": pieces[0].end_s, "forecast": stored}
            self.connection.execute(tables.forecasts.insert().values(row))

    def measurements(self) -> list[Measurement]:
        table = tables.measurements
        query = self.rows(table, table.c.measurement).order_by(table.c.position)
        return [Measurement.FromString(stored) for stored in self.connection.scalars(query)]

    def put_measurements(self, measurements: Sequence[Measurement]) -> None:
        self.delete(tables.measurements)
        rows = [
            {"position": position, "measure_s": as_seconds(each.measure_time), "measurement": each.SerializeToString()}
            for position, each in enumerate(measurements)
        ]
        self.connection.execute(tables.measurements.insert().values(plant=self.plant_id), rows)

    def history(self, at_s: float | None = None) -> History:
        """With `at_s`, only the plans that can be in force then. Use it while the connection is open."""
        runs = tables.runs
        query = self.rows(runs, runs.c.id, runs.c.prepared_s, runs.c.from_s, runs.c.horizon_end_s, runs.c.plan_end_s)
        query = query.where(runs.c.from_s < runs.c.plan_end_s).order_by(runs.c.number)
        if at_s is not None:
            query = query.where(runs.c.from_s <= at_s, runs.c.plan_end_s > at_s)
        return History([Term(*row) for row in self.connection.execute(query)], cache(self._course))

    def run(self, run_id: str, *, with_plan: bool = False) -> tuple[Run, Plan | None]:
        runs = tables.runs
        query = self.rows(runs, runs.c.run, runs.c.plan if with_plan else sa.null()).where(runs.c.id == run_id)
        if (row := self.connection.execute(query).first()) is None:
            raise NotFoundError(f"there is no {self.name}/runs/{run_id}")
        return Run.FromString(row[0]), Plan.FromString(row[1]) if row[1] else None

    def _course(self, run_id: str) -> Course:
        run, plan = self.run(run_id, with_plan=True)
        assert plan is not None
        return Course(plan, run.initial_state)


class Store:
    def __init__(self, database: Database) -> None:
        self.database = database
        database.migrate("plants", tables.MIGRATIONS)

    @contextmanager
    def reading(self, plant_id: str) -> Iterator[Record]:
        with self.database.read() as connection:
            yield Record(connection, plant_id)

    @contextmanager
    def changing(self, plant_id: str) -> Iterator[Record]:
        """One transaction, and one at a time for each plant on all replicas."""
        with self.database.write(f"plant {plant_id}") as connection:
            yield Record(connection, plant_id)

    def expire(self, before_s: float) -> None:
        """Deletes what lies wholly before a time. A run stays for as long as its plan reaches past it."""
        forecasts, measurements, runs = tables.forecasts, tables.measurements, tables.runs
        old = {
            forecasts: forecasts.c.first_end_s < before_s,
            measurements: measurements.c.measure_s < before_s,
            runs: (runs.c.end_s < before_s) & (sa.func.coalesce(runs.c.plan_end_s, 0) < before_s),
        }
        with self.database.read() as connection:
            queries = [sa.select(table.c.plant).where(condition) for table, condition in old.items()]
            plant_ids = connection.scalars(sa.union(*queries)).all()
        for plant_id in plant_ids:
            with self.changing(plant_id) as record:
                record.delete(measurements, old[measurements])
                record.delete(runs, old[runs])
                query = record.rows(forecasts, forecasts.c.forecast).where(old[forecasts])
                for forecast in map(Forecast.FromString, record.connection.scalars(query).all()):
                    record.put_forecast(forecast.series, [p for p in as_pieces(forecast) if p.end_s >= before_s])


def _key(series: str) -> str:
    return hashlib.sha256(series.encode()).hexdigest()
