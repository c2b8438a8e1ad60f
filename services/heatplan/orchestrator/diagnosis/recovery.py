"""Chooses how long a tank or a store that starts outside its limits may take to get back."""

import time
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass

from heatplan.orchestrator.diagnosis.closest import Closest
from heatplan.orchestrator.diagnosis.reasons import time_of
from heatplan.plant.holding import Holding, holdings
from heatplan.plant.plant import Plant
from heatplan.v1 import case_pb2, plan_pb2

# The closest schedule of a case within so many seconds. With the flag, only one that breaks nothing is of use.
FindClosest = Callable[[case_pb2.Case, float, bool], Closest | None]

TRY_SHARE = 0.25  # of the time, for one try at an earlier return


@dataclass(frozen=True)
class Recovery:
    """The case with every recovery_hours stated, and a verified plan of it if one was found."""

    case: case_pb2.Case
    plan: plan_pb2.Plan | None
    notes: list[str]


def needs_recovery(case: case_pb2.Case) -> bool:
    return bool(_open_holdings(case))


def find_recovery(case: case_pb2.Case, find_closest: FindClosest, seconds: float) -> Recovery:
    """First with time until the end, at a small price for each period outside. Then it halves towards the earliest.

    Where no schedule is found, all the time is allowed, so that a proof of no plan does not rest on a guess.
    """
    end, latest = time.monotonic() + seconds, _with_periods(case, [case.horizon.periods] * len(_open_holdings(case)))
    closest = find_closest(case, seconds / 2, False)
    if closest is None or closest.plan.violations:
        closest = find_closest(latest, end - time.monotonic(), True)
    if closest is None or closest.plan.violations:
        notes = [
            f"{holding.name} starts outside its limits, and has until the end to get back."
            for holding in _open_holdings(case)
        ]
        return Recovery(latest, None, notes)
    plan, periods = closest.plan, _periods_taken(case, closest.plan)
    too_few = 0
    while max(periods) > too_few + 1 and (left := end - time.monotonic()) > 0:
        most = (too_few + max(periods)) // 2
        sooner = find_closest(
            _with_periods(case, [min(each, most) for each in periods]), min(left, TRY_SHARE * seconds), True
        )
        if sooner and not sooner.plan.violations:
            plan, periods = sooner.plan, _periods_taken(case, sooner.plan)
        else:
            too_few = most
    notes = [
        f"{holding.name} starts outside its limits, and is brought back by {time_of(plan, count)}, the earliest "
        "that was found. The bound holds for plans that are back by then; recovery_hours allows more."
        for holding, count in zip(_open_holdings(case), periods, strict=True)
    ]
    return Recovery(_with_periods(case, periods), plan, notes)


def _open_holdings(case: case_pb2.Case) -> list[Holding]:
    return [holding for holding in holdings(Plant(case)) if holding.may_choose_recovery]


def _periods_taken(case: case_pb2.Case, plan: plan_pb2.Plan) -> list[int]:
    """For each that starts outside, the periods until it is back for good."""
    outside = [each for each in plan.warnings if each.quantity in ("temperature_c", "mass_t")]
    return [
        max((each.period + 2 for each in outside if each.place == holding.place), default=1)
        for holding in _open_holdings(case)
    ]


def _with_periods(case: case_pb2.Case, periods: list[int]) -> case_pb2.Case:
    chosen = deepcopy(case)
    for holding, count in zip(_open_holdings(chosen), periods, strict=True):
        holding.spec.recovery_hours = count * holding.plant.step_hours
    return chosen
