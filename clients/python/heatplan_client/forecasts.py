"""Makes forecasts to push: from numbers, from a table, or from the series of a case file."""

import math
import os
from collections.abc import Callable, Collection, Iterable
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from heatplan.plant.faults import advice, fault, quoted
from heatplan.plant.horizon import zone_of
from heatplan.plant.profiles import Profiles
from heatplan.plant.resampling import Piece
from heatplan.plant.uses import fields_by_series
from heatplan.plant.validation.case import horizon_is_sound, zone_problem
from heatplan.plant.validation.fields import FieldChecks
from heatplan.v1.case_pb2 import Case, Fault
from heatplan.v1.plants_pb2 import Forecast
from heatplan_client.case_file.builder import CaseBuilder
from heatplan_client.case_file.document import Document
from heatplan_client.case_file.loader import read_document
from heatplan_client.series.conversion import Use
from heatplan_client.series.reader import SeriesReader
from heatplan_client.series.text import ReadError

OnNote = Callable[[str], object] | None


def make_forecast(
    series: str, values: Iterable[float | None], *, start: datetime, step: timedelta, unit: str = ""
) -> Forecast:
    """Values at equal steps of real time. None or NaN leaves a gap.

    `unit`, such as "MW" or "kW", is required for a series that the case file gives in MW, kg/s or m³/h.
    """
    if step.total_seconds() < 1 or step.microseconds:
        raise ValueError(f"step must be a whole number of seconds above 0, not {step}")
    return _forecast(series, _at_steps(values, _seconds(start, "start"), step.total_seconds()), unit)


def read_forecast(
    series: str,
    file: str | os.PathLike[str],
    column: str,
    *,
    local_zone: str,
    since: datetime | None = None,
    on_note: OnNote = None,
    case: Case | None = None,
    **settings: Any,
) -> Forecast:
    """A column of a table, at its own steps. `settings` are those of a file series in a case.

    `local_zone` takes the place of a horizon's zone: it holds for stamps whose zone nothing else tells.
    With the plant's `case`, the column's unit is held against the fields that use the series, and a column
    that names no unit is in the one that the case file gave them.
    """
    source = {"file": os.fspath(file), "column": column, **settings}
    builder = CaseBuilder({"horizon": {"time_zone": local_zone}, "series": {series: source}})
    return _read(builder, Document({}), Path(), "", None, since, on_note, case)[0]


def load_forecasts(
    path: str | os.PathLike[str],
    series: Collection[str] | None = None,
    *,
    since: datetime | None = None,
    on_note: OnNote = None,
) -> list[Forecast]:
    """The series of a case file, or those named: each file in its whole length, and each list on the case's horizon."""
    file = os.fspath(path)
    document = read_document(file)
    builder = CaseBuilder(document.data)
    return _read(builder, document, Path(file).parent, file, series, since, on_note, builder.case)


def _read(
    builder: CaseBuilder,
    document: Document,
    folder: Path,
    file: str,
    names: Collection[str] | None,
    since: datetime | None,
    on_note: OnNote,
    user: Case | None,
) -> list[Forecast]:
    case, first_s = builder.case, _seconds(since, "since") if since else -math.inf
    stamped = sorted(
        name for name, series in case.series.items() if series.WhichOneof("form") in ("file", "per_period")
    )
    chosen = stamped if names is None else [names] if isinstance(names, str) else list(dict.fromkeys(names))
    faults = (
        [*document.faults, *builder.faults] or builder.lesser_faults or list(_setting_faults(case, chosen, stamped))
    )
    forecasts, reader, horizon = [], SeriesReader(folder), case.horizon
    for name in () if faults else chosen:
        series, notes = case.series[name], list[str]()
        written = user.series.get(name, series).written if user else series.written
        try:
            if series.HasField("file"):
                # A case that only gathers the files to push has no field that names them.
                use = Use(fields_by_series(user).get(name), user.currency, written) if user else Use()
                pieces, notes = reader.read_stamped(series.file, zone_of(horizon), use, first_s)
            else:
                pieces = _at_steps(series.per_period.values, horizon.start.seconds, 60 * horizon.step_minutes)
                if not (pieces := [piece for piece in pieces if piece.end_s > first_s]):
                    raise ReadError("has no value for the time that is asked for")
            forecasts.append(_forecast(name, pieces, written.held_unit))
        except ReadError as error:
            faults.append(fault(f"series.{name}", str(error)))
        if on_note:
            for note in notes:
                on_note(note)
    if faults:
        raise builder.origins.error(faults, file, document.lines)
    return forecasts


def _setting_faults(case: Case, chosen: list[str], stamped: list[str]) -> Iterable[Fault]:
    fields, horizon = FieldChecks(case, Profiles(case, horizon_is_sound=False)), case.horizon
    if horizon.time_zone and (problem := zone_problem(horizon.time_zone)):
        yield fault("horizon.time_zone", problem)
    for name in chosen:
        path = f"series.{name}"
        if name not in stamped:
            yield fault("series", f"has no list or file named {quoted(name)}{advice(name, stamped)}")
        elif (series := case.series[name]).HasField("file"):
            yield from fields.message_faults(series.file, path)
            if series.file.time_zone and (problem := zone_problem(series.file.time_zone)):
                yield fault(f"{path}.time_zone", problem)
        elif not horizon_is_sound(horizon) or len(series.per_period.values) != horizon.periods:
            yield fault(path, "a list takes its times from the horizon, which must be whole and as long as the list")


def _seconds(moment: datetime, parameter: str) -> float:
    if moment.tzinfo is None:
        raise ValueError(f"{parameter} needs a time zone")
    return moment.timestamp()


def _at_steps(values: Iterable[float | None], start_s: float, step_s: float) -> list[Piece]:
    return [
        Piece(start_s + index * step_s, start_s + (index + 1) * step_s, float(value))
        for index, value in enumerate(values)
        if value is not None and not math.isnan(value)
    ]


def _forecast(series: str, pieces: Iterable[Piece], unit: str) -> Forecast:
    forecast = Forecast(series=series, unit=unit)
    for piece in pieces:
        point = forecast.points.add(value=piece.value)
        point.start_time.seconds, point.end_time.seconds = round(piece.start_s), round(piece.end_s)
    return forecast
