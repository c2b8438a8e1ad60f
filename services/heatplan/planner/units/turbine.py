"""Expands steam and makes power."""

import numpy as np

from heatplan.planner.model.table import Table
from heatplan.planner.network.fluids import KJ_PER_KG_PER_KWH_PER_T
from heatplan.planner.network.functions import table_of
from heatplan.planner.network.network import Network
from heatplan.planner.network.reach import Reach
from heatplan.planner.units import Outlets
from heatplan.planner.units.generator import generations
from heatplan.plant.plant import Range, Unit
from heatplan.plant.rules import number


def _drops(unit: Unit, reach: Reach) -> Table:
    """The drop of enthalpy from that of the inlet. It is level below saturated steam, where nothing may flow."""
    given, fluid = table_of(reach.properties.units[unit.name].curves["drop_kj_per_kg"]), reach.fluids[unit.spec.inlet]
    inlets = np.append(fluid.table.x[0], (given.x - fluid.reference_kj_per_kg) / KJ_PER_KG_PER_KWH_PER_T)
    drops, errors = np.append(given.y[0], given.y), np.append(0, given.error)
    return Table(inlets, drops / KJ_PER_KG_PER_KWH_PER_T, errors / KJ_PER_KG_PER_KWH_PER_T)


def _outlet_range(unit: Unit, reach: Reach) -> Range:
    drops = _drops(unit, reach)
    low, high = (np.clip(end, drops.x[1], drops.x[-1]) for end in reach[unit.spec.inlet])
    ends = low - drops.at(low) - drops.error_at(low), high - drops.at(high) + drops.error_at(high)
    return reach.fluids[unit.spec.outlet].dry(*ends)


def outlets(unit: Unit, reach: Reach) -> Outlets:
    if unit.spec.outlet:
        yield unit.spec.outlet, *_outlet_range(unit, reach)


def formulate(unit: Unit, network: Network) -> None:
    """power = generator_efficiency F drop(h_inlet), for an inlet that is steam"""
    builder, spec, drops = network.builder, unit.spec, _drops(unit, network.reach)
    outlet = _outlet_range(unit, network.reach) if spec.outlet else None
    for t, flow, power in generations(unit, network):
        inlet, stream = network.state(spec.inlet), network.take(unit.sides[0], flow)
        work_kw = power / number(spec, "generator_efficiency")
        builder.equal(work_kw, builder.curve("work_kw", drops, inlet.enthalpy, flow))
        if inlet.enthalpy.lb < drops.x[1]:
            builder.at_most(drops.x[1] * flow, stream.enthalpy_kw)
        if outlet:
            leaving = stream.heated(-work_kw)
            network.keep_within(unit.sides[0], leaving, (outlet[0][t], outlet[1][t]), -1)
            network.give(spec.outlet, leaving)
