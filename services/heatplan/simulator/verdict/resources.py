"""The balances of what has no fluid: heat levels, materials and shared equipment."""

import math
from collections import defaultdict
from collections.abc import Callable
from itertools import chain

from heatplan.plant.plant import Plant
from heatplan.simulator.flowsheet.periods import Flowsheet
from heatplan.simulator.flowsheet.run import Run
from heatplan.simulator.flowsheet.schedule import Lists
from heatplan.simulator.fluids.base import MJ_PER_KWH
from heatplan.simulator.verdict.checks import HEAT_SLACK_KW, MASS_SLACK_T, RELATIVE_TOLERANCE, Inspector
from heatplan.simulator.verdict.unserved import check_served, unserved_rates
from heatplan.v1 import plan_pb2

InspectorOf = Callable[[plan_pb2.Place], Inspector]


def balance_levels(plan: plan_pb2.Plan, plant: Plant, flowsheets: Run, inspector_of: InspectorOf) -> None:
    """surplus = supply + what units give + what passes down to it - what units take - demand >= 0"""
    fields = "temperature_c", "supply_kw", "demand_kw", "cooling_price_per_mwh", "unserved_price_per_mwh"
    stated = {
        name: [plant.values(level, field).tolist() for field in fields] for name, level in plant.heat_levels.items()
    }
    totals, hours = plan.totals, plant.step_hours
    inspectors = {name: inspector_of(plan_pb2.Place(heat_level=name)) for name in stated}
    for period, flowsheet in enumerate(flowsheets if stated else ()):
        in_kw, out_kw = dict.fromkeys(stated, 0.0), dict.fromkeys(stated, 0.0)
        for operation in flowsheet.operations.values():
            for name, heat_kw in operation.gives_to_levels_kw:
                (in_kw if heat_kw > 0 else out_kw)[name] += abs(heat_kw)
        for name in sorted(stated, key=lambda name: -stated[name][0][period]):
            level, record, inspector = plant.heat_levels[name], plan.heat_levels[name], inspectors[name]
            _, supply_kw, served_kw, cooling_price, unserved_price = (values[period] for values in stated[name])
            got_kw = in_kw[name] + supply_kw
            if level.HasField("unserved_price_per_mwh"):
                demand_kw, served_kw = served_kw, min(max(got_kw - out_kw[name], 0.0), served_kw)
                check_served(period, served_kw, demand_kw, inspector)
                rates = unserved_rates(served_kw, demand_kw, unserved_price)
                record.unserved_kw.append(rates["heat_unserved_kwh"])
                totals.heat_unserved_kwh += hours * rates["heat_unserved_kwh"]
                totals.unserved_cost += hours * rates["unserved_cost"]
            taken_kw, is_cooled = out_kw[name] + served_kw, level.HasField("cooling_price_per_mwh")
            most_kw = math.inf if is_cooled or level.passes_to else taken_kw
            inspector.within(period, "heat_in_kw", got_kw, taken_kw, most_kw, HEAT_SLACK_KW, "what is taken from it")
            surplus_kw = max(got_kw - taken_kw, 0.0)
            if level.passes_to:
                in_kw[level.passes_to] += surplus_kw
            elif is_cooled:
                totals.flow_cost += hours * surplus_kw * cooling_price / 1e3
                totals.heat_recovered_kwh -= hours * surplus_kw
            totals.heat_delivered_kwh += hours * served_kw
            totals.waste_heat_available_kwh += hours * supply_kw
            totals.heat_recovered_kwh += hours * supply_kw
            record.heat_in_kw.append(got_kw)
            record.heat_out_kw.append(taken_kw)
            record.surplus_kw.append(surplus_kw)


