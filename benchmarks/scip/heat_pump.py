"""The power of a heat pump."""

from collections.abc import Sequence

import numpy as np

from benchmarks.scip.algebra import Algebra, Bounded, Term
from benchmarks.scip.fluids import KELVIN, MJ_PER_KWH, Fluid
from heatplan.plant.plant import Array
from heatplan.plant.rules import number
from heatplan.v1.units_pb2 import HeatPump

# In 1 - T_source / T_outlet, which is about 0.1.
_LIFT_ERROR = 2e-5
_TANGENTS = 10
_SAMPLES = 400


def least_lift(spec: HeatPump, source_c: float) -> float:
    """1 - T_source / T_outlet at min_lift_k, or at max_cop if that is more."""
    lift_k = number(spec, "min_lift_k")
    return max(lift_k / (source_c + KELVIN + lift_k), spec.carnot_efficiency / number(spec, "max_cop"))


def ideal_work(
    algebra: Algebra, spec: HeatPump, water: Fluid, source_c: float, heat: Bounded, flow: Term, ends: Sequence[Bounded]
) -> tuple[Term, Bounded]:
    """Gives heat max(1 - T_source / T_outlet, least lift), and a variable for it.

    `ends` are the enthalpies of the inlet and the outlet. No heat passes while the outlet is below the source.
    The variable has redundant rows that SCIP cannot find: the work for each tonne lies above its tangents in the rise.
    """

    def lift_at(enthalpy: Array) -> Array:
        return 1 - (source_c + KELVIN) / (water.temperature(enthalpy) + KELVIN)

    inlet, outlet = ends
    lift, least = algebra.curve(lift_at, outlet, _LIFT_ERROR), least_lift(spec, source_c)
    if lift.low < 0:
        heats = algebra.binary()
        algebra.at_most(heat.term, heat.high * heats)
        algebra.at_most(lift.low * (1 - heats), lift.term)
    work = algebra.variable(0.0, heat.high * max(lift.high, least))
    if not outlet.is_fixed and outlet.high > inlet.low:
        rises = np.linspace(0.0, outlet.high - inlet.low, _SAMPLES)
        works = rises * (lift_at(inlet.low + rises) - 2 * _LIFT_ERROR)
        for slope in np.gradient(works, rises)[:: -_SAMPLES // _TANGENTS].tolist():
            algebra.at_most(slope * heat.term + float((works - slope * rises).min()) / MJ_PER_KWH * flow, work.term)
    held = lift.term if lift.low >= least else (lift.term + least + abs(lift.term - least)) / 2
    return heat.term * held, work
