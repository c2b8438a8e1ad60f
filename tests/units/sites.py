"""Building blocks for the tests of a whole site. Gas costs 40, wood 20 and power 100 a MWh."""

from heatplan.planner.formulate import formulate
from heatplan.plant.plant import Plant
from heatplan.simulator.tables import tabulate
from tests.simulator.plants import fill, make_setpoints, sink, source

SELLING = {"power": {"sell_price_per_mwh": 100}}
TOO_MUCH_KW = 1e7
OIL = {"fluid": "liquid", "heat_capacity_kj_per_kg_k": 2}
GRAMS_PER_MOLE = {"n2": 28.0134, "o2": 31.9988, "ar": 39.948, "co2": 44.0098, "h2o": 18.01527}


def run(client, case, trades=(), **units):
    """A unit's set points are its lists by quantity, or just its flow. A number stands for every period."""
    plant = Plant(case)
    setpoints = make_setpoints(plant, **units)
    for name, lists in dict(trades).items():
        fill(setpoints.materials[name], plant, lists)
    return client.simulate(case, setpoints)


def is_linear(case):
    """Whether its exact model has no product, curve or heat transfer."""
    plant = Plant(case)
    model, _ = formulate(plant, tabulate(plant))
    return not (len(model.products.result) or model.curves or model.transfers or len(model.cones.heat))


def ends(temperature_c, inlet="hot", outlet="cooled", **fields):
    """The source and the sink of a stream."""
    return {f"into_{inlet}": source(inlet, temperature_c, **fields), f"from_{outlet}": sink(outlet)}


def flowing(flow_t_per_h, inlet="hot", outlet="cooled"):
    """Their set points."""
    return {f"into_{inlet}": flow_t_per_h, f"from_{outlet}": flow_t_per_h}


def by_mass(volume_fractions):
    """In the order that gas_h takes."""
    masses = [volume_fractions.get(name, 0) * grams for name, grams in GRAMS_PER_MOLE.items()]
    return [mass / sum(masses) for mass in masses]
