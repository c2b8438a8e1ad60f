"""The same plant on other days of its series files."""

import math
from datetime import UTC, timedelta
from functools import cache
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import yaml

from benchmarks.results import BenchmarkError
from heatplan_client import Case, CaseError, case_from_dict

# The data's span is searched up to about 11 years either way.
_DOUBLINGS = 13


def spread_days(file: Path, case: Case, count: int, look_ahead_hours: float | None = None) -> dict[str, Case]:
    """By local date: `count` days at equal steps from the first to the last that the files cover.

    A day with a hole in its data gives way to the nearest whole one. With a look-ahead each lasts 24 hours and that
    much more, and without one as long as the case.
    """
    try:
        data = yaml.safe_load(file.read_bytes())
    except yaml.YAMLError as error:
        raise BenchmarkError(f"the case must be plain YAML in UTF-8 to be moved in time: {error}") from None
    if not any(isinstance(series, dict) and "file" in series for series in (data.get("series") or {}).values()):
        raise BenchmarkError("the case has no series from a file, so it has no other days")
    start = case.horizon.start.ToDatetime(UTC).astimezone(ZoneInfo(case.horizon.time_zone or "UTC"))

    day_periods = case.horizon.periods
    if look_ahead_hours is not None:
        day_periods = math.ceil((24 + look_ahead_hours) * 60 / case.horizon.step_minutes)

    @cache
    def moved(days: int, periods: int = day_periods) -> Case | None:
        horizon = data["horizon"] | {"start": (start + timedelta(days=days)).isoformat(), "periods": periods}
        try:
            return case_from_dict(data | {"horizon": horizon}, file.parent)
        except CaseError:
            return None

    def furthest(direction: int) -> int:
        inside = next((2**power for power in reversed(range(_DOUBLINGS)) if moved(direction * 2**power)), 0)
        outside = 2 * inside
        while outside - inside > 1:
            middle = (inside + outside) // 2
            inside, outside = (middle, outside) if moved(direction * middle) else (inside, middle)
        return direction * inside

    if moved(0, case.horizon.periods) != case:
        raise BenchmarkError("the case reads differently as plain YAML; quote names such as on, no and 1")
    first, last = furthest(-1), furthest(1)
    chosen: dict[int, Case] = {}
    for aim in np.linspace(first, last, count):
        for days in (np.argsort(np.abs(np.arange(first, last + 1) - aim), kind="stable") + first).tolist():
            if days not in chosen and (day := moved(days)):
                chosen[days] = day
                break
    return {f"{start + timedelta(days=days):%Y-%m-%d}": chosen[days] for days in sorted(chosen)}
