"""Tells what whole numbers beside a date are: hours, times such as 0615, or the steps of a day."""

from collections import defaultdict
from dataclasses import dataclass

from heatplan.plant.faults import quoted
from heatplan.v1 import series_pb2
from heatplan_client.series.stamps import Numbering
from heatplan_client.series.text import ReadError

STAMP_ADVICE = "set `stamp` to end if hour 1 starts at midnight, or to start if at 01:00"


@dataclass
class HourColumn:
    """-1 stands for a row without a number. `parts` counts the steps within each hour from 1, as 1 to 4."""

    header: str
    numbers: list[int]
    minutes: list[int]
    parts: list[int]
    # What the header says.
    is_hours: bool
    is_steps: bool
    is_end: bool

    def read(self, dates: list[str], source: series_pb2.FileSeries) -> list[str] | Numbering:
        """Each row's time of day, or else its step."""
        numbers, present = self.numbers, set(self.numbers) - {-1}
        least, most = min(present), max(present)
        # 0, 15, 30, 45, 100 are times of day, and 58, 59, 60, 61 are not.
        leaps = most > 25 and not self.is_steps and not any(number + 1 in present for number in present)
        if (most > 100 or leaps) and all(number % 100 < 60 for number in present):
            return [f"{number:04}" for number in numbers]
        if self.minutes:
            return [f"{hour}:{minute:02}" for hour, minute in zip(numbers, self.minutes, strict=True)]
        is_from_zero = least == 0 or source.stamp == series_pb2.STAMP_POSITION_START
        if self.parts:
            count, first = max(self.parts), 0 if is_from_zero else 1
            steps = [(hour - first) * count + part for hour, part in zip(numbers, self.parts, strict=True)]
            if not (is_from_zero or most >= 23 or self.is_end or source.stamp):
                raise ReadError(f"{quoted(self.header)} runs from {least} to {most}; {STAMP_ADVICE}")
            return Numbering(self.header, steps, 3600 / count)
        if is_from_zero and most <= 24 and not self._counts_steps(dates, source):
            return [f"{hour}:00" for hour in numbers]
        is_clock = self.is_hours and least == 0 and most <= 24
        steps = [number + (least == 0) for number in numbers]
        return Numbering(self.header, steps, 3600 if is_clock else 0, self.is_hours and most <= 25, is_clock)

    def _counts_steps(self, dates: list[str], source: series_pb2.FileSeries) -> bool:
        """Hours from 0 are those of the clock, unless a day has 23 or 25 in a row."""
        if not self.is_hours:
            return source.step_minutes not in (0, 60)
        days: dict[str, list[int]] = defaultdict(list)
        for date, number in zip(dates, self.numbers, strict=True):
            days[date].append(number)
        has_odd_day = any(sorted(day) in (list(range(23)), list(range(25))) for day in days.values())
        return has_odd_day and not (source.stamp or self.is_end)
