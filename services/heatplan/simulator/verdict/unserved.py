"""A demand that may go short at a price."""

from heatplan.simulator.verdict.checks import HEAT_SLACK_KW, RELATIVE_TOLERANCE, Inspector

_ROUNDING_SHARE = 1e-7


def unserved_rates(heat_kw: float, demand_kw: float, price_per_mwh: float) -> dict[str, float]:
    """Even a shortfall within the tolerance is paid for, or a plan could beat the bound by its price."""
    unserved_kw = demand_kw - heat_kw if heat_kw < (1 - _ROUNDING_SHARE) * demand_kw else 0.0
    return {"heat_unserved_kwh": unserved_kw, "unserved_cost": unserved_kw * price_per_mwh / 1e3}


def check_served(period: int, heat_kw: float, demand_kw: float, inspector: Inspector) -> None:
    nearest_kw = min(max(heat_kw, 0.0), demand_kw)
    inspector.within(period, "heat_kw", heat_kw, nearest_kw, nearest_kw, HEAT_SLACK_KW, "from none to the demand")
    if demand_kw - heat_kw > HEAT_SLACK_KW + RELATIVE_TOLERANCE * demand_kw:
        reason = f"the demand: {demand_kw - heat_kw:,.1f} kW go unserved"
        inspector.warn(period, "heat_kw", heat_kw, demand_kw, reason)
