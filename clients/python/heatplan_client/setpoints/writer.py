"""Writes the set points of a verified plan as CSV or xlsx."""

import csv
import io
import os
from collections.abc import Sequence
from datetime import UTC
from pathlib import Path

from heatplan.plant.controls import list_of, setpoints_of
from heatplan.plant.horizon import zone_of
from heatplan.plant.plant import Plant
from heatplan.runtime.files import write_atomically
from heatplan.v1.plan_pb2 import PLAN_STATUS_VERIFIED, Plan
from heatplan_client.setpoints.columns import (
    TIME,
    headers_of,
    needed_columns,
    node_columns,
    readout_columns,
    result_columns,
)
from heatplan_client.setpoints.loops import closed_loops
from heatplan_client.setpoints.results import supply_nodes, values_of

_MOST_SHEET_COLUMNS = 16_384

Numbers = dict[str, list[float]]


def write_setpoints(plan: Plan, path: str | os.PathLike[str]) -> None:
    """Writes a .csv or an .xlsx file in one step. Raises ValueError for a plan that is not fit to run."""
    formats = {".csv": _csv, ".xlsx": _workbook}
    if (suffix := Path(path).suffix.lower()) not in formats:
        raise ValueError(f"{path} must end in .csv or .xlsx")
    if plan.status != PLAN_STATUS_VERIFIED:
        raise ValueError("the plan is not verified, so it has no set points to run")
    if not plan.case.units:
        raise ValueError("the plan does not hold its case, which tells what its set points are")
    zone = zone_of(plan)
    stamps = [start.ToDatetime(UTC).astimezone(zone).isoformat() for start in plan.period_starts]
    write_atomically(Path(path), formats[suffix](stamps, _numbers(plan)))


def _numbers(plan: Plan) -> Numbers:
    plant = Plant(plan.case)
    setpoints, headers = setpoints_of(plant, plan), headers_of(plant)
    needed = {
        column: list_of(getattr(setpoints, column.group)[column.name], column.quantity)
        for column in needed_columns(plant)
    }
    if lacking := [column for column, values in needed.items() if len(values) != len(plan.period_starts)]:
        raise ValueError(f"the plan does not have one value a period for {headers[lacking[0]]}")
    # The simulator holds a loop at its first node, and the others follow.
    loops = closed_loops(plant, setpoints, {name: node.mass_t for name, node in plan.nodes.items()})
    others = [*node_columns(sorted(set(map(min, loops)))), *result_columns(plant, supply_nodes(plant))]
    others += readout_columns(plant)
    results = {column: values for column in others if len(values := values_of(plant, plan, column))}
    return {headers[column]: _tidied(values) for column, values in (needed | results).items()}


def _tidied(values: Sequence[float]) -> list[float]:
    """Most columns repeat a few values."""
    values = list(values)
    tidy = {value: _tidy(value) for value in set(values)}
    return [tidy[value] for value in values]


def _tidy(value: float) -> float:
    """Twelve digits show 199.99999999999997 as 200.0, and are far finer than any tolerance."""
    return int(value) if isinstance(value, int) else float(f"{value:z.12g}")


def _csv(stamps: Sequence[str], numbers: Numbers) -> bytes:
    lines = io.StringIO()
    writer = csv.writer(lines, lineterminator="\n")
    writer.writerow([TIME, *numbers])
    writer.writerows(zip(stamps, *numbers.values(), strict=True))
    text = lines.getvalue()
    # Without the mark, Excel takes UTF-8 for a code page.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _workbook(stamps: Sequence[str], numbers: Numbers) -> bytes:
    from xlsxwriter import Workbook  # type: ignore[import-untyped]

    if len(numbers) >= _MOST_SHEET_COLUMNS:
        raise ValueError(f"the plant has {len(numbers):,} set points, which is more than a sheet has columns")
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as workbook:
        sheet, bold = workbook.add_worksheet("setpoints"), workbook.add_format({"bold": True})
        sheet.freeze_panes(1, 1)
        for place, header in enumerate([TIME, *numbers]):
            sheet.write_string(0, place, header, bold)
            sheet.set_column(place, place, min(len(header if place else stamps[0]) + 2, 60))
        # A spreadsheet's own times have no offset, so the stamps are text.
        for row, stamp in enumerate(stamps, 1):
            sheet.write_string(row, 0, stamp)
        for place, values in enumerate(numbers.values(), 1):
            sheet.write_column(1, place, values)
    return content.getvalue()
