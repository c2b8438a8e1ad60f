"""Reads the file series of a case."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import tzinfo
from pathlib import Path

import numpy as np

from heatplan.plant.faults import closest, figure, printable, quoted
from heatplan.plant.horizon import zone_of
from heatplan.plant.resampling import Piece, period_means
from heatplan.plant.rules import number
from heatplan.plant.uses import is_availability
from heatplan.v1 import case_pb2, series_pb2
from heatplan_client.series.blank_rows import held_over_blanks
from heatplan_client.series.clock_changes import check_clock
from heatplan_client.series.conversion import ColumnUnit, Conversion, Use
from heatplan_client.series.counters import looks_like_counter, may_be_counter
from heatplan_client.series.numbers import NumberColumn
from heatplan_client.series.quality import QualityFlags
from heatplan_client.series.resampling import Resampler
from heatplan_client.series.table import Table, TableFile
from heatplan_client.series.text import ReadError
from heatplan_client.series.timeline import Timeline, lay_out
from heatplan_client.series.zones import DAY_S, local_text, utc_offset_s

# The settings that play no part in when a row holds.
VALUE_SETTINGS = (
    *("column", "scale", "offset", "decimal_mark", "fill_gaps_up_to_minutes", "no_value"),
    *("unit", "counter", "quality_column", "good_quality"),
)


class SeriesReader:
    """Reads each file and each column of stamps once, for any number of series and horizons."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._files: dict[tuple[Path, str], TableFile] = {}
        self._timelines: dict[tuple[Table, bytes, tzinfo], Timeline] = {}
        # The files with times of day that were read on the horizon's clock, as nothing names theirs.
        self.zoneless_files: set[str] = set()

    def read(self, source: series_pb2.FileSeries, horizon: case_pb2.Horizon, use: Use) -> series_pb2.Series:
        """One value for each period of a sound horizon. Raises ReadError, which names the file."""
        edges_s = [horizon.start.seconds + 60.0 * horizon.step_minutes * edge for edge in range(horizon.periods + 1)]
        pieces, conversion, notes = self._pieces(source, zone_of(horizon), use, edges_s)
        if is_availability(use.fields or ()):
            pieces = _converted_pieces(pieces, conversion, source, use)
            values = period_means(pieces, edges_s, is_availability=True)
            if cut := np.flatnonzero(np.not_equal(values, period_means(pieces, edges_s))).tolist():
                more = f" (and {len(cut) - 1} more)" * (len(cut) > 1)
                notes.append(f"an outage takes a part of period {cut[0] + 1}{more}, so all of it is unavailable")
        else:
            values = _converted(period_means(pieces, edges_s), conversion, source, use)
        return series_pb2.Series(per_period=series_pb2.Numbers(values=values), notes=notes)

    def read_stamped(
        self, source: series_pb2.FileSeries, zone: tzinfo, use: Use, first_s: float = -math.inf
    ) -> tuple[list[Piece], list[str]]:
        """The values from a time on, at the file's own steps and with its gaps, and the notes on them."""
        pieces, conversion, notes = self._pieces(source, zone, use, [first_s, math.inf])
        return _converted_pieces([piece for piece in pieces if piece.end_s > first_s], conversion, source, use), notes

    def _pieces(
        self, source: series_pb2.FileSeries, zone: tzinfo, use: Use, edges_s: list[float]
    ) -> tuple[list[Piece], Conversion, list[str]]:
        """What the file has between the first edge and the last, what converts it, and the notes."""
        place, first_s, last_s = printable(source.file), edges_s[0], edges_s[-1]
        with _at(place):
            table = self._table(source)
            timeline = self._timeline(table, source, zone)
            if timeline.assumes_whole_day:
                _check_lone_day(timeline, edges_s)
        with _at(place := f"{place}, column {quoted(source.column)}"):
            column = NumberColumn(table, source.column, source.decimal_mark, source.no_value)
            gap_s = source.fill_gaps_up_to_minutes * 60
            timeline = held_over_blanks(timeline, column.blanks(timeline.rows), source.step_minutes * 60, not gap_s)
            if math.isinf(last_s):
                edges_s = [*timeline.start_s[timeline.end_s > first_s].tolist(), float(timeline.end_s.max())]
                if len(edges_s) == 1:
                    raise ReadError(f"has no value from {local_text(first_s, zone)} on")
            notes = timeline.notes + check_clock(table, timeline, column, bool(source.time_zone), edges_s)
            unit = ColumnUnit(table, timeline.rows.tolist(), source, use)
            flags = QualityFlags(table, timeline.rows.tolist(), column, source, is_availability(use.fields or ()))
            resampler = Resampler(table, timeline, column, flags, zone, gap_s)
            if source.counter:
                pieces = resampler.rises(first_s, last_s)
            else:
                if unit.may_be_load and not source.HasField("counter"):
                    notes += _check_for_counter(source.column, unit.is_amount, resampler, first_s, last_s)
                pieces = resampler.values(first_s, last_s, unit.conversion.is_amount)
            if not any(piece.end_s > first_s for piece in pieces):
                raise ReadError("has no value")
        has_own_zone = not source.time_zone and timeline.zone != zone
        if has_own_zone and any(utc_offset_s(timeline.zone, at) != utc_offset_s(zone, at) for at in edges_s):
            notes.append(f"stamps without an offset are read as {timeline.zone}, which the file names")
        if timeline.assumes_zone and np.median(timeline.end_s - timeline.start_s) < DAY_S / 2:
            self.zoneless_files.add(source.file)
        notes += unit.notes + resampler.notes + flags.notes
        return pieces, unit.conversion, [printable(f"{place}: {note}") for note in notes]

    def _table(self, source: series_pb2.FileSeries) -> Table:
        path = self._path(source.file)
        if (path, source.sheet) not in self._files:
            self._files[path, source.sheet] = TableFile(path, source.sheet)
        other_texts = [source.time_column, source.quality_column, *source.where, *source.where.values()]
        return self._files[path, source.sheet].table(source.column, other_texts)

    def _path(self, file: str) -> Path:
        path = self._folder / file
        try:
            # A case that was written on Windows works elsewhere too.
            if not path.exists():
                path = self._folder / file.replace("\\", "/")
            if not path.exists():
                match = closest(path.name, [other.name for other in path.parent.glob("*")])
                ending = f"; did you mean {quoted(match)}?" if match else ""
                raise ReadError(f"no such file in {printable(str(path.parent.absolute()))}{ending}")
        except OSError as error:
            raise ReadError(f"cannot be read: {error.strerror}") from None
        if not path.is_file():
            raise ReadError("is not a regular file")
        return path

    def _timeline(self, table: Table, source: series_pb2.FileSeries, zone: tzinfo) -> Timeline:
        settings = series_pb2.FileSeries()
        settings.CopyFrom(source)
        for name in VALUE_SETTINGS:
            settings.ClearField(name)  # type: ignore[arg-type]
        key = table, settings.SerializeToString(deterministic=True), zone
        if key not in self._timelines or self._timelines[key].is_numbered:
            self._timelines[key] = lay_out(table, source, zone)
        return self._timelines[key]


