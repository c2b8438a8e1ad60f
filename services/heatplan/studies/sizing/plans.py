"""The plan of each day at given sizes, by the ordinary search."""

import math
from collections import deque
from collections.abc import Sequence
from copy import deepcopy
from datetime import timedelta

from heatplan.orchestrator.backends import unless_unsolvable
from heatplan.orchestrator.options import Options
from heatplan.orchestrator.planning import Search
from heatplan.orchestrator.search.tally import Tally
from heatplan.plant.controls import setpoints_of
from heatplan.plant.plant import Plant
from heatplan.studies.sizing.crew import Crew
from heatplan.studies.sizing.limits import Limits
from heatplan.studies.sizing.study import Study, bought_mwh, peak_kw
from heatplan.v1 import case_pb2, operation_pb2, orchestrator_pb2, plan_pb2, planner_pb2, series_pb2, simulator_pb2

Plans = list[plan_pb2.Plan]


def is_verified(plan: plan_pb2.Plan) -> bool:
    return plan.status == plan_pb2.PLAN_STATUS_VERIFIED


def simulated(crew: Crew, case: case_pb2.Case, setpoints: operation_pb2.Setpoints) -> plan_pb2.Plan | None:
    """None if the flowsheet cannot be solved."""
    response = unless_unsolvable(crew.simulator.Simulate, simulator_pb2.SimulateRequest(case=case, setpoints=setpoints))
    return response.plan if response else None


def judged(crew: Crew, case: case_pb2.Case, setpoints: operation_pb2.Setpoints) -> plan_pb2.Plan:
    """The simulator's verdict, as a plan that stands alone."""
    tally, plan = Tally(case, Options.of(orchestrator_pb2.PlanOptions())), simulated(crew, case, setpoints)
    if plan and not tally.offer(plan):
        tally.reject(plan)
    return tally.plan(plan_pb2.STOP_REASON_EXHAUSTED)


def improved(
    crew: Crew, cases: tuple[case_pb2.Case, case_pb2.Case], earlier: plan_pb2.Plan, options: Options, lanes: int
) -> plan_pb2.Plan:
    """`cases` is the day itself, and the day with its part of the year's limits. A better earlier plan is kept."""
    case, limited = cases
    request = orchestrator_pb2.PlanCaseRequest(case=limited, warm_start=earlier if earlier.units else None)
    request.options.time_limit.FromTimedelta(timedelta(seconds=options.seconds))
    request.options.gap = options.gap
    search = Search(crew.planner, crew.simulator, lanes, request, prices_heat=False)
    plan = deque(search.run(crew.stopping.is_set), maxlen=1)[0]
    if is_verified(earlier) and not (is_verified(plan) and plan.cost <= earlier.cost):
        if limited != case or not plan.HasField("lower_bound") or not earlier.cost:
            return earlier
        kept = deepcopy(earlier)
        kept.lower_bound = min(plan.lower_bound, kept.cost)
        kept.gap, kept.stop_reason = (kept.cost - kept.lower_bound) / abs(kept.cost), plan.stop_reason
        kept.notes.extend(note for note in plan.notes if note not in earlier.notes)
        return kept
    if limited != case and is_verified(plan):
        return judged(crew, case, setpoints_of(Plant(case), plan))
    return plan


def with_allowances(study: Study, limits: Limits, cases: Sequence[case_pb2.Case], plans: Plans) -> list[case_pb2.Case]:
    """Each day may use what its plan does and an equal part of what is left, and pays for raising the year's peak."""
    limited = [deepcopy(case) for case in cases]
    if not all(plan.units for plan in plans):
        return limited

    def allowances(amounts: list[float], most: float) -> list[float]:
        left = (most - study.weights @ amounts) / study.weights.sum()
        return [max(amount + left, 0.0) for amount in amounts]

    if math.isfinite(limits.co2_t):
        amounts = allowances([plan.totals.co2_kg / 1e3 for plan in plans], limits.co2_t)
        for case, amount in zip(limited, amounts, strict=True):
            case.max_co2_t = amount
    for name, most_mwh in limits.use_mwh.items():
        for case, amount in zip(limited, allowances([bought_mwh(plan, name) for plan in plans], most_mwh), strict=True):
            case.commodities[name].max_use_mwh = amount
    for name, price in study.spec.peak_price_per_kw_year.items():
        for case, weight in zip(limited, study.weights, strict=True):
            case.commodities[name].peak_price_per_kw = price / weight
            case.commodities[name].initial_peak_kw = peak_kw(plans, name)
    return limited


def with_surcharges(case: case_pb2.Case, prices: planner_pb2.DayPrices) -> case_pb2.Case:
    priced, plant = deepcopy(case), Plant(case)
    for name, surcharge in prices.surcharge_per_mwh.items():
        price_per_mwh = plant.values(case.commodities[name], "price_per_mwh") + surcharge.values
        priced.commodities[name].price_per_mwh.per_period.CopyFrom(series_pb2.Numbers(values=price_per_mwh))
    return priced
