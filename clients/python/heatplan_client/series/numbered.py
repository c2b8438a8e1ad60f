"""Lays out rows that number the steps of each day."""

import re
from datetime import tzinfo

import numpy as np
from numpy.typing import NDArray

from heatplan.plant.faults import quoted
from heatplan.plant.plant import Array
from heatplan_client.series.hours import STAMP_ADVICE
from heatplan_client.series.stamps import Numbering, Stamps
from heatplan_client.series.text import ReadError, folded
from heatplan_client.series.zones import DAY_S, HOUR_S, RealTimes, both_readings, real_times

Mask = NDArray[np.bool_]

STEPS_S = (3600, 1800, 900, 600, 300, 60)
NAMED_STEPS_S = {"quarter": 900, "viertel": 900, "kvart": 900, "kwartier": 900, "qh": 900, "half": 1800, "halb": 1800}


def _named_step_s(header: str) -> int:
    """The length that a header such as "Quarter hour" or "Period (15 min)" gives a step, or 0."""
    if minutes := re.search(r"(?<!\d)(\d{1,3})[-_ ]?min|\bpt(\d\d?)m\b", header.casefold()):
        return 60 * int(minutes[1] or minutes[2])
    return next((step_s for word, step_s in NAMED_STEPS_S.items() if word in folded(header)), 0)


class NumberedSteps:
    """`numbers` count from 1 at midnight. A row whose value is blank or zero may only pad its day."""

    def __init__(self, stamps: Stamps, numbers: NDArray[np.intp], zone: tzinfo, is_blank: Mask, is_zero: Mask) -> None:
        self._stamps, self._numbers, self._zone = stamps, numbers, zone
        self._is_blank, self._is_zero = is_blank, is_zero
        self._midnight_s = stamps.wall_s
        self._first_s, last_s = (both_readings(stamps.wall_s + shift_s, zone)[0] for shift_s in (0, DAY_S))
        # A day that states its offset keeps to it.
        self._day_s = np.where(np.isnan(stamps.offset_s), last_s - self._first_s, DAY_S)
        days, self._day_of_row = np.unique(stamps.wall_s, return_inverse=True)
        self._last_numbers = np.zeros(len(days), dtype=int)
        np.maximum.at(self._last_numbers, self._day_of_row, numbers)
        self.notes: list[str] = []
        self.assumes_whole_day = False

    def step_s(self, numbering: Numbering, stated_s: float, has_position: bool) -> float:
        """A whole day tells the length of a step, or else the setting or the header must."""
        if numbering.step_s:
            return numbering.step_s
        most, header, is_hours = int(self._numbers.max()), numbering.header, numbering.is_hours
        whole_days = {step_s: self._whole_days(step_s) for step_s in STEPS_S if most * step_s <= DAY_S + HOUR_S}
        shown_s = max(whole_days, key=whole_days.__getitem__, default=0)
        count = whole_days.get(shown_s, 0)
        if not is_hours:
            for step_s in (stated_s if count < 2 else 0, _named_step_s(header)):
                if 0 < most * step_s <= DAY_S + HOUR_S:
                    return step_s
        if count == 1 and shown_s > 900 and not is_hours:
            self.assumes_whole_day = True
            self.notes.append(
                f"{quoted(header)} is read as a whole day in steps of {shown_s // 60} minutes; "
                "for a part of a day, set `step_minutes`"
            )
        if count:
            return shown_s
        if most < 24 and has_position:
            return HOUR_S
        fix = "set `step_minutes` to the length of one"
        if is_hours and most < 24:
            fix = STAMP_ADVICE
        elif stated_s:
            fix = "so many steps of `step_minutes` are more than a day"
        raise ReadError(f"{quoted(header)} numbers the steps up to {most}, which makes no whole day; {fix}")

    def _whole_days(self, step_s: int) -> int:
        """How many end with the real day, with the wall clock's, or with an empty hour beyond that."""
        ends_s, is_last = self._numbers * step_s, self._numbers == self._last_numbers[self._day_of_row]
        is_padded = (ends_s == DAY_S + HOUR_S) & (self._is_blank | self._is_zero)
        return len(set(self._day_of_row[is_last & ((ends_s == self._day_s) | (ends_s == DAY_S) | is_padded)]))

    def times(self, step_s: float) -> tuple[RealTimes, Mask]:
        """When each row starts, and which rows only pad a day to a fixed length."""
        since_s = (self._numbers - 1) * step_s
        self._stamps.wall_s = self._midnight_s + since_s
        is_real = np.zeros(len(since_s), dtype=bool)
        for day in np.unique(self._day_of_row[self._day_s != DAY_S]):
            rows = self._day_of_row == day
            is_real[rows] = self._counts_real_time(rows, step_s)
        is_padding = (since_s >= np.where(is_real, self._day_s, DAY_S)) & (self._is_blank | self._is_zero)
        offset_s = np.where(is_real, self._midnight_s - self._first_s, self._stamps.offset_s)
        return real_times(self._stamps.wall_s, offset_s, self._zone), is_padding

    def _counts_real_time(self, rows: Mask, step_s: float) -> bool:
        """On the day of a clock change, the numbers may count the steps as they pass, or follow the wall clock."""
        numbers, day_s, wall_s = self._numbers[rows], self._day_s[rows][0], self._stamps.wall_s[rows]
        is_blank, is_zero = self._is_blank[rows], self._is_zero[rows]
        before, after = both_readings(wall_s, self._zone)
        is_beyond, is_skipped = numbers * step_s > day_s, before > after
        if step_s > HOUR_S:
            return False
        if is_beyond.any():
            is_padded = is_blank[is_beyond].all() or (is_zero[is_beyond].all() and not is_zero[~is_beyond].any())
            return bool(is_padded and not is_blank[is_skipped].all())
        if numbers.max() * step_s == day_s:
            # A table with room for the longest day may leave that room empty.
            return not (day_s > DAY_S and is_blank[numbers * step_s > DAY_S].all() and not is_blank.all())
        offsets_s: Array = wall_s - before
        leaps = day_s < DAY_S and np.ptp(offsets_s) > 0 and is_blank[is_skipped].all()
        repeats = np.ptp(np.unique(numbers, return_counts=True)[1]) > 0
        if numbers.max() * step_s == DAY_S or leaps or repeats:
            return False
        self.notes.append("on a part of a day on which the clocks change, the numbers are taken to count real time")
        return True
