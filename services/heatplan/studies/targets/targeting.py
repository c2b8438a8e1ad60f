"""The targets of a request that has no faults."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import pairwise

from heatplan.plant.targets.streams import (
    UTILITY_KINDS,
    ZERO,
    Stream,
    cycle_of,
    rounded,
    slice_edges,
    stream_of,
    windows_of,
)
from heatplan.studies.targets.area import area_target, closest_approach_k
from heatplan.studies.targets.cascade import Cascade
from heatplan.studies.targets.curves import Point, composite, without_pockets
from heatplan.v1 import targets_pb2
from heatplan.v1.targets_pb2 import ComputeTargetsRequest, HeatTargets, TimeSlice


def find_targets(request: ComputeTargetsRequest) -> HeatTargets:
    approach_k = rounded(request.min_approach_k)
    entries = [entry for entry in request.streams if entry.kind not in UTILITY_KINDS]
    utilities = [stream_of(entry) for entry in request.streams if entry.kind in UTILITY_KINDS]
    streams = [stream_of(entry) for entry in entries]
    cycle_h = cycle_of(request)
    if cycle_h is None:
        return _steady_targets(Cascade(streams, approach_k), utilities, request.include_curves)

    windows = [windows_of(entry, cycle_h) for entry in entries]
    edges = slice_edges(windows, cycle_h)
    running: list[list[Stream]] = [[] for _ in edges[1:]]
    spread = []
    for stream, times in zip(streams, windows, strict=True):
        for start_h, end_h in times:
            for index in range(bisect_left(edges, start_h), bisect_left(edges, end_h)):
                running[index].append(stream)
        hours = sum(end_h - start_h for start_h, end_h in times)
        spread.append(stream._replace(duty_kw=stream.duty_kw * hours / cycle_h))
    cascades = [Cascade(each, approach_k) for each in running]
    slices = [
        TimeSlice(
            start_h=float(start_h),
            end_h=float(end_h),
            streams=dict.fromkeys(stream.name for stream in cascade.streams),
            targets=_steady_targets(cascade, utilities, request.include_curves),
        )
        for (start_h, end_h), cascade in zip(pairwise(edges), cascades, strict=True)
    ]
    average = Cascade(spread, approach_k)
    lengths_h = [end_h - start_h for start_h, end_h in pairwise(edges)]
    cycle = _cycle_targets(list(zip(cascades, lengths_h, strict=True)), average, cycle_h)
    cycle.slices.extend(slices)
    cycle.average.CopyFrom(_energy_targets(average, request.include_curves))
    return _summary(cycle)


def _steady_targets(cascade: Cascade, utilities: Sequence[Stream], include_curves: bool) -> HeatTargets:
    targets = _energy_targets(cascade, include_curves)
    targets.units.overall = cascade.units_overall()
    targets.units.at_maximum_recovery = cascade.units_at_maximum_recovery()
    targets.area.CopyFrom(area_target(cascade, utilities))
    return targets


def _energy_targets(cascade: Cascade, include_curves: bool) -> HeatTargets:
    shift_k = cascade.approach_k / 2
    return HeatTargets(
        min_approach_k=float(cascade.approach_k),
        hot_utility_kw=float(cascade.hot_utility_kw),
        cold_utility_kw=float(cascade.cold_utility_kw),
        heat_recovery_kw=float(cascade.recovery_kw),
        pinches=[
            targets_pb2.Pinch(
                shifted_temperature_c=float(shifted_c),
                hot_temperature_c=float(shifted_c + shift_k),
                cold_temperature_c=float(shifted_c - shift_k),
            )
            for shifted_c in cascade.pinches_c()
        ],
        threshold=cascade.is_threshold,
        threshold_approach_k=closest_approach_k(cascade) if cascade.is_threshold else None,
        curves=_curves(cascade) if include_curves else None,
    )


def _curves(cascade: Cascade) -> targets_pb2.PinchCurves:
    """The modified curves are Beck's: no pockets, split at the pinch, and shifted back to real temperatures."""
    shift_k = cascade.approach_k / 2
    return targets_pb2.PinchCurves(
        hot_composite=_points(composite(each for each in cascade.streams if each.is_hot)),
        cold_composite=_points(
            composite((each for each in cascade.streams if not each.is_hot), cascade.cold_utility_kw)
        ),
        grand_composite=_points(cascade.flows),
        modified_surplus=_points(without_pockets(cascade.flows), shift_k),
        modified_demand=_points(reversed(without_pockets(cascade.flows[::-1])), -shift_k),
    )


