"""The cost of commodities, and the caps on them."""

import math
from collections.abc import Iterator
from itertools import chain, starmap

import numpy as np

from heatplan.planner.model.builder import Expression
from heatplan.planner.model.model import Owner, Role
from heatplan.planner.model.periods.keeping import ByPeriod
from heatplan.planner.model.periods.numbers import series
from heatplan.planner.network import weights
from heatplan.planner.network.network import Network
from heatplan.planner.network.prices import buying_price_per_mwh, eases_cap
from heatplan.plant.plant import Array


def trade(network: Network) -> None:
    """cost = peak_price max(bought(t) - initial_peak), and dt sum(bought) and its CO2 stay within their caps."""
    builder, plant = network.builder, network.plant
    bought_kw: dict[str, ByPeriod[Expression]] = {}

    def weighted(name: str, factors: Array) -> Iterator[Expression]:
        return (factors[t] * bought_kw[name][t] for t in builder.each_period(Owner("commodity", name)))

    hours = series(np.full(plant.periods, plant.step_hours))
    for name, commodity in plant.commodities.items():
        bought_kw[name] = _bought_kw(network, name)
        if commodity.peak_price_per_kw:
            peak = builder.variable("peak_kw")
            builder.pay(commodity.peak_price_per_kw * peak)
            for t in builder.each_period(Owner("commodity", name)):
                builder.at_most(bought_kw[name][t] - commodity.initial_peak_kw, peak)
        if commodity.HasField("max_use_mwh"):
            most_kwh = 1e3 * commodity.max_use_mwh + builder.slack("use", weights.CAP_PER_KWH)
            builder.total_at_most(weighted(name, hours), most_kwh)
    if plant.case.HasField("max_co2_t"):
        kg_per_kw = {
            name: plant.values(each, "co2_kg_per_mwh") * hours / 1e3 for name, each in plant.commodities.items()
        }
        co2_kg = chain.from_iterable(starmap(weighted, kg_per_kw.items()))
        builder.total_at_most(co2_kg, 1e3 * plant.case.max_co2_t + builder.slack("co2", weights.CAP_PER_KG))


def _bought_kw(network: Network, commodity: str) -> ByPeriod[Expression]:
    """use + demand - output = bought - sold, at cost = dt (price x bought - selling price x sold)

    bought <= max_bought, sold <= max_sold
    """
    builder, plant = network.builder, network.plant
    spec, weight = plant.commodities[commodity], weights.CAP_PER_KWH * plant.step_hours
    demand_kw = plant.values(spec, "demand_kw")
    most_bought_kw, most_sold_kw = (plant.values(spec, field, math.inf) for field in ("max_bought_kw", "max_sold_kw"))
    buying = buying_price_per_mwh(plant, commodity) * plant.step_hours / 1e3
    selling = plant.values(spec, "sell_price_per_mwh") * plant.step_hours / 1e3
    both_may_pay = (selling > buying) | eases_cap(plant, commodity)
    for t in builder.each_period(Owner("commodity", commodity)):
        uses, outputs = (
            [*network.uses_kw[commodity, t], *filter(None, [demand_kw[t]])],
            [*network.outputs_kw[commodity, t]],
        )
        if not (uses and outputs):
            for amounts_kw, most_kw in ((uses, most_bought_kw[t]), (outputs, most_sold_kw[t])):
                if amounts_kw and np.isfinite(most_kw):
                    builder.at_most(sum(amounts_kw), most_kw + builder.slack("connection", weight))
            builder.pay(buying[t] * sum(uses) - selling[t] * sum(outputs))
            builder.output("bought_kw", sum(uses))
            continue
        bought, sold = builder.variable("bought_kw"), builder.variable("sold_kw")
        builder.confine(bought, (0, most_bought_kw[t]), weight)
        builder.confine(sold, (0, most_sold_kw[t]), weight)
        builder.equal(bought - sold, sum(uses) - sum(outputs))
        builder.at_most(bought, sum(uses))
        builder.at_most(sold, sum(outputs), Role.PROPAGATING)
        builder.pay(buying[t] * bought - selling[t] * sold)
        if both_may_pay[t]:
            # Only the net use is traded.
            builder.either(bought, sold, "is_buying")
        builder.output("bought_kw", bought)
    return builder.outputs_of("bought_kw")
