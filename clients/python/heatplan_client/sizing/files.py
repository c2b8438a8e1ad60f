"""Reads a case for sizing, and writes the result to a folder."""

import json
import os
import re
from dataclasses import replace
from pathlib import Path

from google.protobuf import json_format

from heatplan.plant.sizing.days import with_lists
from heatplan.plant.sizing.faults import case_faults, span_faults
from heatplan.plant.sizing.span import date_of, span_of
from heatplan.runtime.files import write_atomically
from heatplan.runtime.plan_file import write_plan
from heatplan.v1.case_pb2 import Case
from heatplan.v1.sizing_pb2 import Design, Sizing
from heatplan_client.case_file.loader import CaseFile, read_case_file

RESULT, REPORT, PLANS = "sizing.json", "sizing.html", "plans"
_PLAN_FILE = re.compile(r"(design|baseline|sweep-\d+)-\d{4}-\d\d-\d\d\.json")


def load_sizing_case(path: str | os.PathLike[str]) -> Case:
    """As `load_case`, but on the span that stands for a year, and with the faults of its `sizing` too."""
    loaded = read_on_span(path)
    if faults := case_faults(loaded.case):
        raise loaded.error(faults)
    return loaded.case


def read_on_span(path: str | os.PathLike[str]) -> CaseFile:
    loaded = read_case_file(path)
    if not loaded.case.sizing.first_day:
        return loaded
    if faults := list(span_faults(loaded.case)):
        raise loaded.error(faults)
    loaded = read_case_file(path, span_of(loaded.case))
    return replace(loaded, case=with_lists(loaded.case))


def write_sizing(sizing: Sizing, folder: str | os.PathLike[str], *, report: bool = True) -> list[Path]:
    """Writes sizing.json, each day's plan under plans/, and sizing.html. Those of an earlier sizing are removed."""
    folder, plans = Path(folder), Path(folder) / PLANS
    if not all(date_of(day.date) for day in sizing.days):
        raise ValueError("a day of the sizing has no date that could name a file")
    folder.mkdir(parents=True, exist_ok=True)
    earlier = [path for path in plans.glob("*.json") if _PLAN_FILE.fullmatch(path.name)]
    for path in (folder / REPORT, *earlier):
        path.unlink(missing_ok=True)
    write_atomically(folder / RESULT, f"{sizing_json(sizing)}\n".encode())
    written = [folder / RESULT]
    for name, design in _named(sizing).items():
        for day, plan in zip(sizing.days, design.plans, strict=False):
            plans.mkdir(exist_ok=True)
            write_plan(plan, plans / f"{name}-{day.date}.json")
            written = [folder / RESULT, plans]
    if report:
        from heatplan_client.sizing.report import write_report

        write_report(sizing, folder / REPORT)
        written.append(folder / REPORT)
    return written


def sizing_json(sizing: Sizing) -> str:
    """Without the plans."""
    bare = Sizing()
    bare.CopyFrom(sizing)
    for design in _named(bare).values():
        design.ClearField("plans")
    data = json_format.MessageToDict(bare, preserving_proto_field_name=True, always_print_fields_with_no_presence=True)
    for design in (data["design"], data["baseline"], *data["sweep"]):
        del design["plans"]
    return json.dumps(data, indent=2, sort_keys=True)


def _named(sizing: Sizing) -> dict[str, Design]:
    sweep = {f"sweep-{number}": design for number, design in enumerate(sizing.sweep, 1)}
    return {"design": sizing.design, "baseline": sizing.baseline, **sweep}