def _points(points: Iterable[Point], shift_k: Decimal = ZERO) -> list[targets_pb2.HeatCurvePoint]:
    return [
        targets_pb2.HeatCurvePoint(heat_kw=float(heat_kw), temperature_c=float(temperature_c + shift_k))
        for heat_kw, temperature_c in points
    ]


def _cycle_targets(
    slices: Sequence[tuple[Cascade, Decimal]], average: Cascade, cycle_h: Decimal
) -> targets_pb2.CycleTargets:
    gain_kwh = sum(cascade.hot_utility_kw * hours for cascade, hours in slices) - average.hot_utility_kw * cycle_h
    gain_kwh = gain_kwh if gain_kwh > average.noise_kw * cycle_h else ZERO
    return targets_pb2.CycleTargets(
        cycle_h=float(cycle_h),
        time_slice=_energy(slices, cycle_h),
        time_average=_energy([(average, cycle_h)], cycle_h),
        storage_gain_kwh=float(gain_kwh),
        storage_gain_kw=float(gain_kwh / cycle_h),
    )


def _energy(slices: Sequence[tuple[Cascade, Decimal]], cycle_h: Decimal) -> targets_pb2.CycleEnergy:
    hot_kwh = sum(cascade.hot_utility_kw * hours for cascade, hours in slices)
    cold_kwh = sum(cascade.cold_utility_kw * hours for cascade, hours in slices)
    recovery_kwh = sum(cascade.recovery_kw * hours for cascade, hours in slices)
    return targets_pb2.CycleEnergy(
        hot_utility_kwh=float(hot_kwh),
        cold_utility_kwh=float(cold_kwh),
        heat_recovery_kwh=float(recovery_kwh),
        hot_utility_kw=float(hot_kwh / cycle_h),
        cold_utility_kw=float(cold_kwh / cycle_h),
        heat_recovery_kw=float(recovery_kwh / cycle_h),
    )


def _summary(cycle: targets_pb2.CycleTargets) -> HeatTargets:
    """One network serves all slices, so it is at least as large as that of the one that needs most."""
    targets = [each.targets for each in cycle.slices]
    area = targets_pb2.AreaTarget()
    if all(each.area.HasField("recovery_m2") for each in targets):
        area.recovery_m2 = max(each.area.recovery_m2 for each in targets)
    if lacking := next((each for each in cycle.slices if each.targets.area.missing_reason), None):
        area.missing_reason = f"from {lacking.start_h:g} to {lacking.end_h:g} h, {lacking.targets.area.missing_reason}"
    else:
        area.total_m2 = max(each.area.total_m2 for each in targets)
    return HeatTargets(
        min_approach_k=cycle.average.min_approach_k,
        hot_utility_kw=cycle.time_slice.hot_utility_kw,
        cold_utility_kw=cycle.time_slice.cold_utility_kw,
        heat_recovery_kw=cycle.time_slice.heat_recovery_kw,
        threshold=any(each.threshold for each in targets),
        units=targets_pb2.UnitCountTarget(
            overall=max(each.units.overall for each in targets),
            at_maximum_recovery=max(each.units.at_maximum_recovery for each in targets),
        ),
        area=area,
        cycle=cycle,
    )
