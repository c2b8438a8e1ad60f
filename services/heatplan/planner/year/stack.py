"""The days of a year as one model. Each day keeps its own columns, and all that joins days is in the `ties`."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from heatplan.planner.model.model import Box, Model, Owner, Role
from heatplan.planner.model.rows import Rows
from heatplan.planner.problem import Problem, load_problem
from heatplan.planner.relaxation.contract import contract_by_period
from heatplan.planner.year.joining import joined, shifted_rows
from heatplan.plant.plant import Array
from heatplan.runtime.workers import Refusal
from heatplan.v1 import planner_pb2

# A tie's commodity and day, and what each kW that is bought in each period adds to it. `None` is one tie a period.
Purchase = tuple[int, str, int, Array | None]


class Stack:
    """After the days' columns come those of the year: each share, whether it is built, and each peak.

    existing + built (least - existing) <= share <= existing + built (1 - existing)
    """

    def __init__(self, year: planner_pb2.Year) -> None:
        _check(year)
        self.year, self.days = year, [load_problem(day) for day in year.days]
        days = joined([_contracted(day) for day in self.days], year.weights)
        self.offsets: list[int] = np.cumsum([0, *(day.model.size for day in self.days)]).tolist()
        count, self._peaks = len(year.investments), sorted(year.peak_price_per_kw_year)
        self.shares = days.size + np.arange(count)
        self._built = self.shares + count
        self.purchases: list[Purchase] = []
        self.ties = Rows()
        self._tie_shares()
        self._tie_purchases(days.size + 2 * count)

        existing, least, fixed, per_share, annuity, is_optional = (
            np.array([getattr(each, field) for each in year.investments], dtype=float)
            for field in (
                "existing_share",
                "least_share",
                "fixed_cost",
                "cost_per_share",
                "annuity_factor",
                "is_optional",
            )
        )
        own = [
            Rows.of([(self.shares, 1.0), (self._built, existing - least)], lower=existing),
            Rows.of([(self.shares, 1.0), (self._built, existing - 1)], upper=existing),
        ]
        self.own_rows = Rows.stack(own)
        investment = np.append(per_share, fixed)
        if year.HasField("budget"):
            most = year.budget + float(per_share @ existing)
            self._tie(_sum(np.append(self.shares, self._built), investment, most))
        # The year's first column after these is the constant 1.
        peak_prices = [year.peak_price_per_kw_year[name] for name in self._peaks]
        cost = np.concatenate([np.tile(annuity, 2) * investment, peak_prices, [-(annuity * per_share) @ existing]])
        lower = np.concatenate([np.zeros(count), 1 - is_optional, np.zeros(len(peak_prices)), [1]])
        upper = np.concatenate([np.ones(2 * count), np.full(len(peak_prices), math.inf), [1]])
        self.model = self._with_year(days, cost, Box(lower, upper))
        self.capped = np.concatenate(
            [day.capped + offset for day, offset in zip(self.days, self.offsets, strict=False)]
        )
        self.notes = list(dict.fromkeys(note for day in self.days for note in day.model.notes))

    def _with_year(self, days: Model, cost: Array, box: Box) -> Model:
        """The ties come first among the rows, so that their duals are easy to find."""
        model, rows = days.with_columns("year", box, cost), Rows.stack([self.ties, self.own_rows])
        model.integer[self._built] = True
        return replace(model, rows=rows, roles=np.full(len(rows), Role.EXACT)).with_rows(days.rows, days.roles)

    def parts(self, values: Array) -> Iterator[tuple[Problem, Array]]:
        """Each day, with its part of a vector."""
        for day, start, end in zip(self.days, self.offsets, self.offsets[1:], strict=False):
            yield day, values[start:end]

    def _tie(self, rows: Rows) -> None:
        self.ties = Rows.stack([self.ties, rows.merged()])

    def _tie_shares(self) -> None:
        for day, offset in zip(self.days, self.offsets, strict=False):
            self._tie(Rows.of([(day.shares + offset, 1.0), (self.shares, -1.0)], 0, 0))

    def _bought_kw(self, name: str, day: int) -> Rows:
        return shifted_rows(self.days[day].model.outputs[Owner("commodity", name), "bought_kw"], self.offsets[day])

    def _tie_purchases(self, first_peak: int) -> None:
        year, plants = self.year, [day.plant for day in self.days]
        for place, name in enumerate(self._peaks):
            for day in range(len(plants)):
                bought, periods = self._bought_kw(name, day), np.arange(plants[day].periods)
                self.purchases.append((len(self.ties), name, day, None))
                row, column = np.append(bought.row, periods), np.append(bought.column, 0 * periods + first_peak + place)
                value = np.append(bought.value, np.full(len(periods), -1.0))
                self._tie(Rows(row, column, value, np.full(len(periods), -math.inf), np.zeros(len(periods))))
        for name, most_mwh in sorted(year.max_use_mwh_per_year.items()):
            self._cap({(name, day): np.ones(plant.periods) for day, plant in enumerate(plants)}, most_mwh)
        if year.HasField("max_co2_t_per_year"):
            t_per_mwh = {
                (name, day): plant.values(commodity, "co2_kg_per_mwh") / 1e3
                for day, plant in enumerate(plants)
                for name, commodity in plant.commodities.items()
            }
            self._cap(t_per_mwh, year.max_co2_t_per_year)

    def _cap(self, per_mwh: dict[tuple[str, int], Array], most: float) -> None:
        columns, values = [np.zeros(0, dtype=np.intp)], [np.zeros(0)]
        for (name, day), factors in per_mwh.items():
            bought = self._bought_kw(name, day)
            per_kw = factors * self.year.weights[day] * self.days[day].plant.step_hours / 1e3
            self.purchases.append((len(self.ties), name, day, per_kw))
            columns.append(bought.column)
            values.append(bought.value * per_kw[bought.row])
        self._tie(_sum(np.concatenate(columns), np.concatenate(values), most))


def _sum(columns: np.ndarray, values: Array, most: float) -> Rows:
    return Rows(np.zeros_like(columns), columns, values, np.array([-math.inf]), np.array([most]))


def _contracted(day: Problem) -> Model:
    """With no ceilings."""
    if day.uncapped.is_contradictory:
        return day.uncapped
    return replace(day.uncapped, box=contract_by_period(day.uncapped) if len(day.capped) else day.whole_box)


def _check(year: planner_pb2.Year) -> None:
    if not 0 < len(year.days) == len(year.weights) or not all(0 < weight < math.inf for weight in year.weights):
        raise Refusal("year.weights: there must be days, and a weight above 0 for each")
    if any(len(day.open_sizes) != len(year.investments) for day in year.days):
        raise Refusal("year.investments: there must be one for each open size of every day")
    limits = [*year.max_use_mwh_per_year.items(), *year.peak_price_per_kw_year.items()]
    if any(name not in day.case.commodities for day in year.days for name, _ in limits):
        raise Refusal("year: it limits a commodity that a day does not have")
    numbers = [value for each in year.investments for _, value in each.ListFields()]
    numbers += [year.budget, year.max_co2_t_per_year, *(value for _, value in limits)]
    if not all(0 <= number < math.inf for number in numbers):
        raise Refusal("year: its costs, shares and limits must be finite, and 0 or more")
