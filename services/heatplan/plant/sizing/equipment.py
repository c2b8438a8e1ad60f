"""Candidates: what they cost, and what a case becomes with other sizes."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

from heatplan.plant.plant import Plant
from heatplan.plant.rules import kind_rule_of, rule_of
from heatplan.plant.scale import KW_PER_T_PER_H_AT_10_K, flow_scale_t_per_h
from heatplan.v1 import case_pb2, plan_pb2, rules_pb2, series_pb2, storage_pb2

LEAST_STEP = 1e-3  # of the way from the existing size to the greatest, or to an ample one
AMPLE = 10  # times what the plant's own amounts suggest
IDLE_MASS_T, IDLE_SIZE = 1e-3, 1e-6  # where a case cannot state zero

# What grows with the size, beside the fields that a kind declares. The planner's shares scale just these.
_OF_TANK = ("capacity_t", "min_t", "initial_t", "loss_kw_per_k", "max_charge_kw", "max_discharge_kw")
_RAMPS = ("max_ramp_up_kw_per_h", "max_ramp_down_kw_per_h")


def spec_of(case: case_pb2.Case, name: str) -> Any:
    """The message of the tank, or else the unit, of that name."""
    if is_tank(case, name):
        return case.nodes[name].storage
    return getattr(case.units[name], str(case.units[name].WhichOneof("kind")))


def is_tank(case: case_pb2.Case, name: str) -> bool:
    return name in case.nodes and case.nodes[name].HasField("storage")


def scaled_fields(spec: Any) -> Sequence[str]:
    """The size first. None for what has no size."""
    return _OF_TANK if isinstance(spec, storage_pb2.Storage) else kind_rule_of(spec).scaled_by_size


def stated_size(plant: Plant, name: str) -> float:
    """The greatest over the horizon. Zero if it is left out."""
    spec = spec_of(plant.case, name)
    quantity = scaled_fields(spec)[0]
    size = getattr(spec, quantity)
    return float(plant.values(spec, quantity, 0).max() if isinstance(size, series_pb2.Profile) else size)


@dataclass(frozen=True)
class Candidate:
    """Its size is `existing`, or from `least` to `most`."""

    name: str
    place: plan_pb2.Place
    quantity: str
    stated: float
    existing: float
    least: float
    most: float
    fixed_cost: float
    cost_per_size: float
    annuity_factor: float
    ample: float  # a size that the plant is unlikely to need, whatever was typed for the greatest

    def investment(self, size: float) -> float:
        return self.fixed_cost + self.cost_per_size * (size - self.existing) if size > self.existing else 0.0

    def possible(self, size: float) -> float:
        """The nearest size that it can have, without a solver's noise."""
        if size < (self.existing + self.least) / 2:
            return self.existing
        return min(max(float(f"{size:.7g}"), self.least), self.most)


def annuity_factor(interest_rate: float, lifetime_years: float) -> float:
    """i / (1 - (1 + i)^-n)"""
    if interest_rate < 1e-9:
        return 1 / lifetime_years
    return float(interest_rate / (1 - (1 + interest_rate) ** -lifetime_years))


def _ample(plant: Plant, name: str) -> float:
    """The mass that flows in a day, or the heat of that flow at 10 K, in kW or kW/K."""
    is_mass = scaled_fields(spec_of(plant.case, name))[0].endswith("_t")
    return AMPLE * flow_scale_t_per_h(plant) * (24 if is_mass else KW_PER_T_PER_H_AT_10_K)


def candidates_of(plant: Plant) -> list[Candidate]:
    return [
        Candidate(
            name,
            plan_pb2.Place(node=name) if is_tank(plant.case, name) else plan_pb2.Place(unit=name),
            scaled_fields(spec_of(plant.case, name))[0],
            stated_size(plant, name),
            spec.existing_size,
            max(
                spec.min_size,
                spec.existing_size + LEAST_STEP * min(spec.max_size - spec.existing_size, _ample(plant, name)),
            ),
            spec.max_size,
            spec.fixed_cost,
            spec.cost_per_size,
            annuity_factor(spec.interest_rate, spec.lifetime_years),
            _ample(plant, name),
        )
        for name, spec in sorted(plant.case.sizing.candidates.items())
    ]


def with_sizes(case: case_pb2.Case, candidates: Sequence[Candidate], sizes: Sequence[float]) -> case_pb2.Case:
    sized, plant = deepcopy(case), Plant(case)
    for candidate, size in zip(candidates, sizes, strict=True):
        if size == 0:
            _leave_out(sized, candidate, plant)
            continue
        spec = spec_of(sized, candidate.name)
        _scale(plant, spec, scaled_fields(spec), size, candidate.stated)
        if candidate.place.unit:
            _scale(plant, sized.units[candidate.name].commitment, _RAMPS, size, candidate.stated)
    return sized


def _scale(plant: Plant, holder: Any, names: Sequence[str], size: float, stated: float) -> None:
    for field, value in holder.ListFields():
        if field.name not in names:
            continue
        # Divided first, so that the size itself comes out exactly.
        if field.is_repeated:
            for numbers in [row.values for row in value] if field.message_type else [value]:
                numbers[:] = [each / stated * size for each in numbers]
        elif field.message_type is None:
            setattr(holder, field.name, value / stated * size)
        elif not isinstance(value, series_pb2.Profile):
            in_kw = [name for name in field.message_type.fields_by_name if name.endswith("_kw")]
            _scale(plant, value, in_kw, size, stated)
        elif value.HasField("constant"):
            value.constant = value.constant / stated * size
        else:
            value.per_period.CopyFrom(series_pb2.Numbers(values=plant.values(holder, field.name) / stated * size))


def _leave_out(case: case_pb2.Case, candidate: Candidate, plant: Plant) -> None:
    """A tank becomes a header. A unit stays, since streams may pass it, but does nothing."""
    if candidate.place.node:
        case.nodes[candidate.name].ClearField("storage")
        return
    unit, spec = plant.units[candidate.name], spec_of(case, candidate.name)
    if unit.is_switched:
        case.units[unit.name].ClearField("commitment")
        case.units[unit.name].commitment.available.constant = 0
        return
    for field, value in spec.ListFields():
        if field.name in scaled_fields(spec):
            idle = (IDLE_MASS_T if field.name.endswith("_t") else IDLE_SIZE) if rule_of(field).HasField("above") else 0
            if isinstance(value, series_pb2.Profile):
                value.constant = idle
            else:
                setattr(spec, field.name, idle)
    if unit.role == rules_pb2.ROLE_STORAGE:
        spec.ClearField("min_temperature_c")
        spec.ClearField("max_temperature_c")
