"""The work on a linear plant, whose relaxation is exact: there is nothing to measure, repair or contract."""

from collections.abc import Callable

from heatplan.orchestrator.backends import Backends
from heatplan.orchestrator.search.tally import Tally
from heatplan.v1 import case_pb2, plan_pb2, planner_pb2

SOLVING_SHARE = 0.95  # of the time left, since the answer of a long horizon takes a while to read out


def may_be_linear(case: case_pb2.Case) -> bool:
    """A node with a range of temperatures is there to have one chosen. For the rest, only the planner can tell."""
    return not any(node.HasField("min_temperature_c") for node in case.nodes.values())


class DirectSearch:
    """A quick solve, and if that leaves a gap an exhaustive one. What they do not settle is for the general search."""

    def __init__(self, backends: Backends, tally: Tally, on_plan: Callable[[planner_pb2.ModelPoint], None]) -> None:
        self._backends, self._tally, self._on_plan = backends, tally, on_plan
        self._solves_left = 2 * may_be_linear(tally.case)
        self._plain: plan_pb2.Plan | None = None

    @property
    def is_active(self) -> bool:
        return self._solves_left > 0

    @property
    def works_alone(self) -> bool:
        """The quick solve mostly meets the gap. Another worker would only state the model a second time."""
        return self._solves_left > 1

    @property
    def has_made_plain(self) -> bool:
        return self._plain is not None and self._plain is self._tally.best

    def start(self) -> bool:
        backends, tally = self._backends, self._tally
        if backends.count("direct"):
            return False
        solve = planner_pb2.DirectSolve(gap=tally.options.gap)
        if not self.works_alone:
            solve = planner_pb2.DirectSolve(gap=tally.options.gap, is_exhaustive=True, start=tally.point)
        request = planner_pb2.RepairRequest(direct=solve)
        backends.start("direct", backends.planner.Repair, request, SOLVING_SHARE * tally.seconds_left, self._judge)
        return True

    def _judge(self, solved: planner_pb2.RepairResponse | None) -> None:
        tally = self._tally
        if not (solved and solved.is_linear):
            self._solves_left = 0
            return
        self._solves_left -= 1
        if solved.HasField("lower_bound"):
            tally.prove(solved.lower_bound)
        else:
            self._solves_left = 0
        is_better = solved.HasField("exact_cost") and solved.exact_cost < tally.cost
        simulated = self._backends.simulate(solved.setpoints) if is_better else None
        had_point = tally.point is not None
        if simulated and tally.offer(simulated, solved.values):
            # An exhaustive solve with no start ends at its first plan.
            self._solves_left = max(self._solves_left, 0 if had_point else 1)
            self._plain = simulated if solved.is_plain else None
            self._on_plan(solved.values)
        if simulated or solved.HasField("lower_bound"):
            tally.end_round()
