"""Adds the marginal cost of heat to a finished plan."""

from collections.abc import Callable, Sequence
from contextlib import suppress

import grpc
import numpy as np

from heatplan.orchestrator.backends import Backends
from heatplan.orchestrator.search.tally import Tally
from heatplan.plant.plant import Plant
from heatplan.v1 import plan_pb2, planner_pb2, rules_pb2

GRACE_SECONDS = 0.5
LEAST_SECONDS, MOST_SECONDS = 3.0, 30.0  # the least may lie beyond the time limit


def add_marginal_costs(backends: Backends, tally: Tally, is_cancelled: Callable[[], bool]) -> None:
    plant = Plant(tally.case)
    has_demand = plant.with_role(rules_pb2.ROLE_DEMAND) or any(
        level.HasField("demand_kw") for level in plant.heat_levels.values()
    )
    if not (tally.best and has_demand):
        return
    demands = _priced(backends, tally, is_cancelled) if tally.point else ()
    for demand in demands:
        _enter(demand, tally.best, tally)
    if not demands:
        tally.note("The marginal cost of heat could not be worked out for this plan, and is left out.")


def _enter(demand: planner_pb2.PricedDemand, plan: plan_pb2.Plan, tally: Tally) -> None:
    name, costs = demand.place.unit or demand.place.heat_level, np.array(demand.marginal_cost_per_mwh)
    is_known, periods = np.isfinite(costs), np.arange(len(costs))
    if not is_known.any():
        tally.note(f"{name} has no marginal cost, since the units that are on can give it neither more nor less heat.")
        return
    record = plan.units[name] if demand.place.unit else plan.heat_levels[name]
    record.marginal_cost_per_mwh[:] = np.interp(periods, periods[is_known], costs[is_known]).tolist()
    for count, change, meaning in (
        (is_known[list(demand.exhausted_periods)].sum(), "no more", "that of the last MWh"),
        ((~is_known).sum(), "neither more nor less", "interpolated from the periods around"),
    ):
        if count:
            cause = f"In {count} of {len(costs)} periods the units that are on can give {name} {change} heat."
            tally.note(f"{cause} Its marginal cost is then {meaning}.")


def _priced(backends: Backends, tally: Tally, is_cancelled: Callable[[], bool]) -> Sequence[planner_pb2.PricedDemand]:
    seconds, response = min(max(tally.seconds_left, LEAST_SECONDS), MOST_SECONDS), planner_pb2.PriceHeatResponse()
    request = planner_pb2.PriceHeatRequest(point=tally.point, is_static=tally.options.is_static)
    backends.start("price", backends.planner.PriceHeat, request, seconds, response.CopyFrom)
    if task := backends.wait_for("price", seconds + GRACE_SECONDS, is_cancelled):
        # The plan is verified as it is, so a service that has gone away costs nothing more.
        with suppress(grpc.RpcError):
            task.on_response(task.future.result())
    backends.cancel()
    return response.demands
