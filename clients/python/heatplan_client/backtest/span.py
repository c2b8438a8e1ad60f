"""The days of a backtest, and one case with the data of them all."""

import math
from dataclasses import dataclass
from datetime import UTC, date, timedelta
from itertools import pairwise
from pathlib import Path

from heatplan.plant.faults import quoted
from heatplan.plant.horizon import MINUTES_PER_DAY, zone_of
from heatplan.plant.plant import Plant
from heatplan.plant.reserves import starts_block
from heatplan.plant.uses import series_notes
from heatplan.plant.validation.case import MOST_PERIODS
from heatplan.v1.case_pb2 import Case, Horizon
from heatplan_client.backtest.errors import BacktestError
from heatplan_client.case_file.horizons import as_written, local_time, read_on, start_time
from heatplan_client.case_file.scalars import WrongValueError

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
        return local_time(self.case.horizon, period).isoformat(timespec="minutes")


def load_span(path: Path, start: str | None, count: int) -> Span:
    """Raises CaseError or BacktestError, also for any value that the days lack."""
    written = as_written(path)
    own = written.horizon
    if own.step_minutes > _LONGEST_STEP_MINUTES:
        raise BacktestError(f"a backtest needs a step of at most {_LONGEST_STEP_MINUTES} minutes")
    horizon, days = _lay_out(own, start, count)
    case = read_on(path, written, horizon, "the backtest").case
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


def _lay_out(own: Horizon, start: str | None, count: int) -> tuple[Horizon, list[Day]]:
    """A day ends when the clock next shows the time of the start, rounded up to a whole period."""
    zone = zone_of(own)
    try:
        first = own.start.ToDatetime(UTC) if start is None else start_time(start, own)
    except WrongValueError as error:
        raise BacktestError(f"--start: {error}") from None
    mornings = [first.astimezone(zone) + timedelta(days=day) for day in range(count + 1)]
    edges = [0, *(math.ceil((each.timestamp() - first.timestamp()) / (60 * own.step_minutes)) for each in mornings[1:])]
    if edges[-1] > MOST_PERIODS:
        most = sum(edge <= MOST_PERIODS for edge in edges) - 1
        raise BacktestError(f"--days: a backtest has at most {MOST_PERIODS:,} periods, which are {most} of these days")
    horizon = Horizon(time_zone=own.time_zone, step_minutes=own.step_minutes, periods=edges[-1])
    horizon.start.FromDatetime(first)
    return horizon, [Day(morning.date(), *ends) for morning, ends in zip(mornings, pairwise(edges), strict=False)]
