"""Heat recovery targets. Imports are late, because every command that plans loads this module."""

import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from heatplan_client.options import DecimalMarkName

if TYPE_CHECKING:
    import grpc

    from heatplan.runtime.address import Address
    from heatplan.v1.targets_pb2 import HeatTargets, ProcessStream
    from heatplan_client.targets.table import StreamTable


class Targets:
    """Pinch analysis. `streams` is the path of a table, or ProcessStream messages.

    A table's faults raise CaseError with their line and column. What is left out of it gives a UserWarning.
    """

    def __init__(self, channel: "grpc.Channel", address: "Address") -> None:
        self._channel, self._address = channel, address

    def compute(
        self,
        streams: "str | os.PathLike[str] | Iterable[ProcessStream]",
        *,
        min_approach_k: float,
        cycle_h: float | None = None,
        include_curves: bool = False,
        sheet: str = "",
        decimal_mark: DecimalMarkName | None = None,
    ) -> "HeatTargets":
        """The least utility, the pinches, the area and the number of exchangers."""
        return self._compute(_table_of(streams, sheet, decimal_mark), min_approach_k, cycle_h, include_curves)

    def write_report(
        self,
        streams: "str | os.PathLike[str] | Iterable[ProcessStream]",
        path: str | os.PathLike[str],
        *,
        min_approach_k: float,
        cycle_h: float | None = None,
        sheet: str = "",
        decimal_mark: DecimalMarkName | None = None,
    ) -> "HeatTargets":
        """Computes the targets with their curves, and also writes them as one HTML file that needs no network."""
        from heatplan_client.targets.report import write_report

        table = _table_of(streams, sheet, decimal_mark)
        if table.file and Path(path).exists() and Path(path).samefile(table.file):
            raise ValueError(f"{path} is the table of streams itself, and would be overwritten")
        targets = self._compute(table, min_approach_k, cycle_h, include_curves=True)
        write_report(table, targets, path)
        return targets

    def _compute(
        self, table: "StreamTable", min_approach_k: float, cycle_h: float | None, include_curves: bool
    ) -> "HeatTargets":
        from heatplan.v1.targets_pb2 import ComputeTargetsRequest
        from heatplan.v1.targets_pb2_grpc import TargetServiceStub
        from heatplan_client.calls import PATIENCE_SECONDS, clear_errors
        from heatplan_client.case_file import CaseError

        request = ComputeTargetsRequest(
            streams=table.streams, min_approach_k=min_approach_k, cycle_h=cycle_h, include_curves=include_curves
        )
        try:
            with clear_errors(self._address, "orchestrator"):
                return TargetServiceStub(self._channel).ComputeTargets(request, timeout=PATIENCE_SECONDS).targets
        except CaseError as error:
            raise table.error(error.faults) from None


def _table_of(
    streams: "str | os.PathLike[str] | Iterable[ProcessStream]", sheet: str, decimal_mark: DecimalMarkName | None
) -> "StreamTable":
    from heatplan_client.targets.table import StreamTable, read_streams

    if not isinstance(streams, str | os.PathLike):
        return StreamTable(list(streams))
    table = read_streams(streams, sheet, decimal_mark)
    for notice in table.notices:
        warnings.warn(notice, stacklevel=3)
    return table
