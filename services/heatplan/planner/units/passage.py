"""A stream that a unit heats (`sign` 1) or cools (-1) on its way from one node to another."""

import math
from dataclasses import dataclass

import numpy as np

from heatplan.planner.model.builder import Expression, TransferSide, Variable
from heatplan.planner.model.model import Role
from heatplan.planner.network.fluids import Fluid
from heatplan.planner.network.network import Network, State, Stream
from heatplan.planner.network.reach import Reach
from heatplan.plant.plant import Array, Range, Side, Unit


@dataclass(frozen=True)
class Course:
    """A side over the horizon: the range of its outlet's enthalpy, and the limits on that outlet's temperature."""

    side: Side
    sign: int
    enthalpy: Range
    limits_c: Range

    @classmethod
    def of(cls, unit: Unit, side: Side, sign: int, reach: Reach, furthest_c: Array, is_limit: bool = False) -> "Course":
        """It goes no further than that temperature. It may pass unchanged beyond it, unless that `is_limit`."""
        assert side.inlet is not None and side.outlet is not None
        fluid, (low, high) = reach.fluids[side.outlet], reach[side.inlet]
        low_c, high_c = reach.plant.limits(unit.spec, side.prefix + "outlet_temperature_c")
        if sign > 0:
            high = np.maximum(high, fluid.enthalpy_at_most(furthest_c))
        else:
            low = np.minimum(low, fluid.enthalpy_at_least(furthest_c))
            low_c = np.maximum(low_c, furthest_c) if is_limit else low_c
        high = np.minimum(high, reach.highest_outlet(unit, side))
        return cls(
            side, sign, fluid.dry(*fluid.within((low, high), fluid.enthalpy_limits(low_c, high_c))), (low_c, high_c)
        )

    @property
    def outlet(self) -> tuple[str, Array, Array]:
        assert self.side.outlet is not None
        return self.side.outlet, *self.enthalpy


@dataclass(frozen=True)
class Passage:
    """A side in one period. `fluid` is what it leaves as, and `low` and `high` bound its enthalpy then."""

    course: Course
    inlet: State
    entering: Stream
    leaving: Stream
    fluid: Fluid
    low: float
    high: float

    @property
    def is_plain(self) -> bool:
        return not (self.fluid.is_mixed or self.fluid.spans_boiling(self.low, self.high))

    def as_transfer(self) -> TransferSide:
        tables = self.fluid.table, self.inlet.fluid.table
        return TransferSide(*tables, self.leaving.flow, self.inlet.enthalpy, self.low, self.high)

    def outlet(self, network: Network) -> State:
        like, quantity = State(self.fluid, None, self.inlet.shares), self.course.side.prefix + "outlet_enthalpy"
        outlet = network.state_of(quantity, self.leaving, like, self.low, self.high)
        # The outlet is on its side of the inlet, but for what its limits may ask while nothing flows.
        inlet, builder = self.inlet.enthalpy, network.builder
        if self.course.sign < 0:
            builder.at_most(outlet.enthalpy, inlet + max(outlet.enthalpy.lb - inlet.lb, 0), Role.TIGHTENING)
        else:
            builder.at_most(inlet - max(inlet.ub - outlet.enthalpy.ub, 0), outlet.enthalpy, Role.TIGHTENING)
        return outlet


def pass_through(network: Network, course: Course, flow: Variable, heat: Expression) -> Passage:
    side, t = course.side, network.builder.period
    assert side.inlet is not None and side.outlet is not None
    inlet, fluid, entering = network.state(side.inlet), network.reach.fluids[side.outlet], network.take(side, flow)
    leaving, (low, high) = entering.heated(heat if course.sign > 0 else -heat), (end[t] for end in course.enthalpy)
    network.keep_within(side, leaving, (low, high), course.sign)
    if fluid.is_mixed:
        # The range of the enthalpy only brackets the limits of a mixture.
        for sign, limit_c in zip((1, -1), course.limits_c, strict=True):
            if math.isfinite(limit_c[t]):
                limit_kw = leaving.enthalpy_at_kw(fluid.enthalpies_at(limit_c[t]))
                network.builder.at_most(sign * limit_kw, sign * leaving.enthalpy_kw)
    network.give(side.outlet, leaving)
    # Gas keeps its own composition, whatever it is mixed with afterwards.
    return Passage(course, inlet, entering, leaving, fluid if fluid.wet else inlet.fluid, low, high)
