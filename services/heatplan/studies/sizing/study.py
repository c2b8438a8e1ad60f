"""A sound request, laid out: its days as cases of their own, its candidates, and the sums of a year."""

from collections.abc import Sequence

import numpy as np

from heatplan.plant.plant import Plant
from heatplan.plant.sizing.days import day_case
from heatplan.plant.sizing.equipment import candidates_of, with_sizes
from heatplan.plant.sizing.span import days_of
from heatplan.v1 import case_pb2, plan_pb2, sizing_pb2

Sizes = tuple[float, ...]  # one for each candidate


class Study:
    """`case` is on its span."""

    def __init__(self, case: case_pb2.Case, days: Sequence[sizing_pb2.RepresentativeDay]) -> None:
        self.spec, self.candidates = case.sizing, candidates_of(Plant(case))
        self.dates, self.weights = [day.date for day in days], np.array([day.weight for day in days])
        by_date = {day.date: day for day in days_of(case.horizon)}
        self.cases_as_stated = [day_case(case, by_date[date]) for date in self.dates]
        self.existing: Sizes = tuple(candidate.existing for candidate in self.candidates)

    def cases(self, sizes: Sizes) -> list[case_pb2.Case]:
        return [with_sizes(case, self.candidates, sizes) for case in self.cases_as_stated]

    def sizes_of(self, design: sizing_pb2.Design) -> Sizes:
        return tuple(design.sizes[candidate.name].size for candidate in self.candidates)

    def design(self, sizes: Sizes, plans: Sequence[plan_pb2.Plan]) -> sizing_pb2.Design:
        """Adds up verified plans."""
        design = sizing_pb2.Design(status=plan_pb2.PLAN_STATUS_VERIFIED, plans=plans)
        for candidate, size in zip(self.candidates, sizes, strict=True):
            chosen = design.sizes[candidate.name]
            chosen.quantity, chosen.size, chosen.is_built = candidate.quantity, size, size > candidate.existing
            chosen.investment = candidate.investment(size)
            chosen.capital_cost_per_year = candidate.annuity_factor * chosen.investment
            design.investment += chosen.investment
            design.capital_cost_per_year += chosen.capital_cost_per_year
        for name in self.cases_as_stated[0].commodities:
            design.bought_mwh_per_year[name] = self.weights @ [bought_mwh(plan, name) for plan in plans]
        for name, price in self.spec.peak_price_per_kw_year.items():
            design.peak_cost_per_year += price * peak_kw(plans, name)
        design.co2_t_per_year = self.weights @ [plan.totals.co2_kg / 1e3 for plan in plans]
        design.operating_cost_per_year = self.weights @ [plan.cost for plan in plans] + design.peak_cost_per_year
        design.annual_cost = design.capital_cost_per_year + design.operating_cost_per_year
        return design


def bought_mwh(plan: plan_pb2.Plan, commodity: str) -> float:
    return sum(max(use_kw, 0.0) for use_kw in plan.commodities[commodity].net_use_kw) * plan.step_minutes / 60e3


def peak_kw(plans: Sequence[plan_pb2.Plan], commodity: str) -> float:
    return max([0.0, *(use_kw for plan in plans for use_kw in plan.commodities[commodity].net_use_kw)])
