"""What a planner reads off a plan, for the summary and the report alike. A row has its cells by their headings."""

from collections.abc import Iterator, Sequence

from heatplan.v1.plan_pb2 import Plan, UnitPlan
from heatplan.v1.reserves_pb2 import Direction
from heatplan_client.figures import money
from heatplan_client.scale import Scale

Row = dict[str, str]

# Less than this is a solver's rounding.
_TRACE_KW = 1e-3


def mean_cop(unit: UnitPlan) -> str:
    """A heat pump's heat over the horizon, divided by its fuel."""
    return f"{sum(unit.heat_kw) / sum(unit.fuel_kw):.2f}" if unit.cop and sum(unit.fuel_kw) > _TRACE_KW else ""


def tank_rows(plan: Plan, scale: Scale) -> Iterator[tuple[str, Row]]:
    for name, tank in sorted(plan.nodes.items()):
        if tank.content_kwh:
            row = {f"{what} {scale.energy}": scale.figure(kwh) for what, kwh in _course(tank.content_kwh)}
            yield name, row | {f"{what} %": f"{100 * fill:z.1f}" for what, fill in _course(tank.fill_fraction or [0])}


def marginal_costs(plan: Plan) -> dict[str, Sequence[float]]:
    """By consumer or heat level."""
    costs: dict[str, Sequence[float]] = {name: unit.marginal_cost_per_mwh for name, unit in plan.units.items()}
    costs |= {f"{name} (level)": level.marginal_cost_per_mwh for name, level in plan.heat_levels.items()}
    return {name: costs[name] for name in sorted(costs) if costs[name]}


def marginal_cost_rows(plan: Plan) -> Iterator[tuple[str, Row]]:
    for name, costs in marginal_costs(plan).items():
        figures = {"least": min(costs), "mean": sum(costs) / len(costs), "most": max(costs)}
        yield name, {f"{what} {per_mwh(plan)}": money(cost) for what, cost in figures.items()}


def per_mwh(plan: Plan) -> str:
    return f"{plan.currency}/MWh" if plan.currency else "per MWh"


def reserve_rows(plan: Plan, scale: Scale) -> Iterator[tuple[str, Row]]:
    directions = {number: name.removeprefix("DIRECTION_").lower() for name, number in Direction.items()}
    for name, reserve in sorted(plan.reserves.items()):
        offers_kw = [offer_kw for offer_kw in reserve.offer_kw if offer_kw > _TRACE_KW]
        row = {
            "direction": directions.get(plan.case.reserves[name].direction, "") if name in plan.case.reserves else "",
            "hours offered": f"{len(offers_kw) * plan.step_minutes / 60:g}",
            f"mean {scale.power}": scale.figure(sum(offers_kw) / max(len(offers_kw), 1)),
            f"most {scale.power}": scale.figure(max(offers_kw, default=0)),
            f"earns {plan.currency}".strip(): money(-sum(reserve.cost)),
        }
        yield name, row


def _course(values: Sequence[float]) -> list[tuple[str, float]]:
    return [("least", min(values)), ("most", max(values)), ("final", values[-1])]
