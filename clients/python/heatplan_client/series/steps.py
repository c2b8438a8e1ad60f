"""Finds how long each row of a table holds."""

from datetime import tzinfo

import numpy as np

from heatplan.plant.plant import Array
from heatplan_client.series.stamps import Stamps
from heatplan_client.series.text import ReadError
from heatplan_client.series.zones import DAY_S, HOUR_S, RealTimes, both_readings

# So many equal steps in a row are the file's resolution there, and not rows that are missing.
LEAST_RUN = 12
# A row that comes less than half a step late leaves no room for a missing one.
LATENESS = 1.5
# From this step on, some seconds more or less do not count.
JITTERY_STEP_S = 240


def without_jitter(wall_s: Array, has_step: bool) -> Array:
    """A logger that writes every few minutes is some seconds early or late. A log of changes means its seconds."""
    distinct_s = np.unique(wall_s)
    if len(distinct_s) < 2 or np.median(np.diff(distinct_s)) < JITTERY_STEP_S:
        return wall_s
    minutes_s = np.round(distinct_s / 60) * 60
    is_close = np.diff(distinct_s) < 60
    is_even = 2 * np.unique(np.diff(minutes_s), return_counts=True)[1].max() >= len(minutes_s)
    if (has_step or is_close.any()) and not is_even and np.abs(distinct_s - minutes_s).max() > 2:
        return wall_s
    is_exact = np.isin(wall_s, [distinct_s[:-1][is_close], distinct_s[1:][is_close]])
    return np.where(is_exact, wall_s, np.round(wall_s / 60) * 60)


def month_ends(wall_s: Array, is_end: bool) -> tuple[Array, Array] | None:
    """The start and the end of each row's month, if the stamps are the last days of months, or else their ends."""
    for shift_s in (DAY_S, 0) if is_end else (DAY_S,):
        ends_s = np.unique(wall_s + shift_s)
        if len(ends_s) > 1 and _months(ends_s) is not None:
            months = (wall_s + shift_s).astype("datetime64[s]").astype("datetime64[M]")
            return (months - 1).astype("datetime64[s]").astype(float), wall_s + shift_s
    return None


def stated_ends(stamps: Stamps, start_s: Array, zone: tzinfo) -> Array:
    """The earliest reading of each interval's end that is after its start."""
    length_s = stamps.end_wall_s - stamps.wall_s
    # An end that is written as 00:59 or as 00:59:59 means 01:00.
    end_wall_s = stamps.end_wall_s + np.select([length_s % 300 == 299, length_s % 300 == 240], [1, 60], 0)
    length_s = end_wall_s - stamps.wall_s
    # An end without an offset shares that of its start, unless the zone's clocks explain the start.
    is_foreign = ~np.equal(start_s, both_readings(stamps.wall_s, zone)).any(axis=0)
    offset_s = np.where(np.isnan(stamps.end_offset_s) & is_foreign, stamps.offset_s, stamps.end_offset_s)
    # A short interval is often written by the clock of its start, even where the clocks change at its end.
    readings = [np.where(length_s <= HOUR_S, start_s + length_s, np.inf)]
    for wall_s in (end_wall_s, end_wall_s + DAY_S):
        readings += [np.where(np.isnan(offset_s), utc_s, wall_s - offset_s) for utc_s in both_readings(wall_s, zone)]
    end_s: Array = np.where(np.array(readings) > start_s, readings, np.inf).min(axis=0)
    return np.where(np.isinf(end_s), start_s, end_s)


def implied_ends(wall_s: Array, times: RealTimes, step_s: float, zone: tzinfo | None) -> Array:
    """A row holds until the next one, but for no longer than the step of the file at that place."""
    is_real = ~times.is_missing | times.is_missing.all()
    if np.median(np.diff(np.unique(wall_s)) if np.ptp(wall_s) else 0) > HOUR_S:
        is_real[:] = True
    start_s, first_rows = np.unique(times.utc_s[is_real], return_index=True)
    start_wall_s = wall_s[is_real][first_rows]
    gaps_s, wall_gaps_s = np.diff(start_s), np.diff(start_wall_s)
    if step_s:
        end_s = start_s + step_s
        reach_s = end_s + step_s / 10
    elif not gaps_s.size:
        raise ReadError("has only one time stamp, so its step is unknown; set `step_minutes`")
    else:
        # Long steps are even on the wall clock, where a day always has 24 hours.
        is_long = np.median(gaps_s) > HOUR_S and len(set(wall_gaps_s.tolist())) < len(set(gaps_s.tolist()))
        steps_s = _months(start_wall_s)
        if steps_s is None:
            steps_s = _steps(wall_gaps_s if is_long else gaps_s)
        end_s = start_s + steps_s
        if zone is not None and steps_s[-1] >= DAY_S:
            days_s = both_readings(np.array([start_wall_s[-1], start_wall_s[-1] + steps_s[-1]]), zone)[0]
            end_s[-1] = start_s[-1] + days_s[1] - days_s[0]
        reach_s = start_s + steps_s * LATENESS
    end_s[:-1] = np.where(start_s[1:] < reach_s[:-1], start_s[1:], end_s[:-1])
    by_row_s: Array = end_s[np.searchsorted(start_s, times.utc_s).clip(max=len(start_s) - 1)]
    return by_row_s


def _months(wall_s: Array) -> Array | None:
    """The length of each month, if every stamp is the start of one."""
    months = wall_s.astype("datetime64[s]").astype("datetime64[M]")
    first_s, next_s = (month.astype("datetime64[s]").astype(float) for month in (months, months + 1))
    is_monthly = (first_s == wall_s).all() and np.diff(wall_s).min() <= 31 * DAY_S
    return next_s - first_s if is_monthly else None


def _steps(gaps_s: Array) -> Array:
    """The step at each stamp: that of the last long run of equal gaps, as the resolution may change within a file."""
    # Among rows that are minutes apart, one that follows within seconds is a change, and no finer step.
    is_change = (gaps_s < 60) & (np.median(gaps_s) >= JITTERY_STEP_S)
    run_starts = np.flatnonzero(np.diff(gaps_s, prepend=-1))
    long_runs = run_starts[np.diff(run_starts, append=len(gaps_s)) >= LEAST_RUN]
    if long_runs.size:
        latest = (np.searchsorted(long_runs, np.arange(len(gaps_s) + 1), side="right") - 1).clip(min=0)
        steps_s: Array = gaps_s[long_runs[latest]]
        # A few rows at a finer step, as at the end of a file, are no reason to hold the last of them for longer.
        is_finer = (gaps_s[1:] == gaps_s[:-1]) & (gaps_s[1:] < steps_s[2:]) & ~is_change[1:]
        steps_s[2:] = np.where(is_finer, gaps_s[1:], steps_s[2:])
        return steps_s
    sizes_s, counts = np.unique(gaps_s[~is_change], return_counts=True)
    commonest_s = sizes_s[counts.argmax()]
    # In a short file the commonest gap may be one with a row missing.
    step_s = sizes_s[0] if commonest_s % sizes_s[0] == 0 else commonest_s
    return np.full(len(gaps_s) + 1, step_s)
