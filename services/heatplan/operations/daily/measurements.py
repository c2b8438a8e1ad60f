"""Measured states: their checks, and which of them are worth keeping."""

import math
from collections.abc import Iterable, Iterator

from google.protobuf.message import Message

from heatplan.operations.daily.names import as_seconds
from heatplan.plant.carry_over import initial_state, overlay
from heatplan.plant.carry_over.state import Quantity, quantities
from heatplan.plant.faults import advice, fault, figure, quoted
from heatplan.plant.plant import Plant
from heatplan.plant.profiles import LARGEST_NUMBER
from heatplan.plant.validation.case import find_faults
from heatplan.plant.validation.equipment import TEMPERATURE_RANGES_C
from heatplan.v1 import case_pb2
from heatplan.v1.plants_pb2 import HeaderState, HeaterState, Measurement, PlantState, TankState
from heatplan.v1.production_pb2 import Batch

# A level gauge may be off by some percent. Beyond this share of the capacity, the unit or the tank is mistaken.
_GAUGE_SHARE = 0.1
_MOST_UNKNOWN = 20
_LARGEST = LARGEST_NUMBER / 2
# Where a group of the state is not just the plural.
_NOUNS = {
    "headers": "header with a free temperature and a max_change_k_per_h named",
    "heaters": "on/off unit",
    "commodities": "commodity with a peak price named",
}


def state_faults(state: PlantState, case: case_pb2.Case, path: str) -> Iterator[case_pb2.Fault]:
    known = initial_state(case)
    if not state.ListFields():
        yield fault(path, "must have at least one tank, header, heater, store, task, material or commodity")
    for group in PlantState.DESCRIPTOR.fields_by_name:
        noun = _NOUNS.get(group, group.removesuffix("s"))
        names, entries = getattr(known, group).keys(), getattr(state, group)
        for name in sorted(entries.keys() - names)[:_MOST_UNKNOWN]:
            yield fault(f"{path}.{group}", f"the plant has no {noun} {quoted(name)}{advice(name, sorted(names))}")
        for name in sorted(entries.keys() & names):
            entry, place = entries[name], f"{path}.{group}.{name}"
            match group:
                case "tanks":
                    yield from _tank_faults(entry, case.nodes[name], place)
                case "headers":
                    yield from _header_faults(entry, case.nodes[name], place)
                case "heaters":
                    yield from _heater_faults(entry, place)
                case "stores":
                    yield from _number_faults(entry, place, "temperature_c", least=-273)
                case "tasks" if entry.HasField("batch"):
                    yield from _batch_faults(entry.batch, case, name, f"{place}.batch")
                case "materials":
                    yield from _number_faults(entry, place, "stock_t")
                case "commodities":
                    yield from _number_faults(entry, place, "peak_kw")


def _number_faults(entry: Message, path: str, field: str, least: float = 0) -> Iterator[case_pb2.Fault]:
    if not entry.HasField(field):
        yield fault(f"{path}.{field}", "is required")
    elif not least <= (value := getattr(entry, field)) <= _LARGEST:
        yield fault(f"{path}.{field}", f"must be a finite number of at least {least:g}, but is {figure(value)}")


def _heater_faults(heater: HeaterState, path: str) -> Iterator[case_pb2.Fault]:
    if not heater.HasField("on"):
        yield fault(f"{path}.on", "is required")
    elif heater.output_kw > 0 and not heater.on:
        yield fault(f"{path}.output_kw", "is above 0, but the unit is reported to be off")
    for field, _ in heater.ListFields():
        yield from _number_faults(heater, path, field.name)


def _batch_faults(batch: Batch, case: case_pb2.Case, name: str, path: str) -> Iterator[case_pb2.Fault]:
    """Those that a case would have with this batch."""
    trial = case_pb2.Case()
    trial.CopyFrom(case)
    initial_batch = Plant(trial).units[name].spec.initial_batch
    initial_batch.CopyFrom(batch)
    initial_batch.SetInParent()
    for found in find_faults(trial):
        yield fault(path + found.path.rpartition(".initial_batch")[2], found.message)


def _tank_faults(tank: TankState, node: case_pb2.Node, path: str) -> Iterator[case_pb2.Fault]:
    capacity_t = node.storage.capacity_t
    hot_c = node.temperature_c.constant if node.temperature_c.HasField("constant") else math.inf
    if not tank.ListFields():
        yield fault(path, "must have mass_t, temperature_c or both")
    if not -_GAUGE_SHARE * capacity_t <= tank.mass_t <= (1 + _GAUGE_SHARE) * capacity_t:
        yield fault(f"{path}.mass_t", f"is {figure(tank.mass_t)}, but the tank holds 0 to {figure(capacity_t)} t")
    yield from _temperature_faults(tank, node, path)
    if tank.HasField("cold_temperature_c") and not node.storage.return_node:
        yield fault(f"{path}.cold_temperature_c", "is only for a two-layer tank, and this one has no return_node")
    elif tank.HasField("cold_temperature_c") and tank.cold_temperature_c >= hot_c:
        cause = f"must be below the hot layer's {hot_c:g} °C, but is {figure(tank.cold_temperature_c)}"
        yield fault(f"{path}.cold_temperature_c", cause)


def _header_faults(header: HeaderState, node: case_pb2.Node, path: str) -> Iterator[case_pb2.Fault]:
    if not header.HasField("temperature_c"):
        yield fault(f"{path}.temperature_c", "is required")
    yield from _temperature_faults(header, node, path)
    if not 0 <= header.idle_hours <= _LARGEST:
        yield fault(f"{path}.idle_hours", f"must be a finite number of at least 0, but is {figure(header.idle_hours)}")


def _temperature_faults(entry: Message, node: case_pb2.Node, path: str) -> Iterator[case_pb2.Fault]:
    coldest_c, hottest_c = TEMPERATURE_RANGES_C[node.fluid]
    for field, value in entry.ListFields():
        if field.name.endswith("temperature_c") and not coldest_c <= value <= hottest_c:
            yield fault(
                f"{path}.{field.name}", f"must be from {coldest_c:g} to {hottest_c:g} °C, but is {figure(value)}"
            )


def newest_values(measurements: Iterable[Measurement]) -> list[Measurement]:
    """Oldest first, each cut down to the quantities that no newer one has. Of two at one time, the later given wins."""
    seen: set[Quantity] = set()
    kept = []
    for measurement in sorted(measurements, key=lambda each: as_seconds(each.measure_time))[::-1]:
        rest = PlantState()
        overlay(rest, measurement.state, only=set(quantities(measurement.state)) - seen)
        seen.update(quantities(rest))
        if rest.ListFields():
            kept.append(
                Measurement(measure_time=measurement.measure_time, create_time=measurement.create_time, state=rest)
            )
    return kept[::-1]
