"""What boilers and CHP units share: the fuel for their heat and power, by their data sheet."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from heatplan.planner.model.builder import Expression
from heatplan.planner.model.periods.numbers import series
from heatplan.planner.network.network import Network
from heatplan.planner.units.heater import Heating, burn, heatings, outlet_range
from heatplan.planner.units.off_design import OffDesign
from heatplan.planner.units.operating_points import LoadCurve, Region
from heatplan.plant.plant import Unit
from heatplan.plant.units.data_sheet import DataSheet


class Firing(NamedTuple):
    """`may_be_negative` says that only a further row keeps the power from that."""

    heating: Heating
    power_kw: Expression
    may_be_negative: bool


def firings(unit: Unit, network: Network) -> Iterator[Firing]:
    """Without points: rated power = power_to_heat x rated heat, and fuel = (rated heat + rated power) / efficiency"""
    plant, spec = network.plant, unit.spec
    sheet, outlet = DataSheet(unit, plant), outlet_range(unit, network.reach)
    off_design, shares = OffDesign(unit, network, sheet), plant.limits(spec, "second_fuel_share")
    least_kw, most_kw = plant.limits(spec, "heat_kw", floor=0)
    power_to_heat, efficiency, fuel_factor = map(series, (sheet.power_to_heat, sheet.efficiency, sheet.fuel_factor))
    shape = None
    may_earn = network.may_earn_by_using(spec.fuel) | network.may_earn_by_using(spec.second_fuel or spec.fuel)
    if sheet.points is not None:
        shape = (Region if sheet.has_region else LoadCurve)(network, sheet.points)
        most_kw = np.minimum(most_kw, off_design.most_heat_kw(sheet.points.heat_kw[-1], outlet[1]))
    for heating in heatings(unit, network, outlet, (least_kw, most_kw), sheet.has_minimum):
        t = heating.period
        heat_kw, shifted_kw = off_design.rated(heating)
        if shape is None:
            power_kw = power_to_heat[t] * heat_kw if power_to_heat[t] else 0
            fuel_kw = (heat_kw + power_kw) / efficiency[t]
        else:
            power_kw, fuel_kw = shape.at(heat_kw, heating.on, may_earn[t])
            fuel_kw = fuel_factor[t] * fuel_kw
        if spec.second_fuel:
            _burn_both(unit, network, fuel_kw, sheet.second_fuel_worth[t], (shares[0][t], shares[1][t]))
        else:
            burn(unit, network, fuel_kw)
        is_shifted = sheet.has_outlet_curve
        yield Firing(heating, power_kw - shifted_kw, is_shifted and (shape is not None or sheet.has_return_curve))


def _burn_both(unit: Unit, network: Network, need_kw: Expression, worth: float, shares: tuple[float, float]) -> None:
    """first + worth x second = need, and second / (first + second) is within the shares."""
    builder = network.builder
    least, most = (share / (1 - share + worth * share) for share in shares)
    second_kw = least * need_kw
    if least < most:
        second_kw = builder.variable("second_fuel_kw")
        builder.at_most(second_kw, most * need_kw)
        if least:
            builder.at_most(least * need_kw, second_kw)
    first_kw = need_kw - worth * second_kw
    if least < most:
        # As a variable, its bounds follow from those of the need. Those of a difference would be wider.
        first_kw = builder.as_variable("first_fuel_kw", first_kw, low=0)
    builder.output("fuel_kw", first_kw + second_kw)
    builder.output("second_fuel_kw", second_kw)
    network.uses_kw[unit.spec.fuel, builder.period].append(first_kw)
    network.uses_kw[unit.spec.second_fuel, builder.period].append(second_kw)
