"""The cost and the totals of a run."""

import numpy as np

from heatplan.plant.plant import Array, Plant, Unit
from heatplan.simulator.flowsheet.periods import Flowsheet
from heatplan.simulator.flowsheet.run import Run
from heatplan.simulator.verdict.checks import HEAT_SLACK_KW, RELATIVE_TOLERANCE, Inspector
from heatplan.simulator.verdict.commitment import start_costs
from heatplan.simulator.verdict.resources import InspectorOf
from heatplan.v1 import plan_pb2, rules_pb2

_CAP_SLACK = 1e-5


def add_costs(plan: plan_pb2.Plan, plant: Plant, run: Run, inspector_of: InspectorOf) -> None:
    """cost = every field of Totals whose name ends so. The plan must already hold all else."""
    hours, totals, last = plant.step_hours, plan.totals, plant.periods - 1
    used_kw = {name: plant.values(commodity, "demand_kw") for name, commodity in plant.commodities.items()}
    made_kw = {name: np.zeros(plant.periods) for name in plant.commodities}
    for name, (taken_kw, given_kw) in run.by_sign(_uses_kw).items():
        used_kw[name] += taken_kw
        made_kw[name] += given_kw
    for field, (rising, falling) in run.by_sign(_rates).items():
        setattr(totals, field, getattr(totals, field) + float((rising - falling).sum()) * hours)
    # A stream may be cooled below ambient, and what is cooled away need not be waste heat.
    totals.heat_recovered_kwh = max(totals.heat_recovered_kwh, 0.0)
    totals.waste_heat_available_kwh = max(totals.waste_heat_available_kwh, totals.heat_recovered_kwh)
    totals.waste_heat_lost_kwh = totals.waste_heat_available_kwh - totals.heat_recovered_kwh
    for name, unit in plant.units.items():
        totals.start_cost += sum(start_costs(plant, unit, plan.units[name].on))
        totals.running_cost += unit.commitment.running_cost_per_h * hours * sum(plan.units[name].on)
        totals.unit_cost += _own_cost(plant, unit, run)
    for name, commodity in plant.commodities.items():
        inspector = inspector_of(plan_pb2.Place(commodity=name))
        check_connection(plant, name, used_kw[name], made_kw[name], inspector)
        bought_mwh = _trade(plan, plant, name, used_kw[name] - made_kw[name])
        if not commodity.HasField("sell_price_per_mwh") and _has_surplus(plant, name, used_kw[name], made_kw[name]):
            inspector.note(f"{name} has no sell_price_per_mwh, so what the plant makes and does not use earns nothing.")
        if commodity.HasField("max_use_mwh"):
            inspector.within(last, "use_mwh", bought_mwh, 0.0, commodity.max_use_mwh, _CAP_SLACK, "over the horizon")
    if plant.case.HasField("max_co2_t"):
        co2_t, most_t = totals.co2_kg / 1e3, plant.case.max_co2_t
        inspector_of(plan_pb2.Place()).within(last, "co2_t", co2_t, -np.inf, most_t, _CAP_SLACK, "over the horizon")
    plan.cost = sum(amount for field, amount in totals.ListFields() if field.name.endswith("_cost"))


def _has_surplus(plant: Plant, name: str, used_kw: Array, made_kw: Array) -> bool:
    """Also if it would have one, were its generators not standing still."""
    if used_kw.any():
        return bool((made_kw - used_kw > HEAT_SLACK_KW + RELATIVE_TOLERANCE * made_kw).any())
    return any(name in unit.gives_to(rules_pb2.REFERENCE_COMMODITY) for unit in plant.units.values())


def _uses_kw(sheet: Flowsheet) -> list[tuple[str, float]]:
    return [use for operation in sheet.operations.values() for use in operation.uses_kw]


def _rates(sheet: Flowsheet) -> list[tuple[str, float]]:
    return [rate for operation in sheet.operations.values() for rate in operation.rates.items()]


def _own_cost(plant: Plant, unit: Unit, run: Run) -> float:
    """Each MWh of its heat, of the commodities that it uses, and of those that it makes, at its own price."""
    costs = plant.case.units[unit.name].costs
    if not costs.ListFields():
        return 0.0
    heat_kw = run.values(lambda sheet: sheet.operations[unit.name].values.get("heat_kw", 0.0))
    cost_per_h = heat_kw @ plant.values(costs, "heat_per_mwh")
    for taken_kw, given_kw in run.by_sign(lambda sheet: sheet.operations[unit.name].uses_kw).values():
        cost_per_h += taken_kw @ plant.values(costs, "fuel_per_mwh") + given_kw @ plant.values(costs, "power_per_mwh")
    return float(cost_per_h) / 1e3 * plant.step_hours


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
