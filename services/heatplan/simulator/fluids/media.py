"""The fluids of one plant."""

from heatplan.plant.plant import Plant, Unit, liquid_of
from heatplan.runtime.properties import LiquidError
from heatplan.simulator.failures import InputError
from heatplan.simulator.fluids.base import Fluid
from heatplan.simulator.fluids.gas import GRAMS_PER_MOLE, Gas, blend, fractions
from heatplan.simulator.fluids.liquid import liquid_at
from heatplan.simulator.fluids.water import Water, water_at
from heatplan.simulator.physics.combustion import DRY_AIR, Flame, FlameError, burn, burn_fraction
from heatplan.v1 import case_pb2, rules_pb2


class Media:
    """The gas of each furnace and source, and the fluid that each node holds before anything flows."""

    def __init__(self, plant: Plant) -> None:
        self.flames: dict[str, Flame] = {}
        self.waters: dict[str, Water] = {}
        self.fluids: dict[str, Fluid] = {}
        faults = []
        for name, unit in plant.units.items():
            if unit.is_furnace:
                field = "fuel_fraction" if unit.spec.HasField("fuel_fraction") else "flame_temperature_c"
                ignite = burn_fraction if field == "fuel_fraction" else burn
                try:
                    self.flames[name] = ignite(plant.commodities[unit.spec.fuel], getattr(unit.spec, field))
                except FlameError as error:
                    faults.append(case_pb2.Fault(path=f"{unit.path}.{field}", message=str(error)))
        for name, node in plant.nodes.items():
            if node.fluid == case_pb2.FLUID_WATER:
                self.fluids[name] = self.waters[name] = water_at(node.pressure_bar)
            elif node.fluid == case_pb2.FLUID_LIQUID:
                try:
                    self.fluids[name] = liquid_at(*liquid_of(plant, name))
                except LiquidError as error:
                    faults.append(case_pb2.Fault(path=f"nodes.{name}.liquid", message=str(error)))
        if faults:
            raise InputError(faults)

        self.gases: dict[str, Fluid] = {name: flame.state.fluid for name, flame in self.flames.items()}
        self.gases |= {
            name: _gas_of(unit) for name, unit in plant.units.items() if unit.gas_node and not unit.is_furnace
        }
        for name, makers in plant.gases_upstream.items():
            self.fluids[name] = blend([(1.0, self.gases[maker]) for maker in makers]) if makers else Gas(DRY_AIR)
        self.waste_nodes = _waste_nodes(plant)


def _gas_of(source: Unit) -> Gas:
    is_by_mass = source.spec.HasField("gas_mass_fractions")
    stated = source.spec.gas_mass_fractions if is_by_mass else source.spec.gas_volume_fractions
    masses = fractions(**{field.name: share for field, share in stated.ListFields()})
    masses *= 1.0 if is_by_mass else GRAMS_PER_MOLE
    return Gas(masses / masses.sum())


def _waste_nodes(plant: Plant) -> set[str]:
    """The nodes of gas, and those that waste streams reach before they mix into what serves a consumer."""
    boundaries = plant.with_role(rules_pb2.ROLE_BOUNDARY)
    wastes = {unit.name for unit in boundaries if getattr(unit.spec, "is_waste_heat", False)}
    nodes = set[str]().union(*(plant.downstream(plant.units[name].spec.outlet) for name in wastes))
    served = {unit.spec.inlet for unit in plant.with_role(rules_pb2.ROLE_DEMAND)}
    serving = {node for node in nodes if served & plant.downstream(node)}
    while mixed := {
        side.outlet
        for name, unit in plant.units.items()
        for side in unit.sides
        if side.outlet in nodes & serving and side.inlet not in nodes and name not in wastes
    }:
        nodes -= mixed
    return nodes | plant.gases_upstream.keys()
