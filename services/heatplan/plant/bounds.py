"""The bounds in a result."""

from heatplan.v1.plan_pb2 import Plan
from heatplan.v1.sizing_pb2 import Sizing


def drop_bounds(result: Plan | Sizing) -> None:
    """After a defect, which may be that a bound has turned out false. Schedules rest on the simulator alone."""
    if isinstance(result, Plan):
        for each in (result, *result.rounds):
            each.ClearField("lower_bound")
        result.ClearField("gap")
        return
    for design in (result.design, result.baseline, *result.sweep):
        design.ClearField("lower_bound")
        design.ClearField("gap")
        for plan in design.plans:
            drop_bounds(plan)
