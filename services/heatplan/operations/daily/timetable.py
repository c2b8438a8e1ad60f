"""When a schedule's runs are due, and which time each one plans. Times are in seconds since 1970."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from heatplan.v1 import case_pb2, plants_pb2

DAY = timedelta(days=1)


def moment_s(day: date, time_of_day: time, zone: ZoneInfo) -> int:
    """When the clock first shows this time or a later one: the first pass of a repeated hour, or a leap over it."""
    wall = datetime.combine(day, time_of_day)
    by_old_offset, by_new_offset = (int(wall.replace(tzinfo=zone, fold=fold).timestamp()) for fold in (0, 1))
    if by_old_offset <= by_new_offset:
        return by_old_offset
    seconds = range(by_new_offset, by_old_offset + 1)
    return seconds[bisect_left(seconds, wall, key=lambda at: datetime.fromtimestamp(at, zone).replace(tzinfo=None))]


def local_text(time_s: float, zone_name: str) -> str:
    return datetime.fromtimestamp(time_s, ZoneInfo(zone_name or "UTC")).isoformat(" ", "minutes")


@dataclass(frozen=True)
class Timetable:
    """Runs are known by the local day on which they are due."""

    zone: ZoneInfo
    time_of_day: time
    horizon_start: time
    horizon_days: int
    look_ahead_s: int

    @classmethod
    def of(cls, schedule: plants_pb2.Schedule) -> "Timetable":
        return cls(
            ZoneInfo(schedule.time_zone),
            time.fromisoformat(schedule.time_of_day),
            time.fromisoformat(schedule.horizon_start),
            schedule.horizon_days,
            schedule.look_ahead.seconds,
        )

    def today(self, now_s: float) -> date:
        return datetime.fromtimestamp(now_s, self.zone).date()

    def due_s(self, day: date) -> int:
        return moment_s(day, self.time_of_day, self.zone)

    def next_day(self, now_s: float) -> date:
        """The day of the first run that is due after now."""
        day = self.today(now_s)
        return day if self.due_s(day) > now_s else day + DAY

    def start_s(self, day: date) -> int:
        return moment_s(day if self.horizon_start > self.time_of_day else day + DAY, self.horizon_start, self.zone)

    def end_s(self, day: date) -> int:
        """The end of the horizon, without the look-ahead."""
        return self.start_s(day + self.horizon_days * DAY)

    def deadline_s(self, day: date) -> int:
        """From then on the next day's run takes its place."""
        return self.start_s(day + DAY)

    def horizon(self, day: date, now_s: float, plant: case_pb2.Horizon, is_covered: bool) -> case_pb2.Horizon | None:
        """The periods that are left to plan, with the look-ahead, or None if it is too late.

        The period under way is left to the plan in force if `is_covered` says that there is one.
        """
        step_s, start_s = 60 * plant.step_minutes, self.start_s(day)
        passed = max((now_s - start_s) / step_s, 0)
        start_s += step_s * (math.ceil(passed) if is_covered else math.floor(passed))
        if max(start_s, now_s) >= self.deadline_s(day):
            return None
        periods = math.ceil((self.end_s(day) + self.look_ahead_s - start_s) / step_s)
        horizon = case_pb2.Horizon(time_zone=plant.time_zone, step_minutes=plant.step_minutes, periods=periods)
        horizon.start.FromSeconds(start_s)
        return horizon
