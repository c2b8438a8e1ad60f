"""The kind of job that plans a case."""

from typing import TYPE_CHECKING

from heatplan.operations.jobs.kinds import Kind
from heatplan.orchestrator.options import Options
from heatplan.orchestrator.planning import Search
from heatplan.orchestrator.search.tally import Tally
from heatplan.plant.validation.case import find_faults
from heatplan.v1.case_pb2 import Case, Fault
from heatplan.v1.jobs_pb2 import PlanSummary
from heatplan.v1.orchestrator_pb2 import PlanCaseRequest
from heatplan.v1.plan_pb2 import Plan
from heatplan.v1.search_pb2 import SearchState

if TYPE_CHECKING:
    from heatplan.v1.planner_pb2_grpc import PlannerServiceStub
    from heatplan.v1.simulator_pb2_grpc import SimulatorServiceStub


class Planning(Kind):
    request_field, result_field, summary_field = "plan_case", "plan", "plan_summary"

    def __init__(self, planner: "PlannerServiceStub", simulator: "SimulatorServiceStub") -> None:
        self._planner, self._simulator = planner, simulator

    def faults(self, request: PlanCaseRequest) -> list[Fault]:
        return [*find_faults(request.case), *Options.of(request.options).faults()]

    def case_to_tabulate(self, request: PlanCaseRequest) -> Case:
        return request.case

    def first_result(self, request: PlanCaseRequest) -> Plan:
        return Tally(request.case, Options.of(request.options)).plan()

    def search(self, request: PlanCaseRequest, checkpoint: bytes, lanes: int) -> Search:
        state = SearchState.FromString(checkpoint) if checkpoint else None
        return Search(self._planner, self._simulator, lanes, request, state)

    def summary(self, result: Plan) -> PlanSummary:
        return PlanSummary(
            case_name=result.case_name,
            currency=result.currency,
            status=result.status,
            stop_reason=result.stop_reason,
            round_count=len(result.rounds),
            elapsed_seconds=result.elapsed_seconds,
            **{field: getattr(result, field) for field in ("cost", "lower_bound", "gap") if result.HasField(field)},
        )

    def as_plan(self, result: Plan) -> Plan:
        return result
