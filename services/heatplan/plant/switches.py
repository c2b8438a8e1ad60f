"""When units start and stop."""

from heatplan.v1.case_pb2 import Case
from heatplan.v1.plan_pb2 import Plan, Switch


def switches_of(case: Case, plan: Plan) -> list[Switch]:
    """In order of time, from the case's initial states. The batches of a task are none."""
    switches = []
    for name, unit in sorted(plan.units.items()):
        if unit.on and not unit.size_t:
            before = [case.units[name].commitment.initially_on if name in case.units else unit.on[0], *unit.on]
            switches += [
                Switch(unit=name, period=period, time=start, is_start=is_on)
                for period, (start, is_on) in enumerate(zip(plan.period_starts, unit.on, strict=False))
                if is_on != before[period]
            ]
    return sorted(switches, key=lambda switch: switch.period)
