"""Complete combustion in dry air, with fuel and air at 25 °C."""

from dataclasses import dataclass

from heatplan.plant.plant import Array
from heatplan.simulator.fluids.base import MJ_PER_KWH, State
from heatplan.simulator.fluids.gas import SPECIES, Gas, fractions
from heatplan.v1 import case_pb2

DRY_AIR = fractions(n2=0.7552, o2=0.2314, ar=0.0129, co2=0.0005)
_OXYGEN = SPECIES.index("Oxygen")
_HOTTEST_FLAME_C = 2200
_CARBON_G_PER_MOL = 12.011
_HYDROGEN_G_PER_MOL = 2.01588
_OXYGEN_G_PER_MOL = 31.9988


class FlameError(ValueError):
    """A fuel cannot give the flame temperature that is asked of it."""


@dataclass(frozen=True)
class Flame:
    state: State
    fuel_fraction: float

    @property
    def fuel_kw_per_t_per_h(self) -> float:
        """The fuel behind each t/h of gas. All of its heating value is in the flame."""
        return self.state.enthalpy_kj_per_kg / MJ_PER_KWH


def _products(fuel: case_pb2.Composition) -> Array:
    """What each kg of fuel adds to the air, by C + O2 -> CO2 and H2 + O2 / 2 -> H2O. Ash holds no heat."""
    for_carbon = fuel.c * _OXYGEN_G_PER_MOL / _CARBON_G_PER_MOL
    for_hydrogen = fuel.h * _OXYGEN_G_PER_MOL / (2 * _HYDROGEN_G_PER_MOL)
    oxygen = fuel.o - for_carbon - for_hydrogen
    return fractions(n2=fuel.n, o2=oxygen, co2=fuel.c + for_carbon, h2o=fuel.h + for_hydrogen + fuel.moisture)


def _richest_fraction(products: Array) -> float:
    return float(DRY_AIR[_OXYGEN] / (DRY_AIR[_OXYGEN] - min(products[_OXYGEN], 0.0)))


def _gas(products: Array, fuel_fraction: float) -> Gas:
    return Gas(fuel_fraction * products + (1 - fuel_fraction) * DRY_AIR)


def burn_fraction(fuel: case_pb2.Commodity, fuel_fraction: float) -> Flame:
    """The flame whose gas has that share x of fuel: h(T_flame) = x LHV."""
    products = _products(fuel.composition)
    if fuel_fraction > (richest := _richest_fraction(products)):
        raise FlameError(f"leaves too little air to burn the fuel, which allows at most {richest:.5f}")
    flame = _gas(products, fuel_fraction).at_enthalpy(fuel_fraction * fuel.lhv_mj_per_kg * 1e3)
    if flame.temperature_c > _HOTTEST_FLAME_C:
        raise FlameError(f"gives a flame of {flame.temperature_c:.0f} °C, and the limit is {_HOTTEST_FLAME_C} °C")
    return Flame(flame, fuel_fraction)


def burn(fuel: case_pb2.Commodity, flame_temperature_c: float) -> Flame:
    """The flame with as much air as gives that temperature.

    With x the fuel's share of the gas, x LHV = x h_products(T) + (1 - x) h_air(T), which is linear in x.
    """
    products, heating_value_kj_per_kg = _products(fuel.composition), fuel.lhv_mj_per_kg * 1e3
    richest = _richest_fraction(products)
    hottest_c = _gas(products, richest).temperature(richest * heating_value_kj_per_kg)
    if not flame_temperature_c <= hottest_c:
        raise FlameError(
            f"the fuel cannot reach {flame_temperature_c:g} °C: with just the air that it needs to burn, "
            f"its flame is at {hottest_c:.0f} °C"
        )
    air_kj_per_kg = _gas(products, 0.0).enthalpy(flame_temperature_c)
    products_kj_per_kg = _gas(products, 1.0).enthalpy(flame_temperature_c)
    fuel_fraction = air_kj_per_kg / (heating_value_kj_per_kg - products_kj_per_kg + air_kj_per_kg)
    return Flame(_gas(products, fuel_fraction).at_temperature(flame_temperature_c), fuel_fraction)
