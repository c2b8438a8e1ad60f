"""The days of a backtest, and one case with the data of them all."""

import math
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from itertools import pairwise
from pathlib import Path

from heatplan.plant.carry_over.window import window
from heatplan.plant.faults import fault, quoted
from heatplan.plant.horizon import MINUTES_PER_DAY, zone_of
from heatplan.plant.plant import Plant
from heatplan.plant.reserves import starts_block
from heatplan.plant.uses import profiles_in, series_notes
from heatplan.plant.validation.case import FIRST_YEAR, LAST_YEAR, MOST_PERIODS, horizon_is_sound
from heatplan.v1.case_pb2 import Case, Horizon
from heatplan_client.backtest.errors import BacktestError
from heatplan_client.case_file import CaseError, load_case
from heatplan_client.case_file.builder import CaseBuilder
from heatplan_client.case_file.loader import read_document
from heatplan_client.case_file.scalars import WrongValueError, to_moment

# A day of 23 hours must still hold the start of a period.
_LONGEST_STEP_MINUTES = MINUTES_PER_DAY // 2


@dataclass(frozen=True)
class Day:
    """Its periods in the span are from `first` up to `end`."""

    date: date
    first: int
    end: int


@dataclass(frozen=True)
class Span:
    """Every series of `case` is a list, and its caps are those of the whole span."""

    case: Case
    days: list[Day]
    notes: list[str]

    def time_text(self, period: int) -> str:
        return _local(self.case.horizon, period).isoformat(timespec="minutes")


def load_span(path: Path, start: str | None, count: int) -> Span:
    """Raises CaseError or BacktestError, also for any value that the days lack."""
    written = _as_written(path)
    own = written.horizon
    if own.step_minutes > _LONGEST_STEP_MINUTES:
        raise BacktestError(f"a backtest needs a step of at most {_LONGEST_STEP_MINUTES} minutes")
    horizon, days = _lay_out(own, start, count)
    lists = [f"series.{name}" for name, series in sorted(written.series.items()) if series.HasField("per_period")]
    lists += [place for place, profile in profiles_in(written) if profile.HasField("per_period")]
    case = _cut(path, lists, own, horizon) if lists else load_case(path, horizon=horizon)
    notes = series_notes(case)
    plant = Plant(case)
    for name, reserve in sorted(case.reserves.items()):
        if reserve.block_hours and not starts_block(horizon, reserve.block_hours):
            cause = f"its blocks of {reserve.block_hours:g} h start at local midnight, and each day must start with one"
            raise BacktestError(f"--start: the reserve {quoted(name)} cannot be offered: {cause}")
    for name, values in {name: plant.series(name).tolist() for name in case.series}.items():
        case.series[name].Clear()
        case.series[name].per_period.values.extend(values)
    share = horizon.periods / own.periods
    if case.HasField("max_co2_t"):
        case.max_co2_t *= share
    for commodity in case.commodities.values():
        if commodity.HasField("max_use_mwh"):
            commodity.max_use_mwh *= share
    return Span(case, days, notes)


def _as_written(path: Path) -> Case:
    """With no file read yet, since the data need not cover the case's own horizon."""
    case = CaseBuilder(read_document(str(path)).data).case
    # Loading names each fault with its line.
    return case if horizon_is_sound(case.horizon) else load_case(path)


def _lay_out(own: Horizon, start: str | None, count: int) -> tuple[Horizon, list[Day]]:
    """A day ends when the clock next shows the time of the start, rounded up to a whole period."""
    zone = zone_of(own)
    try:
        first = own.start.ToDatetime(UTC) if start is None else to_moment(start, zone)
    except WrongValueError as error:
        raise BacktestError(f"--start: {error}") from None
    if not FIRST_YEAR <= first.year <= LAST_YEAR:
        raise BacktestError(f"--start: must be in the years {FIRST_YEAR} to {LAST_YEAR}")
    mornings = [first.astimezone(zone) + timedelta(days=day) for day in range(count + 1)]
    edges = [0, *(math.ceil((each.timestamp() - first.timestamp()) / (60 * own.step_minutes)) for each in mornings[1:])]
    if edges[-1] > MOST_PERIODS:
        most = sum(edge <= MOST_PERIODS for edge in edges) - 1
        raise BacktestError(f"--days: a backtest has at most {MOST_PERIODS:,} periods, which are {most} of these days")
    horizon = Horizon(time_zone=own.time_zone, step_minutes=own.step_minutes, periods=edges[-1])
    horizon.start.FromDatetime(first)
    return horizon, [Day(morning.date(), *ends) for morning, ends in zip(mornings, pairwise(edges), strict=False)]


def _cut(path: Path, lists: list[str], own: Horizon, wanted: Horizon) -> Case:
    """A list takes its times from the case's own horizon."""
    case = load_case(path)
    first, rest = divmod(wanted.start.seconds - own.start.seconds, 60 * own.step_minutes)
    if rest or not 0 <= first <= own.periods - wanted.periods:
        cause = (
            f"a list covers only the case's horizon, {_text(own)}, and the backtest needs {_text(wanted)}; "
            "use a `daily` or a `file` series"
        )
        raise CaseError([fault(place, cause) for place in lists], str(path))
    return window(case, first, wanted.periods)


def _local(horizon: Horizon, period: int) -> datetime:
    time_s = horizon.start.seconds + 60 * horizon.step_minutes * period
    return datetime.fromtimestamp(time_s, zone_of(horizon))


def _text(horizon: Horizon) -> str:
    return " to ".join(_local(horizon, period).isoformat(" ", "minutes") for period in (0, horizon.periods))
