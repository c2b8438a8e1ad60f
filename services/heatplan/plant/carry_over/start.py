"""Makes a state the initial one of a case."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from heatplan.plant.faults import quoted
from heatplan.plant.holding import Holding, holdings
from heatplan.plant.layers import final_growth, has_fixed_hot_layer, initial_cold_c, may_differ_from_return
from heatplan.plant.outputs import output_limits
from heatplan.plant.plant import Plant, Unit
from heatplan.plant.scale import working_capacity_t
from heatplan.plant.temperature_change import limits_change
from heatplan.plant.units import ROUNDING_HOURS, batch_carriers
from heatplan.plant.validation.equipment import TEMPERATURE_RANGES_C
from heatplan.v1 import case_pb2, production_pb2, storage_pb2
from heatplan.v1.plants_pb2 import HeaterState, PlantState


class Noise(NamedTuple):
    """A value that is no further beyond a limit is taken to be on it. The share is of a capacity."""

    temperature_k: float
    share: float


SENSOR_NOISE = Noise(0.5, 0.01)
# What verification allows, and so not worth a note.
ROUNDING = Noise(0.05, 1e-3)


def start_from(case: case_pb2.Case, state: PlantState, noise: Noise = SENSOR_NOISE) -> list[str]:
    """Changes a sound case, and returns notes on what a reader should know.

    Tanks and stores must still end as the case asked before. Tied to the carried state, that level would only rise.
    """
    plant, notes = Plant(case), list[str]()
    for holding in holdings(plant):
        if holding.name in (state.tanks if holding.is_tank else state.stores):
            noun = "tank" if holding.is_tank else plant.units[holding.name].kind
            _pin_end(holding)
            notes += [f"{noun} {quoted(holding.name)}: {note}" for note in _fill(holding, state, noise)]
    for name, header in state.headers.items():
        if name in plant.nodes and limits_change(node := plant.nodes[name]) and header.HasField("temperature_c"):
            high_c = plant.limits(node, "temperature_c")[1]
            # Only the maximum takes up noise: a minimum that follows a curve is often above the last temperature.
            node.initial_temperature_c = _near(header.temperature_c, (-math.inf, high_c[0]), noise.temperature_k)
            node.initial_idle_hours = header.idle_hours
    for name, unit in plant.units.items():
        if unit.is_switched and name in state.heaters:
            notes += [f"unit {quoted(name)} {note}" for note in _switch(plant, unit, state.heaters[name])]
    for name, carrier in batch_carriers(plant).items():
        if name in state.tasks:
            plant.units[name].spec.ClearField("initial_batch")
            if ROUNDING_HOURS < state.tasks[name].batch.elapsed_hours < carrier.hours:
                plant.units[name].spec.initial_batch.CopyFrom(state.tasks[name].batch)
    for name in sorted(plant.materials.keys() & state.materials.keys()):
        stocked = _stock(plant.materials[name], state.materials[name].stock_t, noise)
        notes += [f"material {quoted(name)}: {note}" for note in stocked]
    for name in plant.commodities.keys() & state.commodities.keys():
        plant.commodities[name].initial_peak_kw = state.commodities[name].peak_kw
    return notes


def _pin_end(holding: Holding) -> None:
    spec, ((least_c, _), (least_t, _)) = holding.spec, holding.final_limits()
    if spec.end == storage_pb2.STORAGE_END_FREE:
        return
    if least_c == -math.inf:
        spec.end = storage_pb2.STORAGE_END_FREE
    elif not (holding.is_tank and spec.HasField("final_temperature_c")):
        spec.min_final_temperature_c = least_c
    if holding.is_tank and not spec.HasField("final_t"):
        spec.min_final_t = least_t / final_growth(holding.plant, holding.name, is_stated=True)


def _fill(holding: Holding, state: PlantState, noise: Noise) -> Iterator[str]:
    spec, name = holding.spec, holding.name
    given = state.tanks[name] if holding.is_tank else state.stores[name]
    if holding.is_tank and state.tanks[name].HasField("mass_t"):
        mass_t, limits_t = state.tanks[name].mass_t, (spec.min_t, spec.capacity_t)
        scale_t = working_capacity_t(spec.capacity_t, spec.min_t, mass_t)
        spec.initial_t = _near(max(mass_t, 0.0), limits_t, noise.share * scale_t)
        if spec.return_node:
            spec.initial_t = min(spec.initial_t, spec.capacity_t)
        yield from _told(mass_t, spec.initial_t, limits_t, ROUNDING.share * scale_t, "t")
    if holding.is_tank and spec.return_node and state.tanks[name].HasField("cold_temperature_c"):
        yield from _set_cold_layer(holding.plant, name, state.tanks[name].cold_temperature_c, noise)
    if given.HasField("temperature_c"):
        limits_c = float(holding.stated_c[0][0]), float(holding.stated_c[1][0])
        possible_c = TEMPERATURE_RANGES_C[holding.plant.nodes[name].fluid] if holding.is_tank else (-273, math.inf)
        taken_c = _near(_near(given.temperature_c, limits_c, noise.temperature_k), possible_c, math.inf)
        spec.initial_temperature_c = taken_c
        if holding.is_tank and has_fixed_hot_layer(holding.plant.nodes[name]) and taken_c != limits_c[0]:
            yield from _keep_heat(holding, limits_c[0])
        else:
            yield from _told(given.temperature_c, taken_c, limits_c, ROUNDING.temperature_k, "°C")


def _keep_heat(holding: Holding, fixed_c: float) -> Iterator[str]:
    """A fixed hot layer has no way back to its temperature, so it starts there: M' = M (T - T_cold) / (T' - T_cold)"""
    spec, cold_c = holding.spec, initial_cold_c(holding.plant, holding.name)
    given_c, given_t = spec.initial_temperature_c, spec.initial_t
    spec.initial_temperature_c = fixed_c
    if given_t and fixed_c > cold_c:
        spec.initial_t = min(max(given_t * (given_c - cold_c) / (fixed_c - cold_c), 0.0), spec.capacity_t)
        yield (
            f"its temperature is fixed, so {given_t:.6g} t at {given_c:.6g} °C "
            f"are taken as {spec.initial_t:.6g} t at {fixed_c:g} °C"
        )


def _set_cold_layer(plant: Plant, name: str, given_c: float, noise: Noise) -> Iterator[str]:
    if may_differ_from_return(plant, name):
        plant.nodes[name].storage.initial_cold_temperature_c = given_c
    elif abs(given_c - (fixed_c := initial_cold_c(plant, name))) > noise.temperature_k:
        yield f"its cold layer is at {given_c:.6g} °C, and is taken to be at its fixed return's {fixed_c:g} °C"


def _stock(material: production_pb2.Material, stock_t: float, noise: Noise) -> Iterator[str]:
    """More than the capacity is no fault: what a batch has just given may be taken at once."""
    scale_t = working_capacity_t(material.capacity_t or material.min_t, material.min_t, stock_t)
    limits_t = material.min_t, material.capacity_t if material.HasField("capacity_t") else math.inf
    material.initial_t = _near(max(stock_t, 0.0), limits_t, noise.share * scale_t)
    if abs(material.initial_t - stock_t) > ROUNDING.share * max(scale_t, 1.0):
        yield f"{stock_t:.6g} t is outside its limits, and is taken as {material.initial_t:g} t"


def _near(value: float, limits: tuple[float, float], noise: float) -> float:
    inside = min(max(value, limits[0]), limits[1])
    return inside if abs(inside - value) <= noise else value


def _told(given: float, taken: float, limits: tuple[float, float], rounding: float, unit: str) -> Iterator[str]:
    if abs(taken - given) > rounding:
        yield f"{given:.6g} {unit} is outside its limits, and is taken as {taken:g} {unit}"
    if not limits[0] <= taken <= limits[1]:
        yield f"at {taken:.6g} {unit} it starts outside its limits, and the plan has to bring it back"


def _switch(plant: Plant, unit: Unit, heater: HeaterState) -> Iterator[str]:
    commitment = plant.case.units[unit.name].commitment
    commitment.initially_on = heater.on
    commitment.ClearField("initial_hours_in_state")
    commitment.ClearField("initial_output_kw")
    if heater.HasField("hours_in_state"):
        commitment.initial_hours_in_state = heater.hours_in_state
    if heater.on and heater.HasField("output_kw"):
        commitment.initial_output_kw = heater.output_kw
    available = plant.values(commitment, "available")
    if not heater.on or available.all():
        return
    # An outage that was not known before ends a minimum time and a ramp; no plan could keep both.
    left_hours = int(available.argmin()) * plant.step_hours
    owed_hours = commitment.min_up_hours - commitment.initial_hours_in_state
    if heater.HasField("hours_in_state") and owed_hours > left_hours + ROUNDING_HOURS:
        commitment.initial_hours_in_state = commitment.min_up_hours - left_hours
        yield "becomes unavailable within its minimum time on, which is cut short"
    if ramp_kw_per_h := commitment.max_ramp_down_kw_per_h:
        least_kw = float(output_limits(plant, unit)[0][0])
        highest_kw = ramp_kw_per_h * left_hours + max(least_kw, ramp_kw_per_h * plant.step_hours)
        if commitment.initial_output_kw > highest_kw:
            commitment.initial_output_kw = highest_kw
            yield f"becomes unavailable before it can ramp down, and is taken to start from {highest_kw:.6g} kW"
