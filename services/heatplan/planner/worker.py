"""The planner's calls, as they run in a worker process: a request's bytes in, the response's bytes out."""

import math
import threading

from google.protobuf.duration_pb2 import Duration

from heatplan.planner import bounding, candidates, pricing
from heatplan.planner.deadline import Deadline
from heatplan.planner.direct.call import solve_directly
from heatplan.planner.export import model_file
from heatplan.planner.marginal import marginal_costs
from heatplan.planner.model.rows import Rows
from heatplan.planner.problem import load_problem
from heatplan.planner.relaxation.relaxation import Relaxation
from heatplan.runtime.workers import Refusal
from heatplan.v1 import orchestrator_pb2, planner_pb2


def _deadline(time_limit: Duration, stop: threading.Event) -> Deadline:
    if time_limit.ToNanoseconds() <= 0:
        raise Refusal("time_limit: it must be above 0")
    return Deadline(time_limit.ToNanoseconds() / 1e9, stop)


def _cutoff(request: planner_pb2.RelaxRequest | planner_pb2.ContractRequest) -> float:
    if math.isnan(request.cutoff):
        raise Refusal("cutoff: it is not a number")
    return request.cutoff if request.HasField("cutoff") else math.inf


def relax(payload: bytes, stop: threading.Event) -> bytes:
    request = planner_pb2.RelaxRequest.FromString(payload)
    deadline, static = _deadline(request.time_limit, stop), request.HasField("max_envelope_error")
    if not 0 <= request.solver_gap < math.inf:
        raise Refusal("solver_gap: it must be 0 or more")
    if static and request.space.is_beyond_ceilings:
        raise Refusal("space.is_beyond_ceilings: the static method needs ceilings")
    problem = load_problem(request.problem, static).holding(request.space)
    if request.HasField("window"):
        if static or request.space.is_beyond_ceilings or not request.space.HasField("lower"):
            raise Refusal("window: it needs a space from PriceWindows, and the adaptive method")
        problem = pricing.priced(problem, request.window)
    if problem.model.is_contradictory:
        response = planner_pb2.RelaxResponse(lower_bound=math.inf, notes=problem.model.notes)
    elif static:
        response = bounding.relax_static(problem, request.max_envelope_error, request.solver_gap, deadline)
    else:
        response = bounding.relax(problem, problem.space(request.space), _cutoff(request), request.solver_gap, deadline)
    return response.SerializeToString()


def price_windows(payload: bytes, stop: threading.Event) -> bytes:
    request = planner_pb2.PriceWindowsRequest.FromString(payload)
    deadline = _deadline(request.time_limit, stop)
    return pricing.price_windows(load_problem(request.problem), request.count, deadline).SerializeToString()


def contract(payload: bytes, stop: threading.Event) -> bytes:
    request = planner_pb2.ContractRequest.FromString(payload)
    deadline = _deadline(request.time_limit, stop)
    problem = load_problem(request.problem).holding(request.space)
    if problem.model.is_contradictory:
        return planner_pb2.ContractResponse(lower_bound=_cutoff(request)).SerializeToString()
    space = problem.space(request.space)
    return bounding.narrow(problem, space, _cutoff(request), deadline).SerializeToString()


def repair(payload: bytes, stop: threading.Event) -> bytes:
    request = planner_pb2.RepairRequest.FromString(payload)
    deadline = _deadline(request.time_limit, stop)
    if request.HasField("direct"):
        return solve_directly(load_problem(request.problem), request.direct, deadline).SerializeToString()
    starts = request.relaxed, request.repaired, request.plain
    problem = load_problem(request.problem).raised(max(start.ceiling_factor for start in starts))
    response = candidates.candidate(problem, request, deadline)
    if len(problem.capped) and response.HasField("lower_bound"):
        bounding.allow_for_ceilings(problem, response, deadline)
    return response.SerializeToString()


def price_heat(payload: bytes, stop: threading.Event) -> bytes:
    request = planner_pb2.PriceHeatRequest.FromString(payload)
    deadline = _deadline(request.time_limit, stop)
    problem = load_problem(request.problem, request.is_static).raised(request.point.ceiling_factor)
    return marginal_costs(problem, problem.values(request.point, "point"), deadline).SerializeToString()


def export_model(payload: bytes, stop: threading.Event) -> bytes:
    request = planner_pb2.ExportModelRequest.FromString(payload)
    static = request.HasField("max_envelope_error")
    problem = load_problem(request.problem, static)
    if problem.model.is_contradictory:
        raise Refusal("case: its limits alone rule out every plan, so there is no model to write")
    if static:
        relaxation = bounding.static_relaxation(problem, request.max_envelope_error)
    else:
        relaxation = Relaxation(problem.model, problem.whole_box, Rows(), [])
        bounding.solve_first_linear(relaxation, Deadline(30, stop))
    suffix = "mps" if request.format == orchestrator_pb2.MODEL_FORMAT_MPS else "lp"
    return planner_pb2.ExportModelResponse(content=model_file(relaxation, suffix)).SerializeToString()


def relax_year(payload: bytes, stop: threading.Event) -> bytes:
    from heatplan.planner.year import calls

    request = planner_pb2.RelaxYearRequest.FromString(payload)
    return calls.relax_year(request, _deadline(request.time_limit, stop)).SerializeToString()


def repair_year(payload: bytes, stop: threading.Event) -> bytes:
    from heatplan.planner.year import calls

    request = planner_pb2.RepairYearRequest.FromString(payload)
    return calls.repair_year(request, _deadline(request.time_limit, stop)).SerializeToString()
