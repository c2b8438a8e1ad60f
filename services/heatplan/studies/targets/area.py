"""The area target: heat passes straight down from the hot composite curve to the cold one."""

import math
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from heatplan.plant.faults import listed, quoted
from heatplan.plant.targets.streams import ZERO, Stream
from heatplan.studies.targets.cascade import Cascade
from heatplan.studies.targets.curves import accumulated, composite
from heatplan.v1.targets_pb2 import AreaTarget

# Half the step to which temperatures are rounded.
_TOUCHING_K = 5e-10


class _NoAreaError(Exception):
    """Says why there is no area target."""


class _Piece(NamedTuple):
    """A straight piece of a composite curve, with its streams' mean of 1/h, weighted by duty."""

    from_kw: Decimal
    to_kw: Decimal
    from_c: Decimal
    slope_k_per_kw: Decimal
    resistance_m2_k_per_kw: Decimal

    def temperature_c(self, heat_kw: Decimal) -> Decimal:
        return self.from_c + self.slope_k_per_kw * (heat_kw - self.from_kw)


class _Interval(NamedTuple):
    """A range of heat in which both curves are straight."""

    cold_end_k: float
    hot_end_k: float
    duty_over_film_m2_k: float


def area_target(cascade: Cascade, utilities: Sequence[Stream]) -> AreaTarget:
    target = AreaTarget()
    try:
        target.recovery_m2 = _bath_area_m2(cascade) if cascade.recovery_kw else 0
        target.total_m2 = _bath_area_m2(_balanced(cascade, utilities))
    except _NoAreaError as reason:
        target.missing_reason = str(reason)
    return target


def closest_approach_k(cascade: Cascade) -> float:
    """The least difference in temperature between the composite curves."""
    ends_k = (min(interval.cold_end_k, interval.hot_end_k) for interval in _intervals(cascade))
    return min(ends_k, default=float(cascade.approach_k))


def _balanced(cascade: Cascade, utilities: Sequence[Stream]) -> Cascade:
    """The cascade with the utilities as streams, which then needs nothing from outside."""
    needs_kw = {True: cascade.hot_utility_kw, False: cascade.cold_utility_kw}
    given = {utility.is_hot: utility._replace(duty_kw=needs_kw[utility.is_hot]) for utility in utilities}
    if lacking := ["hot" if is_hot else "cold" for is_hot in needs_kw if needs_kw[is_hot] and is_hot not in given]:
        raise _NoAreaError(
            f"no {' and no '.join(lacking)} utility is given, with its temperatures and film coefficient"
        )
    used = [utility for utility in given.values() if utility.duty_kw]
    balanced = Cascade([*cascade.streams, *used], cascade.approach_k)
    if not balanced.hot_utility_kw:
        return balanced
    for utility in used:
        alone = Cascade([*cascade.streams, utility], cascade.approach_k)
        if short_kw := alone.hot_utility_kw if utility.is_hot else alone.cold_utility_kw:
            cause = "too cold to give" if utility.is_hot else "too warm to take"
            share = f"{float(short_kw):.6g} of the {float(utility.duty_kw):.6g} kW"
            raise _NoAreaError(f"{quoted(utility.name)} is {cause} {share} at this approach")
    raise _NoAreaError("the utilities cannot keep the approach")


def _bath_area_m2(cascade: Cascade) -> float:
    """Townsend and Linnhoff: A = sum over intervals of (sum over streams of q / h) / LMTD."""
    if lacking := dict.fromkeys(stream.name for stream in cascade.streams if not stream.film_kw_per_m2_k):
        raise _NoAreaError(f"no film coefficient is given for {listed(lacking, most=4)}")
    area_m2 = 0.0
    for cold_end_k, hot_end_k, duty_over_film_m2_k in _intervals(cascade):
        if min(cold_end_k, hot_end_k) < _TOUCHING_K:
            raise _NoAreaError("the composite curves touch, which would take an endless area")
        growth = (hot_end_k - cold_end_k) / cold_end_k
        area_m2 += duty_over_film_m2_k / cold_end_k * (math.log1p(growth) / growth if growth else 1)
    return area_m2


def _intervals(cascade: Cascade) -> Iterator[_Interval]:
    hot_pieces = _pieces([stream for stream in cascade.streams if stream.is_hot], ZERO)
    cold_pieces = _pieces([stream for stream in cascade.streams if not stream.is_hot], cascade.cold_utility_kw)
    hot, cold = next(hot_pieces, None), next(cold_pieces, None)
    while hot and cold:
        from_kw, to_kw = max(hot.from_kw, cold.from_kw), min(hot.to_kw, cold.to_kw)
        # Where both curves jump at the same heat, rounding can leave a sliver with one before and one after its jump.
        if to_kw - from_kw > cascade.noise_kw:
            # The cascade keeps the approach, so less is rounding too: of a stream that is tiny beside the rest.
            yield _Interval(
                float(max(hot.temperature_c(from_kw) - cold.temperature_c(from_kw), cascade.approach_k)),
                float(max(hot.temperature_c(to_kw) - cold.temperature_c(to_kw), cascade.approach_k)),
                float((to_kw - from_kw) * (hot.resistance_m2_k_per_kw + cold.resistance_m2_k_per_kw)),
            )
        if hot.to_kw <= cold.to_kw:
            hot = next(hot_pieces, None)
        else:
            cold = next(cold_pieces, None)


def _pieces(streams: Sequence[Stream], from_kw: Decimal) -> Iterator[_Piece]:
    over_film = accumulated(
        (stream.low_c, stream.high_c, stream.duty_kw / stream.film_kw_per_m2_k if stream.film_kw_per_m2_k else ZERO)
        for stream in streams
    )
    corners = zip(composite(streams, from_kw), (amount for amount, _ in over_film), strict=True)
    for (low, low_m2_k), (high, high_m2_k) in pairwise(corners):
        if (duty_kw := high.heat_kw - low.heat_kw) > 0:
            slope_k_per_kw = (high.temperature_c - low.temperature_c) / duty_kw
            yield _Piece(low.heat_kw, high.heat_kw, low.temperature_c, slope_k_per_kw, (high_m2_k - low_m2_k) / duty_kw)
