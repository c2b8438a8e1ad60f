"""Temperatures of a network as they are written, before any series is read."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from heatplan.plant.profiles import is_rising
from heatplan_client.case_file.scalars import WrongValueError, is_blank, text_or_none, to_number

# Beyond any water in a network.
_COLDEST_C, _HOTTEST_C = -100.0, 1000.0


@dataclass(frozen=True)
class Temperature:
    """A profile at `path`, held within two numbers.

    Only a number and a heating curve have known extremes, since daily planning replaces the values of other series.
    """

    written: Any
    path: str
    curve: Mapping[str, Any] | None = None
    is_forecast: bool = False
    at_least_c: float = -math.inf
    at_most_c: float = math.inf

    @property
    def lowest_c(self) -> float:
        return self._held(self._extremes_c[0])

    @property
    def highest_c(self) -> float:
        return self._held(self._extremes_c[1])

    @property
    def is_constant(self) -> bool:
        return self.lowest_c == self.highest_c

    def within(self, low_c: float, high_c: float = math.inf) -> "Temperature":
        """The nearest temperature in that range."""
        least_c, most_c = (min(max(end_c, low_c), high_c) for end_c in (self.at_least_c, self.at_most_c))
        return replace(self, at_least_c=least_c, at_most_c=most_c)

    def floor(self, most_c: float) -> "Temperature":
        """Its lowest point if that is known, and else itself, but no more than `most_c`."""
        return self.within(-math.inf, min(self.lowest_c, most_c) if math.isfinite(self.lowest_c) else most_c)

    def profile(self) -> Any:
        """As a case file gives it, or None if that takes a series of its own."""
        if (self.lowest_c, self.highest_c) == self._extremes_c:
            return self.written
        return self.lowest_c if self.is_constant else None

    def series(self) -> dict[str, Any]:
        """A heating curve that is level beyond the limits. Of any other profile, a curve that follows it."""
        if self.curve is None:
            points_c = [max(self.at_least_c, _COLDEST_C), min(self.at_most_c, _HOTTEST_C)]
            curve = {"outdoor_temperature_c": self.written, "outdoor_points_c": points_c, "supply_points_c": points_c}
            return {"heating_curve": curve}
        outdoor_c, supply_c = _points(self.curve)
        corners_c = set(outdoor_c)
        for index in range(len(outdoor_c) - 1):
            (left_c, right_c), (from_c, to_c) = outdoor_c[index : index + 2], supply_c[index : index + 2]
            for limit_c in (self.at_least_c, self.at_most_c):
                if min(from_c, to_c) < limit_c < max(from_c, to_c):
                    corners_c.add(left_c + (right_c - left_c) * (limit_c - from_c) / (to_c - from_c))
        held_c = [self._held(round(float(np.interp(each, outdoor_c, supply_c)), 9)) for each in sorted(corners_c)]
        return {"heating_curve": {**self.curve, "outdoor_points_c": sorted(corners_c), "supply_points_c": held_c}}

    @property
    def _extremes_c(self) -> tuple[float, float]:
        values_c = _points(self.curve)[1] if self.curve is not None else numbers([self.written])
        return min(values_c, default=-math.inf), max(values_c, default=math.inf)

    def _held(self, value_c: float) -> float:
        return min(max(value_c, self.at_least_c), self.at_most_c)


def read_temperature(holder: Mapping[str, Any], key: str, path: str, series: Mapping[str, Any]) -> Temperature | None:
    """None if it is left out. Whatever is wrong with it is found where the case is built."""
    if key not in holder:
        return None
    named = None if is_blank(holder[key]) else series.get(text_or_none(holder[key]) or "")
    curve = named.get("heating_curve") if isinstance(named, Mapping) else None
    is_sound = isinstance(curve, Mapping) and all(_points(curve))
    is_forecast = (named is not None and curve is None) or isinstance(holder[key], list | tuple | np.ndarray)
    return Temperature(holder[key], f"{path}.{key}", curve if is_sound else None, is_forecast)


def _points(curve: Mapping[str, Any]) -> tuple[list[float], list[float]]:
    """None of them if they have a fault."""
    outdoor_c, supply_c = (numbers(curve.get(key)) for key in ("outdoor_points_c", "supply_points_c"))
    return (outdoor_c, supply_c) if len(outdoor_c) == len(supply_c) and is_rising(outdoor_c) else ([], [])


def numbers(items: Any) -> list[float]:
    """None of them if one is no finite number."""
    try:
        values = [to_number(item) for item in (items if isinstance(items, list | tuple | np.ndarray) else [items])]
    except WrongValueError:
        return []
    return values if all(map(math.isfinite, values)) else []
