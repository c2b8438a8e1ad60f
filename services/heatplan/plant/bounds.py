"""The bounds in a result."""

from heatplan.v1.plan_pb2 import Plan
from heatplan.v1.sizing_pb2 import Sizing


def drop_bounds(result: Plan | Sizing) -> None:
    """After a defect, which may be that a bound has turned out false. Schedules rest on the simulator alone."""
    designs = [result.design, result.baseline, *result.sweep] if isinstance(result, Sizing) else []
    plans = [result] if isinstance(result, Plan) else [plan for design in designs for plan in design.plans]
    for each in (*designs, *plans):
        each.ClearField("lower_bound")
        each.ClearField("gap")
