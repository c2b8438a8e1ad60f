"""The plant's clock on a chart.

A chart counts periods, since a date axis knows no zone: it would fold the repeated hour and stretch the missing one.
Period i runs from x = i to x = i + 1, and the labels say what the clock shows there.
"""

from datetime import date, datetime, timedelta, tzinfo

import numpy as np
from numpy.typing import NDArray

from heatplan_client.report.page import PALE, Json, Markup

_DAY = 1440
_TICK_MINUTES = (1, 5, 15, 30, 60, 120, 180, 360, 720, _DAY, 2 * _DAY, 7 * _DAY, 14 * _DAY, 56 * _DAY)
_MOST_TICKS = 800


class Clock:
    def __init__(self, start: datetime, step_minutes: int, periods: int, zone: tzinfo) -> None:
        """`start` is in UTC, where adding a step adds real time."""
        self.periods, self.step_minutes, self.step_hours = periods, step_minutes, step_minutes / 60
        self._start, self._zone = start, zone
        self._edges = [self._local(edge * step_minutes) for edge in range(periods + 1)]
        self._dates = {day: _date(day) for day in {edge.date() for edge in self._edges}}
        self._times = list(map(_time, self._edges))

    def _local(self, minutes: int) -> datetime:
        return (self._start + timedelta(minutes=minutes)).astimezone(self._zone)

    def summary(self) -> str:
        if not self.periods:
            return ""
        first, last = self._edges[0], self._edges[-1]
        ends = [f"{_date(moment)} {moment.year}, {_time(moment)}" for moment in (first, last)]
        count = f"{self.periods:,} period{'s' * (self.periods > 1)} of {self.step_minutes} minutes"
        return f"{ends[0]} to {ends[1]} · {self._zone} · {count}"

    def instant(self, edge: int) -> str:
        return f"{self._dates[self._edges[edge].date()]} {self._times[edge]}"

    def span(self, first: int, end: int) -> str:
        """From the start of period `first` to the start of period `end`."""
        begins, ends = self._edges[first], self._edges[end]
        if ends.date() == begins.date():
            return f"{self.instant(first)} to {self._times[end]}"
        if self._times[end] == "00:00" and ends.date() == begins.date() + timedelta(days=1):
            return f"{self.instant(first)} to 24:00"
        return f"{self.instant(first)} to {self.instant(end)}"

    def axis(self) -> Json:
        """A state is drawn at a period's edge and a rate at its middle. The aliases name both under the pointer."""
        aliases = {f"{edge}.0": self.instant(edge) for edge in range(self.periods + 1)}
        aliases |= {f"{period}.5": self.span(period, period + 1) for period in range(self.periods)}
        aliases |= {"\N{MINUS SIGN}0.5": aliases["0.5"], f"{self.periods}.5": aliases[f"{self.periods - 1}.5"]}
        return {
            "type": "linear",
            "range": [0, self.periods],
            "minallowed": 0,
            "maxallowed": self.periods,
            "hoverformat": ".1f",
            "labelalias": aliases,
            "zeroline": False,
            "tickangle": 0,
            "ticks": "outside",
            "tickcolor": PALE,
        }

    def tick_sets(self) -> list[Json]:
        """From the finest to the coarsest. Ticks fall on round times of the local clock, whenever the plan starts."""
        length = self.periods * self.step_minutes
        fitting = [
            each for each in _TICK_MINUTES if each >= max(min(self.step_minutes, length / 4), length / _MOST_TICKS)
        ]
        # Every zone's offset is a multiple of 15 minutes.
        stride = min(fitting[0], 15)
        minutes = np.arange(-self._start.minute % stride, length + 1, stride)
        clock_minutes = self._clock_minutes(minutes)
        sets: list[Json] = []
        for spacing in fitting:
            ticks = minutes[clock_minutes % spacing == 0].tolist()
            if len(ticks) > 1 or not sets:
                tickvals = [minute / self.step_minutes for minute in ticks]
                ticktext = _labels(list(map(self._local, ticks)), spacing)
                sets.append({"spacing": spacing / self.step_minutes, "tickvals": tickvals, "ticktext": ticktext})
        return sets

    def _clock_minutes(self, minutes: NDArray[np.int_]) -> NDArray[np.int_]:
        """What the clock shows at these times, from a Monday's midnight. No zone changes twice in 12 hours."""
        shown = minutes.copy()
        for rows in np.array_split(np.arange(minutes.size), self.periods * self.step_minutes // 720 + 1):
            shifts = {self._shift(minute) for minute in minutes[rows[:1]].tolist() + minutes[rows[-1:]].tolist()}
            shown[rows] += (
                shifts.pop() if len(shifts) == 1 else np.fromiter(map(self._shift, minutes[rows].tolist()), int)
            )
        return shown

    def _shift(self, minute: int) -> int:
        # Day 1 of the ordinals is a Monday.
        moment = self._local(minute)
        return (moment.toordinal() - 1) * _DAY + moment.hour * 60 + moment.minute - minute


def _labels(moments: list[datetime], spacing_minutes: int) -> list[str]:
    if spacing_minutes >= _DAY:
        return [Markup(_date(moment).replace(" ", "<br>", 1)) for moment in moments]
    labels: list[str] = []
    for before, moment in zip([None, *moments], moments, strict=False):
        below = ""
        if before is None or before.date() != moment.date():
            below = _date(moment)
        elif before.utcoffset() != moment.utcoffset():
            below = _offset(moment)
        labels.append(Markup(f"{moment:%H:%M}" + (f"<br>{below}" if below else "")))
    return labels


def _date(moment: date) -> str:
    """Unlike strftime, ctime does not follow the machine's locale."""
    weekday, month, day, *_ = moment.ctime().split()
    return f"{weekday} {day} {month}"


def _time(moment: datetime) -> str:
    """With its offset, if the clock shows it twice."""
    is_repeated = moment.utcoffset() != moment.replace(fold=1 - moment.fold).utcoffset()
    return f"{moment.hour:02}:{moment.minute:02}" + (f" ({_offset(moment)})" if is_repeated else "")


def _offset(moment: datetime) -> str:
    digits = moment.strftime("%z")
    return f"UTC{digits[:3]}:{digits[3:5]}"
