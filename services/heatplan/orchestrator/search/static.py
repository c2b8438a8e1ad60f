"""The method of Melin et al. as published: fixed partitions, one solve, and the simulator's verdict."""

from collections.abc import Callable
from functools import partial

from heatplan.orchestrator.backends import Backends
from heatplan.orchestrator.search.tally import Tally
from heatplan.v1 import plan_pb2, planner_pb2

POLL_SECONDS = 0.1
GRACE_SECONDS = 2.0


def plan_statically(
    backends: Backends, tally: Tally, is_cancelled: Callable[[], bool]
) -> plan_pb2.StopReason.ValueType:
    def prove(under_ceilings: float, beyond: planner_pb2.RelaxResponse) -> None:
        if beyond.HasField("lower_bound"):
            tally.prove(min(under_ceilings, beyond.lower_bound))

    def judge(relaxed: planner_pb2.RelaxResponse) -> None:
        tally.assume(*relaxed.notes)
        if relaxed.HasField("lower_bound") and tally.has_assumptions:
            space = planner_pb2.SearchSpace(is_beyond_ceilings=True)
            beyond = planner_pb2.RelaxRequest(space=space, solver_gap=options.gap)
            seconds = max(tally.seconds_left, GRACE_SECONDS / 2)
            backends.start("relax", backends.planner.Relax, beyond, seconds, partial(prove, relaxed.lower_bound))
        elif relaxed.HasField("lower_bound"):
            tally.prove(relaxed.lower_bound)
        errors = None
        if relaxed.HasField("point"):
            errors = backends.measure_errors(relaxed.point)
            simulated = backends.simulate(relaxed.point.setpoints)
            if simulated and not tally.offer(simulated, relaxed.values):
                tally.reject(simulated)
        tally.end_round(relaxed, errors)

    options = tally.options
    request = planner_pb2.RelaxRequest(max_envelope_error=options.max_envelope_error, solver_gap=options.gap)
    backends.start("relax", backends.planner.Relax, request, tally.seconds_left, judge)
    while backends.running and tally.seconds_left > -GRACE_SECONDS and not is_cancelled():
        if task := backends.next_finished(POLL_SECONDS):
            task.on_response(task.future.result())
    if tally.gap <= options.gap:
        return plan_pb2.STOP_REASON_GAP_REACHED
    if is_cancelled():
        return plan_pb2.STOP_REASON_CANCELLED
    return plan_pb2.STOP_REASON_EXHAUSTED if tally.seconds_left > 0 else plan_pb2.STOP_REASON_TIME_LIMIT
