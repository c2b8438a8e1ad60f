"""Pushed forecasts: their checks, how they add up, and how they fill a case."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

from heatplan.operations.daily.names import seconds_of
from heatplan.operations.daily.timetable import local_text
from heatplan.operations.errors import invalid
from heatplan.plant.carry_over.window import window
from heatplan.plant.faults import advice, fault, listed, quoted
from heatplan.plant.profiles import LARGEST_NUMBER
from heatplan.plant.resampling import Piece, gaps, period_means
from heatplan.plant.uses import fields_by_series, is_availability, profiles_in
from heatplan.plant.weather import derivation_of
from heatplan.v1 import case_pb2, plants_pb2, series_pb2

MOST_POINTS = 100_000
_LONGEST_STEP_S = 366 * 86_400
_HELD_UNITS = {"_kw": "kW", "_t_per_h": "t/h"}
# A lag has forgotten all but a thousandth after so many time constants.
_MEMORY = 7
_LONGEST_MEMORY_HOURS = 31 * 24


class MissingForecastError(Exception):
    pass


def forecast_series(case: case_pb2.Case) -> list[str]:
    """The lists that the case uses, itself or through a derived series. Any other must not fail a run."""
    return sorted(name for name in _used_series(case) if case.series[name].HasField("per_period"))


def _used_series(case: case_pb2.Case) -> set[str]:
    named = {profile.series for path, profile in profiles_in(case) if not path.startswith("series.")}
    named &= case.series.keys()
    return named.union(*(_sources(case, name) for name in named))


def _sources(case: case_pb2.Case, name: str) -> set[str]:
    """The series that one is derived from."""
    return {profile.series for _, profile in profiles_in(case.series[name])} & case.series.keys()


def list_faults(case: case_pb2.Case) -> list[case_pb2.Fault]:
    cause = "a list fits only one horizon; put it under `series` and name it here, to push it as a forecast"
    return [fault(path, cause) for path, profile in profiles_in(case) if profile.HasField("per_period")]


def check_series(series: str, plant: plants_pb2.Plant, path: str) -> None:
    if series not in plant.forecast_series:
        raise invalid(path, f"the plant takes no forecast of {quoted(series)}{advice(series, plant.forecast_series)}")


def _unit_factor(forecast: plants_pb2.Forecast, path: str, case: case_pb2.Case) -> float:
    """A case file may say MW where its Case says kW. Either could be meant, so such a forecast must tell which."""
    written, name = case.series[forecast.series].written, quoted(forecast.series)
    factors = {_plain(written.unit): written.factor, _plain(written.held_unit): 1.0}
    if not (written.unit and written.factor > 0):
        fields = fields_by_series(case)[forecast.series]
        own = [unit for ending, unit in _HELD_UNITS.items() if all(field.endswith(ending) for field in fields)]
        if forecast.unit and forecast.unit not in own:
            raise invalid(path, f"must be empty{''.join(f' or {quoted(unit)}' for unit in own)} for {name}")
        return 1.0
    if _plain(forecast.unit) not in factors:
        choices = f"{quoted(written.unit)} or {quoted(written.held_unit)}"
        raise invalid(path, f"must be {choices}, since the case file gives {name} in {written.unit}")
    return factors[_plain(forecast.unit)]


def _plain(unit: str) -> str:
    return unit.replace("³", "3")


def pushed_pieces(forecast: plants_pb2.Forecast, path: str, case: case_pb2.Case) -> list[Piece]:
    """The points in order of time, in the unit of the case. Raises InvalidError at the first that is wrong."""
    factor, zone_name = _unit_factor(forecast, f"{path}.unit", case), case.horizon.time_zone
    if not 0 < len(forecast.points) <= MOST_POINTS:
        raise invalid(f"{path}.points", f"must have 1 to {MOST_POINTS:,} points, but has {len(forecast.points):,}")
    step_s = forecast.step.seconds
    if forecast.HasField("step") and not (0 < step_s <= _LONGEST_STEP_S and not forecast.step.nanos):
        raise invalid(f"{path}.step", "must be a whole number of seconds, from 1 s to 366 days")
    pieces = []
    for index, point in enumerate(forecast.points):
        place = f"{path}.points[{index}]"
        if not point.HasField("start_time"):
            raise invalid(f"{place}.start_time", "is required")
        start_s = round(seconds_of(point.start_time, f"{place}.start_time"))
        if not (point.HasField("end_time") or step_s):
            raise invalid(f"{place}.end_time", "is required, unless the forecast has a step")
        end_s = start_s + step_s
        if point.HasField("end_time"):
            end_s = round(seconds_of(point.end_time, f"{place}.end_time"))
        if end_s <= start_s:
            raise invalid(f"{place}.end_time", "must be at least a second after start_time")
        if not point.HasField("value"):
            raise invalid(f"{place}.value", "is required; leave the point out where there is no value")
        if not abs(point.value * factor) <= LARGEST_NUMBER:
            cause = f"must be a finite number within ±{LARGEST_NUMBER / factor:g}, but is {point.value}"
            raise invalid(f"{place}.value", cause)
        pieces.append(Piece(start_s, end_s, point.value * factor))
    pieces.sort()
    for before, after in pairwise(pieces):
        if after.start_s < before.end_s:
            raise invalid(f"{path}.points", f"two points give a value for {local_text(after.start_s, zone_name)}")
    return pieces


def merged(older: Sequence[Piece], newer: Sequence[Piece]) -> list[Piece]:
    """The newer values, and the older ones for the times that the newer leave open."""
    ends_s = [piece.end_s for piece in newer]
    kept = list(newer)
    for piece in older:
        first = bisect_right(ends_s, piece.start_s)
        touching = newer[first : bisect_right(ends_s, piece.end_s, lo=first) + 1]
        kept += [Piece(*span, piece.value) for span in gaps(touching, piece.start_s, piece.end_s)]
    return sorted(kept)


def as_forecast(series: str, pieces: Sequence[Piece], unit: str = "") -> plants_pb2.Forecast:
    forecast = plants_pb2.Forecast(series=series, unit=unit)
    for piece in pieces:
        point = forecast.points.add(value=piece.value)
        point.start_time.seconds, point.end_time.seconds = int(piece.start_s), int(piece.end_s)
    return forecast


def as_pieces(forecast: plants_pb2.Forecast) -> list[Piece]:
    return [Piece(point.start_time.seconds, point.end_time.seconds, point.value) for point in forecast.points]


def case_for(
    plant: plants_pb2.Plant, horizon: case_pb2.Horizon, forecasts: Mapping[str, Sequence[Piece]]
) -> case_pb2.Case:
    """The plant's case on another horizon. Raises MissingForecastError, which names each series' first gap."""
    case = case_pb2.Case()
    case.CopyFrom(plant.case)
    case.horizon.CopyFrom(horizon)
    for name in (case.series.keys() - _used_series(case)) | set(plant.forecast_series):
        del case.series[name]
    edges_s, fields = _edges_s(horizon), fields_by_series(case)
    missing: dict[str, list[str]] = defaultdict(list)
    for name in plant.forecast_series:
        pieces = forecasts.get(name, ())
        if found := list(gaps(pieces, edges_s[0], edges_s[-1])):
            opening, closing = (local_text(time_s, horizon.time_zone) for time_s in found[0])
            others = " (and at later times)" if len(found) > 1 else ""
            missing[f"from {opening} to {closing}{others}"].append(name)
        else:
            case.series[name].per_period.values.extend(period_means(pieces, edges_s, is_availability(fields[name])))
    if missing:
        raise MissingForecastError("; ".join(f"no forecast of {listed(names)} {gap}" for gap, names in missing.items()))
    for name in list(case.series):
        if (rule := derivation_of(case.series[name])) is not None and rule.time_constant_hours:
            case.series[name].CopyFrom(_with_memory(case, name, rule.time_constant_hours, forecasts))
    return case


def _edges_s(horizon: case_pb2.Horizon) -> list[int]:
    return [horizon.start.seconds + 60 * horizon.step_minutes * edge for edge in range(horizon.periods + 1)]


def _with_memory(
    case: case_pb2.Case, name: str, time_constant_hours: float, forecasts: Mapping[str, Sequence[Piece]]
) -> series_pb2.Series:
    """A lag starts as far before the horizon as the stored forecasts reach without a gap."""
    start_s, step_s, sources = case.horizon.start.seconds, 60 * case.horizon.step_minutes, _sources(case, name)
    first_s = start_s - 3600 * min(_MEMORY * time_constant_hours, _LONGEST_MEMORY_HOURS)
    for source in sources & forecasts.keys():
        first_s = max([first_s, *(closing_s for _, closing_s in gaps(forecasts[source], first_s, start_s))])
    earlier = math.floor((start_s - first_s) / step_s)
    longer = case_pb2.Case(horizon=case.horizon, series={each: case.series[each] for each in (name, *sources)})
    longer.horizon.start.seconds -= earlier * step_s
    longer.horizon.periods += earlier
    for source in sources & forecasts.keys():
        longer.series[source].per_period.values[:] = period_means(forecasts[source], _edges_s(longer.horizon))
    return window(longer, earlier, case.horizon.periods).series[name]
