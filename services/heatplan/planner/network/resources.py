"""The balances of what has no fluid: heat levels, materials and shared equipment."""

import math

from heatplan.planner.model.builder import Expression
from heatplan.planner.model.model import Owner
from heatplan.planner.network import weights
from heatplan.planner.network.network import Network
from heatplan.plant.controls import material_controls

T_PER_KWH_AT_1_MJ_PER_KG = 3.6e-3


def balance_resources(network: Network) -> None:
    plant, builder = network.plant, network.builder
    # A level's surplus is known before the balance of the colder one that gets it.
    for name in sorted(plant.heat_levels, key=lambda name: -plant.values(plant.heat_levels[name], "temperature_c")[0]):
        _balance_level(network, name)
    for name in () if network.branch else plant.materials:
        _balance_material(network, name)
    for name, equipment in sorted(plant.case.equipment.items()):
        available = plant.values(equipment, "available")
        for t in builder.each_period(Owner("equipment", name)):
            if users := network.occupations[name, t]:
                builder.at_most(sum(users), available[t] + builder.slack("tasks", weights.STATE))


def _balance_level(network: Network, name: str) -> None:
    """supply + what units give - what they take - (demand - unserved) = surplus"""
    builder, plant, level = network.builder, network.plant, network.plant.heat_levels[name]
    supply_kw, demand_kw = plant.values(level, "supply_kw"), plant.values(level, "demand_kw")
    cooling, unserved_price = (
        plant.values(level, field, 0) * plant.step_hours / 1e3
        for field in ("cooling_price_per_mwh", "unserved_price_per_mwh")
    )
    temperature_c = plant.values(level, "temperature_c")
    has_way_out = level.passes_to or level.HasField("cooling_price_per_mwh")
    weight = weights.DEMAND_PER_KWH * plant.step_hours
    for t in builder.each_period(Owner("heat_level", name)):
        surplus = builder.variable("surplus_kw")
        builder.confine(surplus, (0, math.inf if has_way_out else 0), weight)
        unserved = builder.variable("unserved_kw", 0, demand_kw[t] * level.HasField("unserved_price_per_mwh"))
        builder.output("unserved_kw", unserved)
        # Dearer at a hotter level, or it would go short in order to pass heat down.
        lack = builder.slack("heat_kw", weight * (1 + temperature_c[t] / 1e3))
        given_kw = supply_kw[t] + sum(network.to_levels_kw[name, t]) + unserved + lack
        builder.meet_demand(given_kw, demand_kw[t] + surplus)
        builder.pay(cooling[t] * surplus + unserved_price[t] * unserved)
        if level.passes_to:
            network.to_levels_kw[level.passes_to, t].append(surplus)
            # Its own demand comes first.
            if unserved.ub:
                builder.either(unserved, surplus, "is_short")


def _balance_material(network: Network, name: str) -> None:
    """waiting = stock(t-1) + moves at the start;  running = waiting + delivery + bought + moves during the period

    stock(t) = running + moves at the end - due - sold
    minimum <= waiting + delivery + bought, running, stock(t);   waiting, stock(t) - moves at the end <= capacity
    """
    builder, plant, material = network.builder, network.plant, network.plant.materials[name]
    delivery_t, due_t = plant.values(material, "delivery_t"), plant.values(material, "due_t")
    most_t = {
        "bought_t": plant.values(material, "max_purchase_t", math.inf),
        "sold_t": plant.values(material, "max_sale_t", math.inf),
    }
    prices = {"bought_t": plant.values(material, "price_per_t"), "sold_t": -plant.values(material, "sell_price_per_t")}
    fuels = {
        fuel: plant.step_hours * T_PER_KWH_AT_1_MJ_PER_KG / commodity.lhv_mj_per_kg
        for fuel, commodity in plant.commodities.items()
        if commodity.stock == name
    }
    demands_kw = {fuel: plant.values(plant.commodities[fuel], "demand_kw") for fuel in fuels}
    stocks = builder.for_each_period(Owner("material", name), lambda _: builder.variable("stock_t", -math.inf))
    for t in builder.each_period(Owner("material", name)):
        traded: dict[str, Expression] = {"bought_t": 0, "sold_t": 0}
        for quantity in material_controls(material):
            traded[quantity] = builder.variable(quantity, 0, most_t[quantity][t])
            builder.output(quantity, traded[quantity])
            builder.pay(prices[quantity][t] * traded[quantity])
        for fuel, t_per_kw in fuels.items():
            network.moves_t[name, "during", t].append(-t_per_kw * sum(network.uses_kw[fuel, t], demands_kw[fuel][t]))
        at_start, during, at_end = (sum(network.moves_t[name, moment, t]) for moment in ("start", "during", "end"))
        stock, waiting = stocks[t], (stocks[t - 1] if t else material.initial_t) + at_start
        arriving, is_last = delivery_t[t] + traded["bought_t"], t == plant.periods - 1
        builder.equal(stock, waiting + arriving + during + at_end - due_t[t] - traded["sold_t"])
        builder.pay(material.holding_cost_per_t_h * plant.step_hours * stock)
        lack = builder.slack(
            "stock_t", weights.MATERIAL_PER_T if due_t.any() or material.min_final_t else weights.STATE
        )
        builder.at_most(max(material.min_t, material.min_final_t * is_last) - lack, stock)
        for level in (waiting + arriving, waiting + arriving + during):
            builder.at_most(material.min_t - lack, level)
        if material.HasField("capacity_t"):
            excess = builder.slack("capacity_t", weights.MATERIAL_PER_T)
            for level in (waiting, stock if is_last else stock - at_end):
                builder.at_most(level, material.capacity_t + excess)