def balance_material(
    plan: plan_pb2.Plan, plant: Plant, name: str, trade: Lists, flowsheets: Run, inspector: Inspector
) -> None:
    """In turn: deliveries and purchases come, batches take, tasks run, batches give, and what is due or sold goes.

    What is used or leaves within its period needs no room, nor does what a batch gives if the next takes it at once.
    """
    material, record = plant.materials[name], plan.materials[name]
    capacity_t = material.capacity_t if material.HasField("capacity_t") else math.inf
    fields = "delivery_t", "due_t", "price_per_t", "sell_price_per_t", "max_purchase_t", "max_sale_t"
    stated = [plant.values(material, field, math.inf if "max" in field else 0.0).tolist() for field in fields]
    demands_kw = {fuel: plant.values(each, "demand_kw").tolist() for fuel, each in plant.commodities.items()}
    stock_t, most_out_t, most_in_t = material.initial_t, 0.0, 0.0
    for period, flowsheet in enumerate(flowsheets):
        delivery_t, due_t, price, sell_price, most_bought_t, most_sold_t = (values[period] for values in stated)
        bought_t, sold_t = (trade[field][period] if field in trade else 0.0 for field in ("bought_t", "sold_t"))
        inspector.within(period, "bought_t", bought_t, 0.0, most_bought_t, MASS_SLACK_T)
        inspector.within(period, "sold_t", sold_t, 0.0, most_sold_t, MASS_SLACK_T)
        moves = _moves_t(plant, name, flowsheet, [(fuel, each_kw[period]) for fuel, each_kw in demands_kw.items()])
        at_start_t, during_t, at_end_t = (sum(moves[moment]) for moment in ("start", "during", "end"))
        used_t = -sum(min(mass_t, 0.0) for masses_t in moves.values() for mass_t in masses_t)
        made_t = at_start_t + during_t + at_end_t + used_t
        # A share of the stock would let a large one lose any amount. A rounding stays in it when nothing moves.
        most_out_t, most_in_t = max(most_out_t, used_t + due_t + sold_t), max(most_in_t, made_t + delivery_t + bought_t)
        lack_t = MASS_SLACK_T + RELATIVE_TOLERANCE * most_out_t
        excess_t = MASS_SLACK_T + RELATIVE_TOLERANCE * most_in_t
        waiting_t = stock_t + at_start_t
        running_t = waiting_t + delivery_t + bought_t + during_t
        stock_t, is_last = running_t + at_end_t - due_t - sold_t, period == plant.periods - 1
        least_t = min(waiting_t + delivery_t + bought_t, running_t, stock_t)
        most_t = max(waiting_t, stock_t if is_last else stock_t - at_end_t)
        inspector.within(period, "stock_t", least_t, material.min_t, math.inf, lack_t, relative=0.0)
        inspector.within(period, "stock_t", most_t, -math.inf, capacity_t, excess_t, "its capacity", relative=0.0)
        if is_last and material.min_final_t > material.min_t:
            reason = "what it must end with"
            inspector.within(period, "stock_t", stock_t, material.min_final_t, math.inf, lack_t, reason, relative=0.0)
        holding_cost = material.holding_cost_per_t_h * plant.step_hours * stock_t
        plan.totals.material_cost += price * bought_t - sell_price * sold_t + holding_cost
        record.stock_t.append(stock_t)
        record.made_t.append(made_t)
        record.used_t.append(used_t)
    for field, values in trade.items():
        getattr(record, field).extend(values)


def _moves_t(
    plant: Plant, material: str, flowsheet: Flowsheet, demands_kw: list[tuple[str, float]]
) -> defaultdict[str, list[float]]:
    moves_t: defaultdict[str, list[float]] = defaultdict(list)
    for operation in flowsheet.operations.values():
        for move in operation.moves:
            if move.material == material:
                moves_t[move.moment].append(move.mass_t)
    for name, use_kw in chain(demands_kw, *(operation.uses_kw for operation in flowsheet.operations.values())):
        if (fuel := plant.commodities[name]).stock == material and use_kw > 0:
            moves_t["during"].append(-use_kw * plant.step_hours * MJ_PER_KWH / fuel.lhv_mj_per_kg / 1e3)
    return moves_t


def check_equipment(plant: Plant, name: str, flowsheets: Run, inspector: Inspector) -> None:
    available = plant.values(plant.case.equipment[name], "available").tolist()
    for period, flowsheet in enumerate(flowsheets):
        users = sorted(unit for unit, operation in flowsheet.operations.items() if name in operation.occupies)
        if len(users) > available[period]:
            inspector.report(period, "tasks", len(users), available[period], " and ".join(users))
