"""What it costs to use a commodity, and where that can be less than nothing."""

import math

import numpy as np

from heatplan.planner.model.rows import Mask
from heatplan.plant.plant import Array, Plant
from heatplan.plant.unit_costs import fuels_of


def buying_price_per_mwh(plant: Plant, commodity: str) -> Array:
    bought = plant.commodities[commodity]
    co2_price_per_kg = plant.values(plant.case, "co2_price_per_t") / 1e3
    return plant.values(bought, "price_per_mwh") + co2_price_per_kg * plant.values(bought, "co2_kg_per_mwh")


def eases_cap(plant: Plant, commodity: str) -> Mask:
    """Whether buying it takes CO2 off a cap, in each period."""
    return (plant.values(plant.commodities[commodity], "co2_kg_per_mwh") < 0) & plant.case.HasField("max_co2_t")


def waste_may_pay(plant: Plant, commodity: str) -> Mask:
    """Whether some unit may gain by using more of it than it needs, in each period.

    That may empty a stock, keep sales within their limit, make room for a reserve, or earn a price or a subsidy.
    """
    spec, is_made = plant.commodities[commodity], bool(plant.makers_of(commodity))
    stock = plant.materials.get(spec.stock)
    if (
        (stock is not None and (stock.HasField("capacity_t") or stock.holding_cost_per_t_h))
        or (is_made and spec.HasField("max_sold_kw"))
        or any(reserve.commodity == commodity for reserve in plant.case.reserves.values())
    ):
        return np.ones(plant.periods, dtype=bool)
    selling = plant.values(spec, "sell_price_per_mwh") if is_made else math.inf
    users = [plant.case.units[name] for name, unit in plant.units.items() if commodity in fuels_of(unit)]
    levies = np.array([plant.values(user.costs, "fuel_per_mwh") for user in users]).reshape(-1, plant.periods)
    least = np.minimum(buying_price_per_mwh(plant, commodity), selling) + levies.min(axis=0, initial=math.inf)
    may_pay: Mask = (least < 0) | eases_cap(plant, commodity)
    return may_pay
