"""`heatplan targets`."""

import json
from argparse import ArgumentParser, Namespace
from pathlib import Path

from google.protobuf import json_format

from heatplan.plant.faults import fault
from heatplan.plant.targets.faults import find_faults
from heatplan.runtime.files import write_atomically
from heatplan.v1.case_pb2 import Fault
from heatplan.v1.targets_pb2 import ComputeTargetsRequest, HeatTargets
from heatplan_client import local
from heatplan_client.case_file import CaseError
from heatplan_client.cli import flags, outcome
from heatplan_client.cli.terminal import complain, say, table
from heatplan_client.targets import wording
from heatplan_client.targets.table import StreamTable, read_streams

_FLAGS = {
    "min_approach_k": "--min-approach",
    "cycle_h": "--cycle-hours",
    "decimal_mark": "--decimal-mark",
    "sheet": "--sheet",
}


def add_flags(parser: ArgumentParser) -> None:
    parser.epilog = (
        "The columns are name, supply_temperature_c, target_temperature_c, and heat_capacity_kw_per_k or duty_kw. "
        "Optional: kind (hot, cold, hot_utility, cold_utility), start_h, end_h and film_coefficient_kw_per_m2_k."
    )
    parser.add_argument("streams", type=Path, metavar="STREAMS", help="a table of streams: CSV, TSV or xlsx")
    parser.add_argument(
        "--min-approach",
        type=flags.number(),
        required=True,
        metavar="K",
        help="the least difference in temperature across an exchanger",
    )
    parser.add_argument(
        "--cycle-hours",
        type=flags.number(),
        metavar="HOURS",
        help="the time after which the streams repeat (default: the last end_h)",
    )
    flags.add_json(parser, "print the targets as JSON, without the curves")
    meaning = "write targets.json, with the curves, and the report as targets.html unless --report names a file"
    parser.add_argument("--out", type=Path, metavar="DIR", help=meaning)
    parser.add_argument("--report", type=Path, metavar="FILE.html", help="write the report with the curves here")
    flags.add_table_settings(parser)
    flags.add_optional_server(parser, "have this server compute the targets")


def run(arguments: Namespace) -> int:
    json_path = arguments.out and arguments.out / "targets.json"
    report_path = arguments.report or (arguments.out and arguments.out / "targets.html")
    paths: list[Path] = [path for path in (json_path, report_path) if path]
    try:
        streams = read_streams(arguments.streams, arguments.sheet, arguments.decimal_mark)
        complain(*streams.notices)
        targets = _compute(streams, arguments, include_curves=bool(paths))
    except CaseError as error:
        raise CaseError(map(_with_flags, error.faults), str(arguments.streams)) from None

    for path in paths:
        outcome.require_writable(path, arguments.streams, "table of streams")
    if json_path:
        with outcome.writing(json_path):
            write_atomically(json_path, f"{_json(targets)}\n".encode())
    if report_path:
        from heatplan_client.targets.report import write_report

        with outcome.writing(report_path):
            write_report(streams, targets, report_path)

    if arguments.json:
        say(*_json(_without_curves(targets)).split("\n"))
    else:
        say(*_summary(targets), *(f"Wrote {path}" for path in paths))
    return outcome.SUCCESS


def _compute(streams: StreamTable, arguments: Namespace, include_curves: bool) -> HeatTargets:
    settings = {"min_approach_k": arguments.min_approach, "cycle_h": arguments.cycle_hours}
    if arguments.server:
        from heatplan_client.client import Client

        try:
            with Client(str(arguments.server)) as client:
                return client.targets.compute(streams.streams, **settings, include_curves=include_curves)
        except CaseError as error:
            raise streams.error(error.faults) from None
    # What the service does, called directly: to load and start a server would take most of the command's time.
    request = ComputeTargetsRequest(streams=streams.streams, **settings, include_curves=include_curves)
    if faults := find_faults(request):
        raise streams.error(faults)
    return local.find_targets(request)


def _with_flags(original: Fault) -> Fault:
    message = original.message
    for name, flag in _FLAGS.items():
        message = message.replace(f"`{name}`", flag)
    return fault(_FLAGS.get(original.path, original.path), message)


def _without_curves(targets: HeatTargets) -> HeatTargets:
    for each in (targets, targets.cycle.average, *(time_slice.targets for time_slice in targets.cycle.slices)):
        # To clear a field of an absent message would make that message present.
        if each.HasField("curves"):
            each.ClearField("curves")
    return targets


def _json(targets: HeatTargets) -> str:
    data = json_format.MessageToDict(
        targets, preserving_proto_field_name=True, always_print_fields_with_no_presence=True
    )
    return json.dumps(
        {field.name: data[field.name] for field in targets.DESCRIPTOR.fields if field.name in data}, indent=2
    )


def _summary(targets: HeatTargets) -> list[str]:
    lines = [f"At an approach of {targets.min_approach_k:g} K:", *table(wording.summary_rows(targets), text_columns=2)]
    if targets.HasField("cycle"):
        lines += [wording.WHAT_A_CYCLE_MEANS, "", *table(wording.slice_rows(targets.cycle))]
        lines += ["", *table(wording.cycle_rows(targets.cycle)), wording.WHAT_STORAGE_GAINS]
    return lines