@contextmanager
def _at(place: str) -> Iterator[None]:
    try:
        yield
    except ReadError as error:
        raise ReadError(f"{place}: {error}") from None


def _check_for_counter(header: str, is_amount: bool, resampler: Resampler, first_s: float, last_s: float) -> list[str]:
    """A first look is quick, and mostly enough. But a load may rise all autumn, so the whole column decides."""
    readings = resampler.readings(first_s, last_s, most_rows=500)
    is_suspect = looks_like_counter(header, is_amount, readings)
    if not (is_suspect or may_be_counter(readings)):
        return []
    column = resampler.readings(-math.inf, math.inf)
    fix = "set `counter: true` to take its rise as the load, or `counter: false` if it is a load"
    if is_suspect and looks_like_counter(header, is_amount, column):
        raise ReadError(
            f"looks like the readings of a meter that counts up, from {figure(readings[0].value)} on line "
            f"{readings[0].line}; {fix}"
        )
    return [f"is taken as a load, but keeps rising as a meter's readings do; {fix}"] if may_be_counter(column) else []


def _check_lone_day(timeline: Timeline, edges_s: list[float]) -> None:
    """As many rows as the horizon has shorter periods, from the same midnight, may well be one for each of them."""
    count = len(timeline.rows)
    if count == len(edges_s) - 1 and edges_s[0] == timeline.start_s[0] and edges_s[1] < timeline.end_s[0]:
        whole, part = (figure((end_s - edges_s[0]) / 60) for end_s in (timeline.end_s[0], edges_s[1]))
        raise ReadError(
            f"its {count} numbered steps may be a whole day or the horizon's {count} periods; "
            f"set `step_minutes` to {whole} or to {part}"
        )


def _converted(values: Sequence[float], conversion: Conversion, source: series_pb2.FileSeries, use: Use) -> list[float]:
    """First to the unit in which the case file gives the fields, and then to their own."""
    scale, factor = number(source, "scale"), use.written.factor or 1
    return [((value - conversion.zero) * conversion.factor * scale + source.offset) * factor for value in values]


def _converted_pieces(
    pieces: list[Piece], conversion: Conversion, source: series_pb2.FileSeries, use: Use
) -> list[Piece]:
    values = _converted([piece.value for piece in pieces], conversion, source, use)
    return [piece._replace(value=value) for piece, value in zip(pieces, values, strict=True)]
