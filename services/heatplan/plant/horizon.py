"""The periods of a horizon, and series by the local clock."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo

from heatplan.v1 import case_pb2, plan_pb2

MINUTES_PER_DAY = 1440


def zone_of(holder: case_pb2.Horizon | plan_pb2.Plan) -> ZoneInfo:
    return ZoneInfo(holder.time_zone or "UTC")


def period_starts(horizon: case_pb2.Horizon) -> list[datetime]:
    """In UTC, where adding a step adds real time."""
    start = horizon.start.ToDatetime(UTC)
    return [start + timedelta(minutes=horizon.step_minutes * period) for period in range(horizon.periods)]


def add_period_starts(plan: plan_pb2.Plan, horizon: case_pb2.Horizon) -> None:
    first, step = horizon.start.seconds, 60 * horizon.step_minutes
    nanos, add = horizon.start.nanos // 1000 * 1000, plan.period_starts.add
    for period in range(horizon.periods):
        add(seconds=first + step * period, nanos=nanos)


def repeat_daily(day: Sequence[float], horizon: case_pb2.Horizon) -> list[float]:
    """Each period's mean of a day that is given in equal steps from local midnight."""
    zone = zone_of(horizon)

    def minute_of_day(moment: datetime) -> int:
        local = moment.astimezone(zone)
        return local.hour * 60 + local.minute

    @cache
    def mean_of(minutes: Sequence[int]) -> float:
        values = [day[minute % MINUTES_PER_DAY * len(day) // MINUTES_PER_DAY] for minute in minutes]
        # Summing equal values would add rounding noise to a number that the user wrote.
        return values[0] if len(set(values)) == 1 else sum(values) / len(values)

    def minutes_from(start: datetime) -> Sequence[int]:
        """Minute by minute only where the clocks may change."""
        first, count = minute_of_day(start), horizon.step_minutes
        if (
            count < MINUTES_PER_DAY
            and minute_of_day(start + timedelta(minutes=count)) == (first + count) % MINUTES_PER_DAY
        ):
            return range(first, first + count)
        return tuple(minute_of_day(start + timedelta(minutes=minute)) for minute in range(count))

    return [mean_of(minutes_from(start)) for start in period_starts(horizon)]
