"""Finds what is wrong with a request for targets."""

from bisect import bisect_left
from collections.abc import Iterator
from decimal import Decimal

from heatplan.plant.faults import fault, figure, quoted
from heatplan.plant.targets.streams import (
    UTILITY_KINDS,
    cycle_of,
    rounded,
    slice_edges,
    stream_of,
    windows_of,
)
from heatplan.v1.case_pb2 import Fault
from heatplan.v1.targets_pb2 import ComputeTargetsRequest, ProcessStream, ProcessStreamKind

MOST_STREAMS = 1000
# The work grows with the number of streams that run, summed over the time slices.
MOST_STREAMS_IN_SLICES = 10_000
_LONGEST_NAME = 100
_DUTY_AGREEMENT = 0.01
_REQUEST_RANGES = {"min_approach_k": (0, 1000), "cycle_h": (1e-6, 1e6)}
_STREAM_RANGES = {
    "supply_temperature_c": (-273.15, 5000),
    "target_temperature_c": (-273.15, 5000),
    "heat_capacity_kw_per_k": (1e-6, 1e9),
    "duty_kw": (1e-6, 1e9),
    "start_h": (0, 1e6),
    "end_h": (0, 1e6),
    "film_coefficient_kw_per_m2_k": (1e-6, 1000),
}

# A field and what is wrong with it.
_Findings = Iterator[tuple[str, str]]


def find_faults(request: ComputeTargetsRequest) -> list[Fault]:
    if len(request.streams) > MOST_STREAMS:
        return [fault("streams", f"there are {len(request.streams):,}, and the limit is {MOST_STREAMS:,}")]
    # The second search relies on what the first has checked.
    return [fault(*each) for each in list(_faults_of_fields(request)) or _faults_between_streams(request)]


def _faults_of_fields(request: ComputeTargetsRequest) -> _Findings:
    if not request.HasField("min_approach_k"):
        yield "min_approach_k", "is required"
    out_of_range = dict(_out_of_range(request, _REQUEST_RANGES))
    yield from out_of_range.items()
    cycle_h = rounded(request.cycle_h) if request.cycle_h and "cycle_h" not in out_of_range else None
    if all(entry.kind in UTILITY_KINDS for entry in request.streams):
        yield "streams", "there is no process stream"
    elif cycle_h and not any(entry.HasField("start_h") or entry.HasField("end_h") for entry in request.streams):
        yield "cycle_h", "has no use, since no stream has start_h and end_h"
    for index, entry in enumerate(request.streams):
        findings = list(_faults_of_values(entry)) or [*_faults_of_heat(entry), *_faults_of_times(entry, cycle_h)]
        for field, message in findings:
            yield f"streams[{index}].{field}", message


def _out_of_range(message: ComputeTargetsRequest | ProcessStream, ranges: dict[str, tuple[float, float]]) -> _Findings:
    for field, value in message.ListFields():
        least, most = ranges.get(field.name, (None, None))
        if least is None or most is None or least <= value <= most:
            continue
        if value <= 0 < least:
            hint = "; temperatures or `kind` tell which way heat goes" if value and "duty" in field.name else ""
            yield field.name, f"must be above 0, not {figure(value)}{hint}"
        else:
            yield field.name, f"must be from {figure(least)} to {figure(most)}, not {figure(value)}"


def _faults_of_values(entry: ProcessStream) -> _Findings:
    if not entry.name.strip():
        yield "name", "is required"
    elif len(entry.name) > _LONGEST_NAME:
        yield "name", f"is longer than {_LONGEST_NAME} characters"
    if not entry.HasField("supply_temperature_c"):
        yield "supply_temperature_c", "is required"
    if not entry.HasField("target_temperature_c"):
        yield "target_temperature_c", "is required; where the temperature does not change, repeat it"
    if entry.kind not in ProcessStreamKind.values():
        yield "kind", f"{entry.kind} is not a kind of stream"
    yield from _out_of_range(entry, _STREAM_RANGES)


