"""Tangent cuts of heat transfer in flows and heat, with no outlet temperature and no binary of their own.

Multiplied by the heat Q, the limit Q <= on UA LMTD becomes, for any tangent (p, q) of the cone,

    Q^2 / (on UA) <= p (Q T_hot_in - Q T_cold_out) + q (Q T_hot_out - Q T_cold_in).

The left side is convex. So is Q T_cold_out, close to Q T_cold_in + Q^2 / (cp F), and likewise -Q T_hot_out.
All that is not convex is Q T_inlet, a product with a node's enthalpy, and at a fixed inlet not even that.
The approach, approach x Q <= Q (T_hot - T_cold) at each end, holds by itself when no heat passes.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, TypeVar

import numpy as np

from heatplan.planner.model.model import Box
from heatplan.planner.model.rows import Index, Mask, Rows
from heatplan.planner.model.table import Table
from heatplan.planner.model.terms import Transfers, TransferSides
from heatplan.planner.relaxation.cone import log_mean, log_mean_tangent, log_ratio
from heatplan.plant.plant import Array

Record = TypeVar("Record", Transfers, TransferSides)
Terms = list[tuple[Index, Any]]
LEAST_RISE = 1e-3  # kWh/t; a tangent at no rise would not tie heat to flow
HALVINGS = 22
LIMITS = (0, 1, 2)
# Factors on the hot and the cold flow.
AROUND = ((0.65, 0.65), (0.8, 0.9), (0.9, 0.75), (1, 1.2), (1, 0.85), (1.15, 1.05), (1.3, 1.45), (1.55, 1.3))
# Where the first tangents lie: shares of the cold side's range of rise, and (share of the heat's range, such a share).
RISE_SHARES = (0.1, 0.3, 0.5, 0.75, 1.0)
LOADS = ((0.15, 0.3), (0.35, 0.3), (0.55, 0.6), (0.75, 0.6), (0.95, 0.9))


def select(record: Record, chosen: Mask) -> Record:
    def narrowed(part: Any) -> Any:
        if isinstance(part, TransferSides):
            return select(part, chosen)
        return part[chosen] if isinstance(part, np.ndarray) else part

    return replace(record, **{field.name: narrowed(getattr(record, field.name)) for field in fields(record)})


@dataclass(frozen=True)
class _Side:
    """A side at a reference inlet. The hot side is mirrored, with h and T negated, so that both sides warm."""

    record: TransferSides
    sign: int
    table: Table
    inlet_low: Array
    inlet_high: Array
    outlet_low: Array
    outlet_high: Array
    inlet: Array
    inlet_c: Array
    is_isothermal: bool
    least_rise: Array

    @classmethod
    def of(cls, transfers: Transfers, sign: int, box: Box, values: Array) -> "_Side":
        record, table = (
            (transfers.hot, transfers.hot_table.mirrored) if sign < 0 else (transfers.cold, transfers.cold_table)
        )
        heat, is_isothermal = values[transfers.heat], transfers.isothermal == sign
        low, high = np.sort([sign * box.lower[record.inlet], sign * box.upper[record.inlet]], axis=0)
        outlet_low, outlet_high = np.sort([sign * record.outlet_low, sign * record.outlet_high], axis=0)
        outlet_low = np.clip(low, outlet_low, outlet_high)
        inlet = np.clip(sign * record.enthalpy_weight * values[record.enthalpy_column] / heat, low, high)
        inlet_c = sign * record.temperature_weight * values[record.temperature_column] / heat
        # Where the flow has no bound, only the tangent at no rise holds the heat at all.
        least_rise = LEAST_RISE * np.isfinite(box.upper[record.flow])
        return cls(record, sign, table, low, high, outlet_low, outlet_high, inlet, inlet_c, is_isothermal, least_rise)

    def outlet(self, rise: Array) -> Array:
        return np.minimum(np.maximum(self.inlet + rise, self.outlet_low), self.outlet_high)

    def outlet_c(self, rise: Array) -> Array:
        return self.inlet_c if self.is_isothermal else self.table.at(self.outlet(rise))

    def heat_by_inlet_c(self) -> Terms:
        return [(self.record.temperature_column, self.sign * self.record.temperature_weight)]

    def heat_by_outlet_c_from_square(self, heat: Index, square: Index) -> Terms:
        """With T(h) >= A + B h at the outlet, Q T_outlet >= A Q + B Q h_inlet + B Q^2 / F."""
        slope = self.table.chord_slope(self.outlet_low, self.outlet_high)
        least = self.table.intercept_below(slope, self.outlet_low, self.outlet_high)
        return [(heat, least), (self.record.enthalpy_column, self.record.enthalpy_weight * slope), (square, slope)]

    def heat_by_outlet_c(self, heat: Index, rise: Array) -> Terms:
        """A linear form that is never above Q T_outlet, and is tight at that rise x0.

        With x = Q / F and a slope B, let A be the least of T(h) - B h + B (x - x0)^2 / x over all outlets and inlets.
        Then Q T_outlet >= A Q + B Q h_inlet + B (2 x0 Q - x0^2 F), whatever the heat capacity does.
        """
        if self.is_isothermal:
            return self.heat_by_inlet_c()
        rise = self.outlet(rise) - self.inlet
        rise = np.where(rise < LEAST_RISE, self.least_rise, rise)
        near = [np.clip(end + rise, self.outlet_low, self.outlet_high) for end in (self.inlet_low, self.inlet_high)]
        slope = np.where(self.outlet_high > self.outlet_low, self.table.chord_slope(*near), 0)
        start, end, value, piece_slope = self.table.pieces(self.outlet_low, self.outlet_high)
        low, high, tangent, x0 = (array[:, None] for array in (self.inlet_low, self.inlet_high, slope, rise))
        # On each straight piece the function is convex, with one stationary point.
        stationary = np.where(piece_slope > tangent, low, high) + x0 * np.sqrt(tangent / np.maximum(piece_slope, 1e-12))
        h = np.minimum(np.maximum(stationary, start), end)
        x = np.maximum(np.minimum(np.maximum(x0, h - high), h - low), 1e-12)
        least = (value + piece_slope * (h - start) - tangent * h + tangent * (x - x0) ** 2 / x).min(
            axis=1, initial=np.inf
        )
        return [
            (heat, least + 2 * slope * rise),
            (self.record.enthalpy_column, self.sign * self.record.enthalpy_weight * slope),
            (self.record.flow, -slope * rise**2),
        ]


@dataclass(frozen=True)
class _Path:
    """A line of (heat, hot drop, cold rise) that ends at `end`. Those that are `held` stay there all the way."""

    end: tuple[Array, Array, Array]
    held: tuple[bool, bool, bool] = (False, False, False)

    def __call__(self, step: Array) -> list[Array]:
        return [end if held else step * end for end, held in zip(self.end, self.held, strict=True)]


class _Reference:
    """Transfers with their inlets as `values` has them. With `by_square`, cuts have that in place of the cold flow."""

    def __init__(self, transfers: Transfers, box: Box, values: Array, by_square: bool = False) -> None:
        self.transfers, self._by_square = transfers, by_square
        self.hot, self.cold = _Side.of(transfers, -1, box, values), _Side.of(transfers, 1, box, values)

    def ends_k(self, drop: Array, rise: Array) -> tuple[Array, Array]:
        hot, cold = self.hot, self.cold
        return -hot.inlet_c - cold.outlet_c(rise), -hot.outlet_c(drop) - cold.inlet_c

    def breaks(self, heat: Array, drop: Array, rise: Array) -> Mask:
        """A row for each limit: the approach at the hot end, the approach at the cold end, and UA LMTD."""
        ends, transfers = self.ends_k(drop, rise), self.transfers
        return np.array(
            [*(end < transfers.approach_k - 1e-7 for end in ends), heat > transfers.ua_kw_per_k * log_mean(*ends)]
        )

    def cuts_along(self, path: _Path, limits: Sequence[int] = LIMITS) -> Rows:
        """A tangent where each path first breaks one of those limits."""
        transfers, counts = self.transfers, np.isin(LIMITS, limits)[:, None]
        step, width = np.ones(len(transfers.heat)), 1.0
        for _ in range(HALVINGS):
            width /= 2
            step = np.where((self.breaks(*path(step - width)) & counts).any(axis=0), step - width, step)
        heat, drop, rise = path(step)
        at_hot_end, at_cold_end, _ = self.breaks(heat, drop, rise) & counts
        pinched, tangent = at_hot_end | at_cold_end, log_mean_tangent(log_ratio(*self.ends_k(drop, rise)))
        p, q = np.where(pinched, at_hot_end, tangent[0]), np.where(pinched, ~at_hot_end, tangent[1])
        mean_k = np.where(pinched, 0, heat / transfers.ua_kw_per_k)
        terms: Terms = [
            (transfers.heat, np.where(pinched, transfers.approach_k, 2 * mean_k)),
            (transfers.on, -mean_k * heat),
        ]
        for weight, side, other, change in ((p, self.cold, self.hot, rise), (q, self.hot, self.cold, drop)):
            if self._by_square and side is self.cold:
                end = side.heat_by_outlet_c_from_square(transfers.heat, transfers.square) + other.heat_by_inlet_c()
            else:
                end = side.heat_by_outlet_c(transfers.heat, change) + other.heat_by_inlet_c()
            terms += [(column, weight * coefficient) for column, coefficient in end]
        span_k = (p + q) * np.maximum(-self.hot.inlet_c - self.cold.inlet_c, 1)
        return Rows.of([(column, coefficient / span_k) for column, coefficient in terms], upper=0)


def _scaled_down(transfers: Transfers, box: Box, values: Array, by_square: bool = False) -> tuple[_Reference, _Path]:
    """The path from no heat to the heat in `values`, at its flows."""
    heat = values[transfers.heat]
    duty = heat / np.maximum(values[transfers.on], 1e-6)
    drop, rise = (heat / np.maximum(values[side.flow], 1e-7 * heat) for side in (transfers.hot, transfers.cold))
    rise = values[transfers.square] / heat if by_square else rise
    return _Reference(transfers, box, values, by_square), _Path((duty, drop, rise))


def transfer_cuts(transfers: Transfers, box: Box, values: Array, tolerance: float, by_square: bool = False) -> Rows:
    """Cuts for the transfers whose heat is too high by more than that fraction."""
    transfers = select(transfers, (values[transfers.heat] > 1e-6) & (transfers.square >= by_square))
    reference, path = _scaled_down(transfers, box, values, by_square)
    cuts = []
    for limit, broken in enumerate(reference.breaks(*path(np.array(1 - tolerance)))):
        if broken.any():
            chosen, towards = _scaled_down(select(transfers, broken), box, values, by_square)
            cuts.append(chosen.cuts_along(towards, [limit]))
    return Rows.stack(cuts)


def transfer_cuts_around(transfers: Transfers, box: Box, values: Array) -> Rows:
    """Tangents at flows somewhat above and below those in `values`."""
    transfers = select(transfers, values[transfers.heat] > 1e-3 * box.upper[transfers.heat] + 1e-6)
    reference, path = _scaled_down(transfers, box, values)
    duty, drop, rise = path(np.array(2.0))
    cuts = []
    for hot, cold in AROUND:
        is_possible = hot * values[transfers.hot.flow] < 1.05 * box.upper[transfers.hot.flow]
        cuts.append(reference.cuts_along(_Path((duty, drop / hot, rise / cold))).select(is_possible))
    return Rows.stack(cuts)


def first_transfer_rows(transfers: Transfers, box: Box, by_square: bool = False) -> Rows:
    """A spread of tangents, so that no operation looks far better than it is."""
    transfers = select(transfers, (box.upper[transfers.heat] > 1e-6) & (transfers.square >= by_square))
    middle = np.ones(len(box.lower))
    for side, table in ((transfers.hot, transfers.hot_table), (transfers.cold, transfers.cold_table)):
        inlet = (box.lower[side.inlet] + box.upper[side.inlet]) / 2
        middle[side.enthalpy_column], middle[side.temperature_column] = inlet, table.at(inlet)
    middle[transfers.heat] = 1
    # A furnace takes the gas that its heat needs; an exchanger passes what the gas allows.
    heat = 0.6 * box.upper[transfers.heat]
    changes = (heat / np.maximum(box.upper[side.flow], 1e-9) for side in (transfers.hot, transfers.cold))
    is_ample = _Reference(transfers, box, middle).breaks(heat, *changes).sum(axis=0) == 0
    if transfers.isothermal:
        is_ample[:] = transfers.isothermal > 0  # the spread that varies the side which has a flow
    cuts = []
    for chosen, spread in ((~is_ample, _at_given_hot_flow), (is_ample, _at_given_heat)):
        if chosen.any():
            cuts += spread(_Reference(select(transfers, chosen), box, middle, by_square), box)
    return Rows.stack(cuts)


def _rises(reference: _Reference, box: Box) -> tuple[Array, Array]:
    """The least and the greatest rise of the cold side."""
    cold, heat = reference.cold, reference.transfers.heat
    least = np.maximum(cold.outlet_low - cold.inlet, box.lower[heat] / np.maximum(box.upper[cold.record.flow], 1e-9))
    most = np.minimum(cold.outlet_high - cold.inlet, box.upper[heat] / np.maximum(box.lower[cold.record.flow], 1e-9))
    return least, np.maximum(least, most)


def _at_given_hot_flow(reference: _Reference, box: Box) -> list[Rows]:
    least, most = _rises(reference, box)
    heat = reference.transfers.ua_kw_per_k * np.maximum(-reference.hot.inlet_c - reference.cold.inlet_c, 1)
    drop = heat / np.maximum(box.upper[reference.transfers.hot.flow], 1e-9)
    rises = [least + share * (most - least) for share in RISE_SHARES]
    return [reference.cuts_along(_Path((heat, drop, rise), held=(False, False, True))) for rise in rises]


def _at_given_heat(reference: _Reference, box: Box) -> list[Rows]:
    least, most = _rises(reference, box)
    heat, drop = reference.transfers.heat, reference.hot.outlet_high - reference.hot.inlet
    ends = [(box.lower[heat] + load * box.width[heat], drop, least + share * (most - least)) for load, share in LOADS]
    return [reference.cuts_along(_Path(end, held=(True, False, True))) for end in ends]
