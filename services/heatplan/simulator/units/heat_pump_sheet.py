"""A heat pump's COP and capacity as its data sheet gives them."""

import math
from bisect import bisect_right
from collections.abc import Sequence

from heatplan.plant.plant import Plant, Unit
from heatplan.simulator.units.base import profile_of
from heatplan.simulator.verdict.checks import HEAT_SLACK_KW, TEMPERATURE_TOLERANCE_K, Inspector, Limits


def _between(axis: Sequence[float], at: float) -> tuple[int, int, float]:
    """The points on either side, and how far it is from the first to the second. Beyond an end, that end twice."""
    after = bisect_right(axis, at)
    if after in (0, len(axis)):
        return (max(after - 1, 0),) * 2 + (0.0,)
    return after - 1, after, (at - axis[after - 1]) / (axis[after] - axis[after - 1])


class DataSheet:
    """Its table is linear between rows and between columns, and level beyond them. The last column is a limit."""

    def __init__(self, unit: Unit, plant: Plant) -> None:
        table, self._name = unit.spec.table, unit.name
        self.sources_c, self.outlets_c = list(table.source_temperatures_c), list(table.outlet_temperatures_c)
        self._cop, self._most_kw = ([list(row.values) for row in rows] for rows in (table.cop, table.max_heat_kw))
        self._stated_cop = profile_of(plant, unit, "cop")
        self._hottest_c = self.outlets_c[-1] if self.outlets_c else math.inf
        self._header_c = Limits.of(plant.limits(plant.nodes[unit.spec.outlet], "temperature_c")).low

    def _read(self, rows: list[list[float]], source_c: float, outlet_c: float) -> float:
        (above, below, down), (left, right, across) = (
            _between(self.sources_c, source_c),
            _between(self.outlets_c, outlet_c),
        )
        first, second = (row[left] + across * (row[right] - row[left]) for row in (rows[above], rows[below]))
        return first + down * (second - first)

    def cop(self, period: int, source_c: float, outlet_c: float) -> float:
        return self._read(self._cop, source_c, outlet_c) if self._cop else self._stated_cop[period]

    def most_kw(self, source_c: float, outlet_c: float) -> float:
        return self._read(self._most_kw, source_c, outlet_c) if self._most_kw else math.inf

    def note_header(self, period: int, inspector: Inspector) -> None:
        """The end of its table may be why it stands still, which no warning would show."""
        if self._header_c[period] > self._hottest_c + TEMPERATURE_TOLERANCE_K:
            inspector.note(
                f"The table of {self._name} ends at an outlet of {self._hottest_c:g} °C, and the node that it feeds "
                "must be hotter. It can run only while hotter water is mixed in."
            )

    def check(self, period: int, heat_kw: float, source_c: float, outlet_c: float, inspector: Inspector) -> None:
        """For a period in which its water flows."""
        reason = "the hottest outlet in its table"
        inspector.temperature(period, "outlet_temperature_c", outlet_c, -math.inf, self._hottest_c, reason)
        if heat_kw <= HEAT_SLACK_KW or not self.sources_c:
            return
        reason = "its table's maximum at these temperatures"
        inspector.within(period, "heat_kw", heat_kw, 0.0, self.most_kw(source_c, outlet_c), HEAT_SLACK_KW, reason)
        if source_c < self.sources_c[0] - TEMPERATURE_TOLERANCE_K:
            reason = "its table has no colder row, so the first is used; add a row to say what holds there"
            inspector.warn(period, "source_temperature_c", source_c, self.sources_c[0], reason)