def _faults_of_heat(entry: ProcessStream) -> _Findings:
    fall_k = float(rounded(entry.supply_temperature_c) - rounded(entry.target_temperature_c))
    if fall_k and stream_of(entry).is_hot != (fall_k > 0):
        says, goes = ("cold", "falls") if fall_k > 0 else ("hot", "rises")
        ends = f"from {figure(entry.supply_temperature_c)} to {figure(entry.target_temperature_c)} °C"
        yield "kind", f"says that the stream is {says}, but its temperature {goes} {ends}"
    if entry.kind in UTILITY_KINDS:
        for field, _ in entry.ListFields():
            if field.name in ("heat_capacity_kw_per_k", "duty_kw", "start_h", "end_h"):
                yield field.name, "must be left out: a utility does what is needed, at any time"
    elif not fall_k:
        if not entry.duty_kw:
            yield "duty_kw", "is required, in place of a heat capacity, where the two temperatures are equal"
        elif entry.heat_capacity_kw_per_k:
            yield "heat_capacity_kw_per_k", "must be left out where the two temperatures are equal"
        if not entry.kind:
            yield "kind", "is required where the two temperatures are equal: hot if it condenses, cold if it boils"
    elif not entry.heat_capacity_kw_per_k:
        if not entry.duty_kw:
            yield "heat_capacity_kw_per_k", "is required, or else duty_kw"
    elif entry.duty_kw:
        duty_kw = entry.heat_capacity_kw_per_k * abs(fall_k)
        if abs(entry.duty_kw - duty_kw) > _DUTY_AGREEMENT * duty_kw:
            yield "duty_kw", f"is {figure(entry.duty_kw)}, but the heat capacity gives {figure(duty_kw)}; keep one"


def _faults_of_times(entry: ProcessStream, cycle_h: Decimal | None) -> _Findings:
    has_start, has_end = entry.HasField("start_h"), entry.HasField("end_h")
    if entry.kind in UTILITY_KINDS or not (has_start or has_end):
        return
    start_h, end_h = rounded(entry.start_h), rounded(entry.end_h)
    if not (has_start and has_end):
        yield ("end_h", "is required beside start_h") if has_start else ("start_h", "is required beside end_h")
    elif start_h == end_h:
        yield "end_h", "is the same as start_h; for a stream that always runs, leave out both"
    elif cycle_h is None:
        if end_h < start_h:
            yield "end_h", "is before start_h; if the stream runs on into the next cycle, set `cycle_h`"
    elif start_h >= cycle_h:
        yield "start_h", f"must be before the cycle's end at {figure(float(cycle_h))} h"
    elif end_h - start_h > cycle_h:
        yield "end_h", f"is more than the cycle of {figure(float(cycle_h))} h after start_h"


def _faults_between_streams(request: ComputeTargetsRequest) -> _Findings:
    cycle_h = cycle_of(request) or Decimal(1)
    windows = [windows_of(entry, cycle_h) for entry in request.streams]
    utilities: dict[int, str] = {}
    for index, entry in enumerate(request.streams):
        if entry.kind in UTILITY_KINDS:
            if entry.kind in utilities:
                yield (
                    f"streams[{index}].kind",
                    f"{quoted(utilities[entry.kind])} is that utility; there can be only one",
                )
            utilities.setdefault(entry.kind, entry.name)

    edges = slice_edges(windows, cycle_h)
    count = sum(bisect_left(edges, end_h) - bisect_left(edges, start_h) for each in windows for start_h, end_h in each)
    if count > MOST_STREAMS_IN_SLICES:
        size = f"the {len(edges) - 1:,} time slices hold {count:,} streams in all"
        yield "streams", f"{size}, and the limit is {MOST_STREAMS_IN_SLICES:,}; round the times to fewer values"
