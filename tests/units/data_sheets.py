"""Boilers and CHP units by their data sheets, between the nodes of `network`."""

from heatplan.planner.formulate import formulate
from heatplan.plant.plant import Plant
from heatplan.simulator.tables import tabulate
from tests.orchestrator.planning.cases import network

# Each further kW takes 1, 1.25 and 1.5 kW of fuel.
CONVEX = {"heat_kw": [200, 600, 800, 1000], "fuel_kw": [300, 700, 950, 1250]}
# Here it takes 1.5, 1 and 1.25 kW.
BENT = {"heat_kw": [200, 400, 800, 1000], "fuel_kw": [250, 550, 950, 1200]}
# Its corners of heat, power and fuel are (0, 200, 600), (0, 500, 1250), (250, 150, 600) and (625, 375, 1250).
TURBINE = {
    "max_power_kw": 500,
    "min_power_kw": 200,
    "electrical_efficiency": 0.4,
    "min_load_electrical_efficiency": 1 / 3,
    "power_loss": 0.2,
    "power_to_heat": 0.6,
}
# At minimum and at full load, with the bypass shut and open. Its fuel is on no one plane.
BYPASS = {"heat_kw": [300, 400, 700, 1000], "power_kw": [100, 0, 300, 0], "fuel_kw": [500, 480, 1150, 1200]}
FALLING = {"temperatures_c": [70, 90, 110], "power_to_heat": [0.6, 0.5, 0.3]}
CONDENSING = {"temperatures_c": [30, 50, 60], "efficiency": [1.08, 1.0, 0.96]}


def fired(kind, commitment=None, **fields):
    spec = {"inlet": "back", "outlet": "supply", "fuel": "gas"} | ({"power": "power"} if kind == "chp" else {})
    return {kind: spec | fields} | ({"commitment": commitment} if commitment else {})


def selling(demand_kw, units, price_per_mwh, gas_per_mwh=40, **fields):
    power = {"price_per_mwh": 1000, "sell_price_per_mwh": price_per_mwh}
    return network(demand_kw, units, commodities={"power": power, "gas": {"price_per_mwh": gas_per_mwh}}, **fields)


def binaries_of_linear_model(case):
    model, _ = formulate(Plant(case), tabulate(Plant(case)))
    assert not (model.curves or len(model.products.result))
    return model.integer.sum()
