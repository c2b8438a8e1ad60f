"""Repairs a point into a true one, by successive linear programs in a trust region."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from heatplan.planner.deadline import Deadline
from heatplan.planner.model.model import Model
from heatplan.planner.model.rows import Rows
from heatplan.planner.relaxation.propagate import propagate
from heatplan.planner.repair.linearisation import Linearisation
from heatplan.plant.plant import Array

MOST_STEPS = 60
# (radius, as a share of a factor's range; factor on the slacks' prices): first boldly, then truth before cost.
ATTEMPTS = ((0.3, 1.0), (0.03, 300.0))
LEAST_RADIUS = 1e-5
SETTLED = 1e-5  # of the turnover
MOST_STALLS = 4
NEARLY_FREE = 2e-3  # of the turnover: if truth costs more, the next attempt may do better
MOST_NEAREST_STEPS, NEAREST_SLACK_FACTOR = 8, 300
STEP_PRICE = 1.0  # of a period's cost, for a step across a column's whole range


@dataclass(frozen=True)
class Repaired:
    values: Array
    cost: float
    is_true: bool


class TrustRegion:
    """A radius for each factor, since periods settle at their own pace, under a ceiling that falls."""

    def __init__(self, widths: Array, radius: float, ceiling: float = 0) -> None:
        self._widths, self._last_step = widths, np.zeros(len(widths))
        self._ceiling = self._first_ceiling = max(radius, ceiling)
        self.radii = radius * widths

    def adapt(self, step: Array, ceiling_factor: float) -> None:
        """A factor that turns back has its radius halved, and one that presses on has it widened."""
        self._ceiling = min(max(self._ceiling * ceiling_factor, LEAST_RADIUS), self._first_ceiling)
        agreement, is_pressing = step * self._last_step, np.abs(step) > 0.99 * self.radii
        radii = np.where(is_pressing & (agreement > 0), 1.6 * self.radii, self.radii)
        radii = np.where(agreement < 0, np.minimum(self.radii / 2, np.abs(step)), radii)
        self.radii, self._last_step = np.clip(radii, LEAST_RADIUS * self._widths, self._ceiling * self._widths), step


def repair(model: Model, start: Array, deadline: Deadline) -> Repaired | None:
    """The cheapest true point on the way from `start`, with its binaries; or else the last point reached."""
    box = propagate(model, model.box.fixing(model.integer, np.round(start[: model.size][model.integer])), passes=20)
    if box is None:
        return None
    exact, found = Linearisation(model, box), []
    for radius, price_factor in ATTEMPTS:
        if (last := descend(exact, box.clip(start[: model.size]), radius, price_factor, deadline)) is None:
            continue
        found.append(last if last.is_true else nearest_true(exact, last.values, deadline) or last)
        if found[-1].is_true and found[-1].cost <= last.cost + NEARLY_FREE * model.turnover(last.values):
            break
    true = [each for each in found if each.is_true]
    return min(true or found[-1:], key=lambda each: each.cost, default=None)


def repaired_or_not(model: Model, start: Array | None, deadline: Deadline) -> Repaired | None:
    """Even a point that cannot be made exact may pass within the simulator's tolerance."""
    if start is None:
        return None
    return repair(model, start, deadline) or Repaired(start, float(model.cost @ start[: model.size]), is_true=False)


def nearest_true(exact: Linearisation, values: Array, deadline: Deadline) -> Repaired | None:
    """Where many points cost the same, steps leap between them and never get true. These pay for their length."""
    model, cuts, columns = exact.model, Rows(), np.union1d(exact.factors, exact.scales)
    columns = columns[exact.box.width[columns] > 0]
    prices, radii = NEAREST_SLACK_FACTOR * exact.slack_prices(values), exact.box.width[exact.factors]
    sizes = np.minimum(exact.box.width[columns], 1 + 10 * np.abs(values[columns]).max(initial=0)) + 1e-3
    step_prices = STEP_PRICE * exact.period_cost(values) / sizes
    for _ in range(MOST_NEAREST_STEPS):
        solved = exact.program(values, radii, prices, cuts, (columns, step_prices)).solve(deadline).values
        if solved is None:
            break
        values = exact.point(solved)
        cuts = Rows.stack([cuts, new_cuts := exact.cuts_at(values)])
        if exact.is_true(values) and not len(new_cuts):
            return Repaired(values, float(model.cost @ values), is_true=True)
    return None


def descend(
    exact: Linearisation, values: Array, radius: float, price_factor: float, deadline: Deadline
) -> Repaired | None:
    """The cheapest true point on the way, or else the last one."""
    region, prices = TrustRegion(exact.box.width[exact.factors], radius), price_factor * exact.slack_prices(values)
    best, last = None, None
    for last, has_settled in steps(exact, values, region, prices, deadline):
        if last.is_true and (best is None or last.cost < best.cost):
            best = last
        if last.is_true and has_settled:
            break
    return best or last


def steps(
    exact: Linearisation,
    values: Array,
    region: TrustRegion,
    prices: Array,
    deadline: Deadline,
    settled_pace: float = 0.3,
) -> Iterator[tuple[Repaired, bool]]:
    """Each point, and whether the cost has settled there. Once it has, the region's ceiling falls by `settled_pace`."""
    model, cuts, basis, last, stalls = exact.model, Rows(), None, None, 0
    for _ in range(MOST_STEPS):
        program = exact.program(values, region.radii, prices, cuts)
        solved = program.solve(deadline, basis=basis).values
        if solved is None:
            return
        found, uses_slack = exact.point(solved), exact.uses_slack(solved)
        new_cuts = exact.cuts_at(found)
        program.add_rows(new_cuts, keep_idle=True)
        cuts, basis, cost = Rows.stack([cuts, new_cuts]), program.basis(), float(model.cost @ found)
        has_settled = last is not None and abs(cost - last.cost) < SETTLED * model.turnover(found)
        last = Repaired(found, cost, exact.is_true(found) and not len(new_cuts))
        yield last, has_settled
        stalls = stalls + 1 if uses_slack.any() and has_settled else 0
        if stalls > MOST_STALLS:
            return
        # While a plane needs its slack, the step needs room.
        pace = 1.5 if uses_slack.any() else settled_pace if has_settled else 0.85
        region.adapt((found - values)[exact.factors], pace)
        values, prices = found, np.where(uses_slack, 4 * prices, prices)
