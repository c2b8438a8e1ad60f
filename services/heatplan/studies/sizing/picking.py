"""Picks the days that stand for a span: Ward's clusters of days, the most central day of each, and the peak days."""

import numpy as np

from heatplan.plant.horizon import MINUTES_PER_DAY
from heatplan.plant.plant import Array, Plant
from heatplan.plant.rules import number
from heatplan.plant.sizing.span import SpanDay, days_of
from heatplan.plant.uses import profiles_in
from heatplan.v1 import case_pb2, rules_pb2, sizing_pb2

DAYS_PER_YEAR = 365


def representative_days(case: case_pb2.Case) -> tuple[list[sizing_pb2.RepresentativeDay], list[sizing_pb2.SeriesFit]]:
    """For a sound case whose horizon is its span."""
    if case.sizing.days:
        return [
            sizing_pb2.RepresentativeDay(date=day, weight=weight) for day, weight in sorted(case.sizing.days.items())
        ], []
    days, count = days_of(case.horizon), int(number(case.sizing, "pick_days"))
    if len(days) <= count:
        return [sizing_pb2.RepresentativeDay(date=day.date, weight=DAYS_PER_YEAR / len(days)) for day in days], []

    # A day on which the clock changes is like no other in length. It may hold a peak, but is in no cluster.
    plant, periods = Plant(case), MINUTES_PER_DAY // case.horizon.step_minutes
    profiles = _profiles(plant, days, periods)
    peaks = list(dict.fromkeys(_peak_day(values, days) for values in _demands(plant, days, periods)))
    peaks = peaks if case.sizing.keep_peaks_of else peaks[: max(count - 1, 1)]
    others = [day for day in days if day.periods == periods and day not in peaks]
    members = _clusters(profiles, others, periods, max(count - len(peaks), 1)) if others else {}
    share = (len(days) - len(peaks)) / max(len(others), 1)
    counts = {day: share * size for day, size in members.items()} | dict.fromkeys(peaks, 1.0)
    weights = {day: DAYS_PER_YEAR * size / sum(counts.values()) for day, size in sorted(counts.items())}
    picked = [
        sizing_pb2.RepresentativeDay(date=day.date, weight=weight, is_peak=day in peaks)
        for day, weight in weights.items()
    ]
    fits = [
        sizing_pb2.SeriesFit(
            name=name,
            span_mean=values[: days[-1].first + days[-1].periods].mean(),
            days_mean=sum(weight * _part(values, day).mean() for day, weight in weights.items()) / DAYS_PER_YEAR,
        )
        for name, values in profiles.items()
    ]
    return picked, fits


def _part(values: Array, day: SpanDay) -> Array:
    return values[day.first : day.first + day.periods]


def _by_day(values: Array, days: list[SpanDay], periods: int) -> Array:
    return np.array([_part(values, day) for day in days if day.periods == periods])


def _varies(values: Array, days: list[SpanDay], periods: int) -> bool:
    rows = _by_day(values, days, periods)
    return bool(len(rows) and np.ptp(rows, axis=0).max() > 1e-9 * np.abs(rows).max())


def _profiles(plant: Plant, days: list[SpanDay], periods: int) -> dict[str, Array]:
    """What the plant reads that is not the same every day."""
    found = {}
    for path, profile in profiles_in(plant.case):
        if not path.startswith("series.") and not profile.HasField("constant"):
            found[profile.series or path] = plant.by_period(profile)
    return {name: values for name, values in sorted(found.items()) if _varies(values, days, periods)}


def _demands(plant: Plant, days: list[SpanDay], periods: int) -> list[Array]:
    """Those that were asked for; or else all the heat, all the fluid, and each commodity that the plant must give."""
    if names := plant.case.sizing.keep_peaks_of:
        return [plant.series(name) for name in names]
    heat_kw, flow_t_per_h = np.zeros(plant.periods), np.zeros(plant.periods)
    for level in plant.heat_levels.values():
        heat_kw += plant.values(level, "demand_kw")
    for unit in plant.units.values():
        if unit.role == rules_pb2.ROLE_DEMAND:
            heat_kw += plant.values(unit.spec, "heat_kw")
        elif unit.is_drain:
            flow_t_per_h += plant.limits(unit.spec, "flow_t_per_h", floor=0)[0]
    commodities_kw = [plant.values(commodity, "demand_kw") for commodity in plant.commodities.values()]
    return [values for values in (heat_kw, flow_t_per_h, *commodities_kw) if _varies(values, days, periods)]


def _peak_day(values: Array, days: list[SpanDay]) -> SpanDay:
    return max(days, key=lambda day: (_part(values, day).max(), _part(values, day).sum()))


def _clusters(profiles: dict[str, Array], days: list[SpanDay], periods: int, count: int) -> dict[SpanDay, int]:
    """The most central day of each cluster, with the number of its days. Each profile counts by its own spread."""
    from scipy.cluster.hierarchy import fcluster, linkage

    scaled = [_by_day((values - values.mean()) / values.std(), days, periods) for values in profiles.values()]
    if len(days) < 2 or not scaled:
        return {days[0]: len(days)}
    features = np.hstack(scaled)
    labels, centres = fcluster(linkage(features, "ward"), count, "maxclust"), {}
    for label in np.unique(labels):
        members = np.flatnonzero(labels == label)
        distances = ((features[members] - features[members].mean(axis=0)) ** 2).sum(axis=1)
        centres[days[members[distances.argmin()]]] = len(members)
    return centres
