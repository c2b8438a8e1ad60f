"""Sets models side by side, as one whose columns are theirs in turn."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from heatplan.planner.model.model import Box, Model
from heatplan.planner.model.part import with_columns
from heatplan.planner.model.rows import Rows


def shifted_rows(rows: Rows, offset: int) -> Rows:
    return replace(rows, column=rows.column + offset)


def _shifted(term: Any, offset: int) -> Any:
    return with_columns(term, lambda columns: columns + offset)


def _concatenated(terms: Sequence[Any]) -> Any:
    names = [field.name for field in fields(terms[0])]
    return type(terms[0])(*(np.concatenate([getattr(term, name) for term in terms]) for name in names))


def joined(models: Sequence[Model], weights: Sequence[float]) -> Model:
    """Their periods follow each other, and their costs are weighted. It has no outputs."""
    placed = list(zip(models, np.cumsum([0, *(model.size for model in models)]).tolist(), strict=False))
    first_periods = np.cumsum([0, *(model.period.max() + 1 for model in models)])
    box: Box = _concatenated([model.box for model in models])
    return Model(
        box=box,
        cost=np.concatenate([weight * model.cost for model, weight in zip(models, weights, strict=True)]),
        integer=np.concatenate([model.integer for model in models]),
        period=np.concatenate([model.period + first for model, first in zip(models, first_periods, strict=False)]),
        owners=[owner for model in models for owner in model.owners],
        quantities=[quantity for model in models for quantity in model.quantities],
        rows=Rows.stack(shifted_rows(model.rows, offset) for model, offset in placed),
        roles=np.concatenate([model.roles for model in models]),
        products=_concatenated([_shifted(model.products, offset) for model, offset in placed]),
        curves=[_shifted(curves, offset) for model, offset in placed for curves in model.curves],
        switches=_concatenated([_shifted(model.switches, offset) for model, offset in placed]),
        cones=_concatenated([_shifted(model.cones, offset) for model, offset in placed]),
        transfers=[_shifted(transfers, offset) for model, offset in placed for transfers in model.transfers],
        outputs={},
        hints={},
        kinks={},
        ceilings=np.concatenate([model.ceilings for model in models]),
        is_contradictory=any(model.is_contradictory for model in models),
    )
