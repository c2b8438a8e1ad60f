"""Envelopes and switches need bounds of a sensible size, so an amount that has none gets a ceiling.

That cuts a model in two. Under the ceilings it is like any other. Beyond them it has only the rows that need no such
bound, which makes a weaker relaxation but a true one. A bound on the cost is the lesser of the two.
"""

import math
from dataclasses import replace

import numpy as np

from heatplan.planner.model.model import Box, Model, Role
from heatplan.planner.model.rows import Index, Mask, Rows, no_index
from heatplan.planner.relaxation.contract import contract_by_period
from heatplan.planner.relaxation.propagate import propagate
from heatplan.plant.plant import Array, Plant
from heatplan.plant.scale import flow_scale_t_per_h, material_scale_t

CEILING_FACTOR = 100  # on the plant's scale
KW_PER_T_PER_H = 100  # for all that is neither a flow nor a mass
TOLERATED = 10  # ceilings: a bound up to this is taken as it is
_CAPPED = ("flow_t_per_h", "mass_t", "size_t")


def ceilings_of(model: Model, plant: Plant) -> Array:
    """For each column, far more than the plant seems to need."""
    flow_t_per_h, material_t = flow_scale_t_per_h(plant), material_scale_t(plant)
    scales = {
        "flow_t_per_h": flow_t_per_h,
        "mass_t": flow_t_per_h * max(plant.step_hours * plant.periods, 1),
        "size_t": material_t,
    }
    other = max(KW_PER_T_PER_H * flow_t_per_h, material_t * plant.periods)
    by_quantity = {
        quantity: next((scales[ending] for ending in _CAPPED if quantity.endswith(ending)), other)
        for quantity in set(model.quantities)
    }
    return np.array([CEILING_FACTOR * by_quantity[quantity] for quantity in model.quantities])


def columns_to_cap(model: Model) -> Index:
    """As few as will do: each one leaves a way beyond the ceilings."""
    needed = model.cost < 0
    needed[model.products.scale] = needed[model.switches.amount] = True
    for curves in model.curves:
        needed[curves.factor] = True

    if model.is_contradictory or not (needed & _is_loose(model, model.box)).any():
        return no_index()
    loose = _unlimited(model)
    box = propagate(model, _capped_box(model, np.flatnonzero(loose & needed)))
    return np.flatnonzero(loose if box and (needed & _is_loose(model, box)).any() else loose & needed)


def under_ceilings(model: Model, columns: Index, factor: float = 1) -> Model:
    """With those columns held to so many times their ceilings."""
    stated, model = model, replace(model, ceilings=factor * model.ceilings)
    if len(columns):
        capped = _capped_box(model, columns)
        box = propagate(model, capped)
        model = replace(model, box=box or capped, notes=[_note(stated)], is_contradictory=box is None)
    return replace(model, box=model.solvable(model.box))


def beyond_ceilings(model: Model, columns: Index) -> Model:
    """With sum(amount / ceiling) >= 1, which holds wherever one of those columns passes its ceiling."""
    box = contract_by_period(model) if len(columns) else model.box
    columns = columns[box.upper[columns] > model.ceilings[columns]]
    if not len(columns):
        return replace(model, is_contradictory=True)
    least = model.ceilings[columns].min()
    row = Rows(0 * columns, columns, least / model.ceilings[columns], np.array([least]), np.array([np.inf]))
    return replace(model, box=box).with_rows(row, Role.TIGHTENING)


def covering_factor(model: Model, columns: Index, values: Array, needs_room: bool) -> float:
    """The least power of ten on the ceilings that takes in a point, or the next one."""
    ratio = (values[columns] / model.ceilings[columns]).max(initial=1)
    return float(10.0 ** (math.ceil(math.log10(ratio) - 1e-6) + needs_room))


def _is_loose(model: Model, box: Box) -> Mask:
    return box.width > TOLERATED * model.ceilings


def _unlimited(model: Model) -> Mask:
    may_be_capped: Mask = np.array([quantity.endswith(_CAPPED) for quantity in model.quantities])
    return may_be_capped & _is_loose(model, model.box)


def _capped_box(model: Model, columns: Index) -> Box:
    box = model.box.copy()
    box.upper[columns] = np.clip(model.ceilings[columns], box.lower[columns], box.upper[columns])
    return box


def _note(model: Model) -> str:
    fields = {"mass_t": "capacity_t"}
    labels = {(model.owners[column].name, model.quantities[column]) for column in np.flatnonzero(_unlimited(model))}
    stated = {(owner.name, quantity) for owner, quantity in model.outputs} & labels
    limits = [f"{name} ({fields.get(quantity, 'max_' + quantity)})" for name, quantity in stated]
    places = ", ".join(sorted(limits or {name for name, _ in labels}))
    return f"Nothing limits {places}. The bound allows for that, and may be tighter with limits of the plant's size."
