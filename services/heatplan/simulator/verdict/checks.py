"""The tolerances of a verified plan, and the record of the limits that it breaks or runs at."""

import math
from collections.abc import Callable, MutableSequence, Sequence
from typing import NamedTuple

from heatplan.plant.plant import Array
from heatplan.simulator.columns.trees import by_period
from heatplan.simulator.fluids.base import State
from heatplan.v1 import plan_pb2

# Each is 1 % inside the promised figure, so that a verified plan still passes when checked with other rounding.
RELATIVE_TOLERANCE = 0.99e-3
TEMPERATURE_TOLERANCE_K = 0.0495
HEAT_SLACK_KW = 0.0099
FLOW_SLACK_T_PER_H = 0.99e-4
MASS_SLACK_T = 0.99e-4
# A node that holds less in a period has no temperature limit to keep.
EMPTY_T = 0.99e-3
# Less than this, in t or t/h, is a solver's rounding and may be in any state.
TRACE = 1e-7
# A floor of zero says something only about these.
STATES = ("temperature_c", "mass_t", "stock_t")


class Limits(NamedTuple):
    """A range for each period."""

    low: Sequence[float]
    high: Sequence[float]

    @classmethod
    def of(cls, ends: tuple[Array, Array]) -> "Limits":
        return cls(by_period(ends[0]), by_period(ends[1]))


class Inspector:
    """Adds one place's violations, warnings and binding limits to a plan. NaN fails every comparison."""

    def __init__(self, place: plan_pb2.Place, period_name: Callable[[int], str], plan: plan_pb2.Plan) -> None:
        self._place, self._period_name, self._plan = place, period_name, plan
        self._bound_periods: dict[tuple[str, bool, str], MutableSequence[int]] = {}

    def binds(self, period: int, quantity: str, is_upper: bool, cause: str = "") -> None:
        """Notes a limit that is reached. `within` does so for the limits that it checks."""
        if not (periods := self._periods_of(quantity, is_upper, cause)) or periods[-1] != period:
            periods.append(period)

    def binds_in(self, periods: Sequence[int], quantity: str, is_upper: bool, cause: str) -> None:
        self.binds(periods[0], quantity, is_upper, cause)
        self._periods_of(quantity, is_upper, cause).extend(periods[1:])

    def _periods_of(self, quantity: str, is_upper: bool, cause: str) -> MutableSequence[int]:
        if (periods := self._bound_periods.get(key := (quantity, is_upper, cause))) is None:
            limit = self._plan.binding_limits.add(place=self._place, quantity=quantity, is_upper=is_upper, cause=cause)
            periods = self._bound_periods[key] = limit.periods
        return periods

    def report(self, period: int, quantity: str, value: float, limit: float, reason: str = "") -> None:
        self._plan.violations.append(self._finding(period, quantity, value, limit, reason))

    def warn(self, period: int, quantity: str, value: float, limit: float, reason: str) -> None:
        self._plan.warnings.append(self._finding(period, quantity, value, limit, reason))

    def note(self, text: str) -> None:
        """Said once, however many periods give cause."""
        if text not in self._plan.notes:
            self._plan.notes.append(text)

    def _finding(self, period: int, quantity: str, value: float, limit: float, reason: str) -> plan_pb2.Violation:
        kind = self._place.WhichOneof("name")
        place = f"{kind.replace('_', ' ')} {getattr(self._place, kind)}" if kind else "the plant"
        beyond = "" if value == limit else f", {'below' if value < limit else 'above'} {limit:.6g}"
        message = (
            f"{place}, {self._period_name(period)}: {quantity} is {value:.6g}{beyond}{f' ({reason})' if reason else ''}"
        )
        return plan_pb2.Violation(
            place=self._place, period=period, quantity=quantity, value=value, limit=limit, message=message
        )

    def recovering(
        self, period: int, quantity: str, value: float, stated: Limits, allowed: Limits, slack: float
    ) -> None:
        """It must be within `allowed`, which is wider than `stated` while it comes back from outside."""
        low, high = allowed.low[period], allowed.high[period]
        self.within(period, quantity, value, low, high, slack, relative=0.0)
        if low - slack <= value <= high + slack:
            limit = min(max(value, stated.low[period]), stated.high[period])
            if abs(value - limit) > slack:
                self.warn(period, quantity, value, limit, "it began outside its limits, and is not back yet")

    def within(
        self,
        period: int,
        quantity: str,
        value: float,
        low: float,
        high: float,
        slack: float,
        reason: str = "",
        relative: float = RELATIVE_TOLERANCE,
    ) -> None:
        is_inside = low <= value <= high
        is_upper = high - value < value - low if is_inside else value > high
        limit = high if is_upper else low
        if math.isfinite(limit) and abs(value - limit) <= slack + relative * abs(limit):
            if low < high and (limit or is_upper or quantity.endswith(STATES)):
                self.binds(period, quantity, is_upper, reason)
        elif not is_inside:
            self.report(period, quantity, value, limit, reason)

    def follows(
        self, period: int, quantity: str, value: float, set_point: float, reason: str, slack: float = HEAT_SLACK_KW
    ) -> None:
        """A heat must reach its set point, which is no limit of the plant."""
        self.within(period, quantity, min(value, set_point), set_point, set_point, slack, reason)

    def temperature(self, period: int, quantity: str, value: float, low: float, high: float, reason: str = "") -> None:
        self.within(period, quantity, value, low, high, TEMPERATURE_TOLERANCE_K, reason, relative=0.0)

    def state(self, period: int, prefix: str, state: State, may_be_wet: bool = False) -> None:
        """The fluid must be within the range of its properties, and of one phase."""
        fluid, enthalpy_kj_per_kg, temperature_c = state
        low_c, high_c = fluid.coldest_c, fluid.hottest_c
        reason = fluid.end_beyond(temperature_c)
        self.within(period, prefix + "temperature_c", temperature_c, low_c, high_c, 1e-6, reason, relative=0.0)
        if not may_be_wet and (fraction := fluid.steam_fraction(enthalpy_kj_per_kg)) is not None:
            self.report(period, prefix + "steam_fraction", fraction, round(fraction), "water must be liquid or steam")
