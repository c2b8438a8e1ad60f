"""Holds coarser values over the blank rows that a finer table has between them."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from heatplan.plant.faults import figure
from heatplan_client.series.timeline import Timeline

# Of the steps from one value to the next, this share must be the same to show the values' own step.
LEAST_SHARE = 0.9


def held_over_blanks(timeline: Timeline, is_blank: NDArray[np.bool_], step_s: float, may_guess: bool) -> Timeline:
    """`is_blank` is for each row of the timeline. Without `step_s`, the values must come at one step throughout."""
    if is_blank.all() or not is_blank.any():
        return timeline
    # A value that is stamped with its end holds back in time.
    order = slice(None, None, -1 if timeline.is_end_stamped else 1)
    start_s, end_s = (
        (-timeline.end_s, -timeline.start_s) if timeline.is_end_stamped else (timeline.start_s, timeline.end_s)
    )
    start_s, end_s, is_blank = start_s[order], end_s[order].copy(), is_blank[order]
    valued = np.flatnonzero(~is_blank)
    gaps_s, notes = np.diff(start_s[valued]), timeline.notes
    if not step_s:
        is_even = len(gaps_s) >= 2 and (gaps_s == gaps_s.min()).mean() >= LEAST_SHARE and np.diff(valued).min() > 1
        if not (may_guess and is_even):
            return timeline
        step_s = gaps_s.min()
        notes = [*notes, f"has a value every {figure(step_s / 60)} minutes, which is held over the blank rows between"]
    row_gaps_s = np.diff(start_s)
    # In a log of changes, a blank row tells that the value was lost.
    if 2 * (row_gaps_s == np.median(row_gaps_s)).sum() <= len(row_gaps_s):
        return timeline
    is_kept = np.ones(len(start_s), dtype=bool)
    for place, following, gap_s in zip(valued, [*valued[1:], len(start_s)], [*gaps_s, np.inf], strict=True):
        covered = place + 1 + np.flatnonzero(start_s[place + 1 : following] < start_s[place] + step_s)
        if covered.size and gap_s >= step_s:
            end_s[place], is_kept[covered] = start_s[place] + step_s, False
    start_s, end_s = start_s[is_kept][order], end_s[is_kept][order]
    if timeline.is_end_stamped:
        start_s, end_s = -end_s, -start_s
    return replace(timeline, rows=timeline.rows[is_kept[order]], start_s=start_s, end_s=end_s, notes=notes)
