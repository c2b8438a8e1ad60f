"""What boilers, heat pumps and CHP units share."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from heatplan.planner.model.builder import Expression, Variable
from heatplan.planner.model.model import Owner, Role
from heatplan.planner.network import weights
from heatplan.planner.network.commitment import on_states, switch_amount
from heatplan.planner.network.network import Network, State, Stream
from heatplan.planner.network.reach import Reach
from heatplan.plant.plant import Array, Range, Unit


@dataclass(frozen=True)
class Heating:
    """A heater in one period. `low` and `high` bound the enthalpy of its outlet."""

    period: int
    on: Variable
    heat: Variable
    inlet: State
    leaving: Stream
    low: float
    high: float
    _outlets: list[State] = field(default_factory=list)

    def outlet(self, network: Network, unit: Unit) -> State:
        """It enters the model once, when it is first asked for."""
        if not self._outlets:
            like = State(network.reach.fluids[unit.spec.outlet], None, {})
            self._outlets.append(network.state_of("outlet_enthalpy", self.leaving, like, self.low, self.high))
        return self._outlets[0]


def outlet_range(unit: Unit, reach: Reach, floor_c: Array | float = -math.inf, ceiling_c: float = math.inf) -> Range:
    fluid = reach.fluids[unit.spec.outlet]
    limits = fluid.enthalpy_limits(*reach.plant.limits(unit.spec, "outlet_temperature_c"))
    low = np.maximum(reach[unit.spec.inlet][0], fluid.lowest_enthalpy(floor_c))
    high = np.minimum(fluid.enthalpy_at_most(ceiling_c), reach.highest_outlet(unit, unit.sides[0]))
    return fluid.dry(*fluid.within((low, high), limits))


def heatings(
    unit: Unit, network: Network, outlet: Range, limits_kw: Range | None = None, has_minimum: bool = False
) -> Iterator[Heating]:
    """heat = F (h_outlet - h_inlet), with on x minimum <= heat, F <= on x maximum

    `limits_kw` takes the place of the limits that the unit states for its heat. With `has_minimum` it is on or off
    even if its heat and its flow may be zero.
    """
    builder, plant, side = network.builder, network.plant, unit.sides[0]
    least_flow, _ = plant.limits(unit.spec, "flow_t_per_h", floor=0)
    least_kw, most_kw = limits_kw or plant.limits(unit.spec, "heat_kw", floor=0)
    on = on_states(network, unit, has_minimum or bool(least_flow.any() or least_kw.any()))
    flow = network.flows(unit, side, floor_holds=False)
    for t in builder.each_period(Owner("unit", unit.name)):
        heat, inlet = builder.variable("heat_kw", 0, most_kw[t]), network.state(unit.spec.inlet)
        builder.output("heat_kw", heat)
        switch_amount(network, flow[t], on[t], least_flow[t], weights.FLOW_PER_T)
        switch_amount(network, heat, on[t], least_kw[t], weights.EQUIPMENT_PER_KWH)
        leaving = network.take(side, flow[t]).heated(heat)
        low, high = outlet[0][t], outlet[1][t]
        network.keep_within(side, leaving, (low, high), 1)
        network.give(unit.spec.outlet, leaving)
        if inlet.enthalpy.lb < inlet.enthalpy.ub:
            # The same limits on the rise, which bound heat and flow by each other in propagation.
            builder.at_most(heat, (high - inlet.enthalpy.lb) * flow[t], Role.PROPAGATING)
        yield Heating(t, on[t], heat, inlet, leaving, low, high)


def burn(unit: Unit, network: Network, fuel_kw: Expression) -> None:
    network.builder.output("fuel_kw", fuel_kw)
    network.uses_kw[unit.spec.fuel, network.builder.period].append(fuel_kw)
