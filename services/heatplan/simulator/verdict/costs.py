"""The cost and the totals of a run."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from heatplan.plant.plant import Array, Plant, Unit
from heatplan.simulator.flowsheet.periods import Flowsheet
from heatplan.simulator.verdict.checks import HEAT_SLACK_KW, RELATIVE_TOLERANCE, Inspector
from heatplan.simulator.verdict.commitment import start_costs
from heatplan.simulator.verdict.resources import InspectorOf
from heatplan.v1 import plan_pb2

_CAP_SLACK = 1e-5


def add_costs(plan: plan_pb2.Plan, plant: Plant, flowsheets: Sequence[Flowsheet], inspector_of: InspectorOf) -> None:
    """cost = every field of Totals whose name ends so. The plan must already hold all else."""
    hours, totals, last = plant.step_hours, plan.totals, plant.periods - 1
    used_kw = {name: plant.values(commodity, "demand_kw") for name, commodity in plant.commodities.items()}
    made_kw = {name: np.zeros(plant.periods) for name in plant.commodities}
    rates: defaultdict[str, float] = defaultdict(float)
    for flowsheet in flowsheets:
        for operation in flowsheet.operations.values():
            for field, rate in operation.rates.items():
                rates[field] += rate
            for name, use_kw in operation.uses_kw:
                (used_kw if use_kw > 0 else made_kw)[name][flowsheet.period] += abs(use_kw)
    for field, rate in rates.items():
        setattr(totals, field, getattr(totals, field) + rate * hours)
    # A stream may be cooled below ambient, and what is cooled away need not be waste heat.
    totals.heat_recovered_kwh = max(totals.heat_recovered_kwh, 0.0)
    totals.waste_heat_available_kwh = max(totals.waste_heat_available_kwh, totals.heat_recovered_kwh)
    totals.waste_heat_lost_kwh = totals.waste_heat_available_kwh - totals.heat_recovered_kwh
    for name, unit in plant.units.items():
        totals.start_cost += sum(start_costs(plant, unit, plan.units[name].on))
        totals.running_cost += unit.commitment.running_cost_per_h * hours * sum(plan.units[name].on)
        totals.unit_cost += _own_cost(plant, unit, flowsheets)
    for name, commodity in plant.commodities.items():
        inspector = inspector_of(plan_pb2.Place(commodity=name))
        check_connection(plant, name, used_kw[name], made_kw[name], inspector)
        bought_mwh = _trade(plan, plant, name, used_kw[name] - made_kw[name])
        if commodity.HasField("max_use_mwh"):
            inspector.within(last, "use_mwh", bought_mwh, 0.0, commodity.max_use_mwh, _CAP_SLACK, "over the horizon")
    if plant.case.HasField("max_co2_t"):
        co2_t, most_t = totals.co2_kg / 1e3, plant.case.max_co2_t
        inspector_of(plan_pb2.Place()).within(last, "co2_t", co2_t, -np.inf, most_t, _CAP_SLACK, "over the horizon")
    plan.cost = sum(amount for field, amount in totals.ListFields() if field.name.endswith("_cost"))


def _own_cost(plant: Plant, unit: Unit, flowsheets: Sequence[Flowsheet]) -> float:
    """Each MWh of its heat, of the commodities that it uses, and of those that it makes, at its own price."""
    costs, cost_per_h = plant.case.units[unit.name].costs, 0.0
    if not costs.ListFields():
        return 0.0
    prices = (plant.values(costs, field).tolist() for field in ("heat_per_mwh", "fuel_per_mwh", "power_per_mwh"))
    for flowsheet, for_heat, for_fuel, for_power in zip(flowsheets, *prices, strict=True):
        operation = flowsheet.operations[unit.name]
        cost_per_h += for_heat * operation.values.get("heat_kw", 0.0) / 1e3
        cost_per_h += (
            sum((for_fuel if use_kw > 0 else for_power) * abs(use_kw) for _, use_kw in operation.uses_kw) / 1e3
        )
    return cost_per_h * plant.step_hours


def check_connection(plant: Plant, name: str, used_kw: Array, made_kw: Array, inspector: Inspector) -> None:
    """A net use is a difference, so its tolerance is a share of the amounts on either side."""
    commodity = plant.commodities[name]
    slacks_kw = (HEAT_SLACK_KW + RELATIVE_TOLERANCE * np.maximum(used_kw, made_kw)).tolist()
    for quantity, sign, verb in (("bought_kw", 1, "gives"), ("sold_kw", -1, "takes")):
        if commodity.HasField("max_" + quantity):  # type: ignore[arg-type]
            most_kw, reason = plant.values(commodity, "max_" + quantity).tolist(), f"all that the connection {verb}"
            for period, net_kw in enumerate((sign * (used_kw - made_kw)).tolist()):
                inspector.within(period, quantity, net_kw, -np.inf, most_kw[period], slacks_kw[period], reason, 0.0)


def _trade(plan: plan_pb2.Plan, plant: Plant, name: str, net_use_kw: Array) -> float:
    """A period's net use is bought at its price plus its CO2, or else sold. Returns the MWh bought."""
    commodity, totals, net_mwh = plant.commodities[name], plan.totals, net_use_kw * plant.step_hours / 1e3
    bought_mwh, sold_mwh = np.maximum(net_mwh, 0.0), np.maximum(-net_mwh, 0.0)
    co2_kg = bought_mwh * plant.values(commodity, "co2_kg_per_mwh")
    cost = bought_mwh * plant.values(commodity, "price_per_mwh") + co2_kg * (
        plant.values(plant.case, "co2_price_per_t") / 1e3
    )
    cost -= sold_mwh * plant.values(commodity, "sell_price_per_mwh")
    use = plan_pb2.CommodityPlan(net_use_kw=net_use_kw.tolist(), cost=cost.tolist(), co2_kg=co2_kg.tolist())
    plan.commodities[name].CopyFrom(use)
    totals.commodity_cost += float(cost.sum())
    totals.co2_kg += float(co2_kg.sum())
    totals.peak_cost += commodity.peak_price_per_kw * max(float(net_use_kw.max()) - commodity.initial_peak_kw, 0.0)
    return float(bought_mwh.sum())
