"""The gRPC client."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, Self, TypeVar

from heatplan.plant.controls import setpoints_of
from heatplan.plant.plant import Plant, case_digest
from heatplan.plant.validation.case import find_faults
from heatplan.runtime.address import Address
from heatplan.runtime.credentials import NO_CREDENTIALS, Credentials, File
from heatplan.runtime.settings import DEFAULT_WORKERS
from heatplan.runtime.transport import open_channel
from heatplan.v1 import orchestrator_pb2
from heatplan.v1.case_pb2 import Case, Fault
from heatplan.v1.operation_pb2 import Setpoints
from heatplan.v1.orchestrator_pb2_grpc import OrchestratorServiceStub
from heatplan.v1.plan_pb2 import Plan
from heatplan.v1.properties_pb2 import PlantProperties
from heatplan.v1.simulator_pb2 import SimulateRequest, SimulateResponse, StepEffect, TabulateRequest
from heatplan.v1.simulator_pb2_grpc import SimulatorServiceStub
from heatplan.v1.sizing_pb2 import Sizing
from heatplan.v1.sizing_pb2_grpc import SizingServiceStub
from heatplan_client import options
from heatplan_client.calls import PATIENCE_SECONDS, clear_errors, plan_options, plan_request, sizing_request
from heatplan_client.case_file import CaseError
from heatplan_client.errors import RefusedError, ServerError
from heatplan_client.jobs import Jobs
from heatplan_client.local import new_server
from heatplan_client.options import DecimalMarkName, FormatName, MethodName, chosen
from heatplan_client.plants import Plants
from heatplan_client.setpoints import MOST_SUBSTEPS
from heatplan_client.targets import Targets

_FORMATS = {"lp": orchestrator_pb2.MODEL_FORMAT_LP, "mps": orchestrator_pb2.MODEL_FORMAT_MPS}

_Result = TypeVar("_Result", Plan, Sizing)


class Client:
    """Talks to the server at HOST:PORT. Threads may share a client.

    What is not given of the token and the files for TLS comes from the environment, as HEATPLAN_TLS_CA does.
    Beyond loopback the connection has TLS unless `insecure` is set.

    Any call may raise CaseError (faults in what was sent), RefusedError or ServerError.
    """

    def __init__(
        self,
        address: str,
        *,
        token: str | None = None,
        tls_ca: File | None = None,
        tls_cert: File | None = None,
        tls_key: File | None = None,
        insecure: bool = False,
    ) -> None:
        credentials = Credentials.load(ca=tls_ca, certificate=tls_cert, key=tls_key, token=token, insecure=insecure)
        self._connect(Address.parse(address), credentials)

    def _connect(self, address: Address, credentials: Credentials) -> None:
        self._address = address
        self._opened = ExitStack()
        channel = self._opened.enter_context(open_channel(address, credentials))
        self._orchestrator = OrchestratorServiceStub(channel)
        self._simulator = SimulatorServiceStub(channel)
        self._sizing = SizingServiceStub(channel)
        self.jobs = Jobs(channel, address)
        self.plants = Plants(channel, address)
        self.targets = Targets(channel, address)

    @classmethod
    def local(cls, *, workers: int = DEFAULT_WORKERS) -> Self:
        """A client of services that run in this process, on a loopback port, until it is closed. They keep no jobs."""
        if workers < 1:
            raise ValueError(f"workers must be at least 1, not {workers}")
        server = new_server(workers=workers)
        try:
            # Not through __init__: what the environment holds is meant for another server.
            client = cls.__new__(cls)
            client._connect(server.start(), NO_CREDENTIALS)
        except BaseException:
            server.close()
            raise
        client._opened.callback(server.close)
        return client

    @property
    def address(self) -> str:
        return str(self._address)

    def close(self) -> None:
        self._opened.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def plan(
        self,
        case: Case,
        *,
        time_limit_seconds: float = options.DEFAULT_TIME_LIMIT_SECONDS,
        gap: float | None = None,
        method: MethodName = "adaptive",
        max_envelope_error: float | None = None,
        warm_start: Plan | None = None,
        on_round: Callable[[Plan], object] | None = None,
    ) -> Plan:
        """The best plan found. Look at its status: only PLAN_STATUS_VERIFIED is fit to run.

        `on_round` gets the best plan so far whenever the server sends it, the final one included.
        An exception in it, or Ctrl-C, stops the server's work and is passed on.
        """
        request = plan_request(case, time_limit_seconds, gap, method, max_envelope_error, warm_start)
        stream = self._orchestrator.PlanCase(request, timeout=time_limit_seconds + PATIENCE_SECONDS)
        return self._final(stream, "plan", Plan(), on_round)

    def size(
        self,
        case: Case,
        *,
        time_limit_seconds: float = options.DEFAULT_SIZING_SECONDS,
        gap: float | None = None,
        on_round: Callable[[Sizing], object] | None = None,
    ) -> Sizing:
        """What to build, for a case from `load_sizing_case`. Only a design with PLAN_STATUS_VERIFIED has sizes.

        `on_round` is as in `plan`.
        """
        request = sizing_request(case, time_limit_seconds, gap)
        stream = self._sizing.SizeCase(request, timeout=time_limit_seconds + 2 * PATIENCE_SECONDS)
        return self._final(stream, "sizing", Sizing(), on_round)

    def check(self, case: Case) -> list[Fault]:
        """Every fault of a case; none if it is sound. It does not tell whether a plan exists."""
        request = orchestrator_pb2.CheckCaseRequest(case=case)
        with clear_errors(self._address, "orchestrator"):
            return list(self._orchestrator.CheckCase(request, timeout=PATIENCE_SECONDS).faults)

    def simulate(self, case: Case, setpoints: Setpoints | Plan) -> Plan:
        """Runs set points, or those of a plan, forward from the initial state: true states, cost and broken limits."""
        plan = self._simulate(case, setpoints).plan
        plan.case.CopyFrom(case)
        plan.case_digest = case_digest(case)
        return plan

    def step_effects(self, case: Case, setpoints: Setpoints | Plan, substeps: int) -> list[StepEffect]:
        """How the temperature of each tank and store changes when each period is cut into so many steps."""
        if not 2 <= substeps <= MOST_SUBSTEPS:
            raise ValueError(f"substeps must be from 2 to {MOST_SUBSTEPS}, not {substeps}")
        return list(self._simulate(case, setpoints, substeps).step_effects)

    def read_setpoints(
        self,
        case: Case,
        path: str | os.PathLike[str],
        *,
        sheet: str = "",
        decimal_mark: DecimalMarkName | None = None,
        on_note: Callable[[str], object] | None = None,
    ) -> Setpoints:
        """The set points in a CSV, xlsx or plan file. What it leaves out is worked out where only one value fits.

        `on_note` is told what was worked out or passed over. A fault in the file is a CaseError.
        """
        from heatplan_client.setpoints.reader import read_setpoints

        def tabulate() -> PlantProperties:
            with clear_errors(self._address, "simulator"):
                return self._simulator.Tabulate(TabulateRequest(case=case), timeout=PATIENCE_SECONDS).properties

        def simulate(setpoints: Setpoints) -> Plan | None:
            # Set points that cannot be run are refused when the caller runs them.
            with suppress(CaseError, RefusedError):
                return self.simulate(case, setpoints) if on_note else None
            return None

        if faults := find_faults(case):
            raise CaseError(faults)
        mark = options.decimal_mark_of(decimal_mark or None)
        setpoints, notes = read_setpoints(Plant(case), Path(path), sheet, mark, tabulate, simulate)
        if on_note:
            for note in notes:
                on_note(note)
        return setpoints

    def export(
        self,
        case: Case,
        *,
        file_format: FormatName = "lp",
        method: MethodName = "adaptive",
        max_envelope_error: float | None = None,
    ) -> bytes:
        """The relaxed model that a method solves first, as the content of an LP or MPS file."""
        request = orchestrator_pb2.ExportCaseRequest(
            case=case,
            options=plan_options(method, max_envelope_error),
            format=chosen("file_format", file_format, _FORMATS),
        )
        with clear_errors(self._address, "orchestrator"):
            return self._orchestrator.ExportCase(request, timeout=5 * PATIENCE_SECONDS).content

    def _simulate(self, case: Case, setpoints: Setpoints | Plan, substeps: int = 0) -> SimulateResponse:
        if isinstance(setpoints, Plan):
            setpoints = setpoints_of(Plant(case), setpoints)
        request = SimulateRequest(case=case, setpoints=setpoints, substeps=substeps)
        with clear_errors(self._address, "simulator"):
            return self._simulator.Simulate(request, timeout=PATIENCE_SECONDS * (5 if substeps else 1))

    def _final(self, stream: Any, field: str, result: _Result, on_round: Callable[[_Result], object] | None) -> _Result:
        """The last of the results that a stream has in that field. `result` is an empty one."""
        try:
            while response := self._next_of(stream):
                result = getattr(response, field)
                if on_round:
                    on_round(result)
        finally:
            stream.cancel()
        if not result.stop_reason:
            raise ServerError(f"the server at {self.address} ended without a final {field}", "INTERNAL")
        return result

    def _next_of(self, stream: Iterator[Any]) -> Any:
        with clear_errors(self._address, "orchestrator"):
            return next(stream, None)
