"""The span that stands for a year, and its days."""

from copy import deepcopy
from datetime import UTC, date, datetime, timedelta
from itertools import count
from typing import NamedTuple

from heatplan.plant.horizon import MINUTES_PER_DAY, zone_of
from heatplan.plant.rules import number
from heatplan.plant.validation.case import FIRST_YEAR, LAST_YEAR
from heatplan.v1 import case_pb2


class SpanDay(NamedTuple):
    date: str
    first: int
    periods: int


def date_of(text: str) -> date | None:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        return None
    return day if day.isoformat() == text and FIRST_YEAR < day.year < LAST_YEAR - 1 else None


def span_of(case: case_pb2.Case) -> case_pb2.Horizon:
    """For a sound case. Its days begin at the time of day at which the horizon does."""
    span, study = deepcopy(case.horizon), case.sizing
    if first_day := date_of(study.first_day):
        start = datetime.combine(first_day, _local_start(case.horizon).timetz())
        span.start.FromDatetime(start)
        span.step_minutes = study.step_minutes or span.step_minutes
        span.periods = max(_periods_until(span, int(number(study, "span_days"))), 1)
    return span


def days_of(span: case_pb2.Horizon) -> list[SpanDay]:
    """Its whole days by the local clock, of 23, 24 or 25 hours."""
    days: list[SpanDay] = []
    for day in count():
        first, end = _periods_until(span, day), _periods_until(span, day + 1)
        if end > span.periods or MINUTES_PER_DAY % span.step_minutes:
            break
        days.append(SpanDay((_local_start(span) + timedelta(days=day)).date().isoformat(), first, end - first))
    return days


def _local_start(horizon: case_pb2.Horizon) -> datetime:
    return horizon.start.ToDatetime(UTC).astimezone(zone_of(horizon))


def _periods_until(span: case_pb2.Horizon, days: int) -> int:
    start = _local_start(span)
    return round(((start + timedelta(days=days)).timestamp() - start.timestamp()) / 60 / span.step_minutes)
