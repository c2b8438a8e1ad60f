"""What a unit pays for its own heat, fuel and power."""

from heatplan.planner.model.model import Owner
from heatplan.planner.network.network import Network
from heatplan.plant.plant import Unit
from heatplan.plant.unit_costs import heat_controls


def pay_own_costs(network: Network, unit: Unit) -> None:
    """cost = dt (heat_per_mwh heat + fuel_per_mwh fuel + power_per_mwh power)

    Its fuel and its power are what it adds to the uses and the outputs of commodities.
    """
    builder, plant, costs = network.builder, network.plant, network.plant.case.units[unit.name].costs
    books = {"fuel_per_mwh": network.uses_kw, "power_per_mwh": network.outputs_kw}
    prices = {field.name: plant.values(costs, field.name) * plant.step_hours / 1e3 for field, _ in costs.ListFields()}
    for field, book in books.items():
        for t in builder.each_period(Owner("unit", unit.name)) if field in prices else ():
            builder.pay(prices[field][t] * sum(book[commodity, t].of(unit.name) for commodity in plant.commodities))
    for quantity in heat_controls(unit) if "heat_per_mwh" in prices else ():
        for t in builder.each_period(Owner("unit", unit.name)):
            builder.pay(prices["heat_per_mwh"][t] * builder.outputs_of(quantity)[t])
