"""The kind of job that sizes a case."""

from typing import TYPE_CHECKING

from heatplan.operations.jobs.kinds import Kind
from heatplan.plant.sizing.days import day_case, on_span
from heatplan.plant.sizing.span import days_of
from heatplan.studies.sizing.record import first_sizing
from heatplan.studies.sizing.request import find_faults
from heatplan.studies.sizing.search import SizingSearch
from heatplan.v1.case_pb2 import Case, Fault
from heatplan.v1.jobs_pb2 import PlanSummary
from heatplan.v1.sizing_pb2 import SizeCaseRequest, Sizing, SizingState

if TYPE_CHECKING:
    from heatplan.v1.planner_pb2_grpc import PlannerServiceStub
    from heatplan.v1.simulator_pb2_grpc import SimulatorServiceStub

_FIGURES = {"cost": "annual_cost", "lower_bound": "lower_bound", "gap": "gap"}


class SizingJobs(Kind):
    request_field, result_field, summary_field = "size_case", "sizing", "sizing_summary"

    def __init__(self, planner: "PlannerServiceStub", simulator: "SimulatorServiceStub") -> None:
        self._backends = planner, simulator

    def faults(self, request: SizeCaseRequest) -> list[Fault]:
        return find_faults(request)

    def case_to_tabulate(self, request: SizeCaseRequest) -> Case:
        case = on_span(request.case)
        return day_case(case, days_of(case.horizon)[0])

    def first_result(self, request: SizeCaseRequest) -> Sizing:
        return first_sizing(on_span(request.case))

    def search(self, request: SizeCaseRequest, checkpoint: bytes, lanes: int) -> SizingSearch:
        return SizingSearch(*self._backends, lanes, request, SizingState.FromString(checkpoint) if checkpoint else None)

    def summary(self, result: Sizing) -> PlanSummary:
        design = result.design
        return PlanSummary(
            case_name=result.case_name,
            currency=result.currency,
            status=design.status,
            stop_reason=result.stop_reason,
            round_count=result.round_count,
            elapsed_seconds=result.elapsed_seconds,
            **{name: getattr(design, field) for name, field in _FIGURES.items() if design.HasField(field)},  # type: ignore[arg-type]
        )
