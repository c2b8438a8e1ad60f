"""Some periods of a model, as a model of their own."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from heatplan.planner.model.model import Box, Model, Role
from heatplan.planner.model.rows import Index, Mask, Rows
from heatplan.planner.model.terms import Curves, Transfers, TransferSides


@dataclass(frozen=True)
class Part:
    """`columns` has the whole model's column for each of its own. Those that are not `is_own` it only reads."""

    model: Model
    columns: Index
    is_own: Mask


def last_periods(model: Model, rows: Rows) -> Index:
    """The period that each row belongs to: the latest of its columns."""
    last = np.zeros(len(rows), dtype=np.intp)
    np.maximum.at(last, rows.row, model.period[rows.column])
    return last


def part_of(model: Model, box: Box, is_own: Mask, has_row: Mask) -> Part:
    """Those rows, and each term with one of those columns as its result. Other columns that they read cost nothing."""
    terms = [among(term, is_own[result_of(term)]) for term in terms_of(model)]
    return assembled(model, box, np.flatnonzero(is_own), (model.rows.select(has_row), model.roles[has_row]), terms)


def assembled(model: Model, box: Box, own: Index, stated: tuple[Rows, Index], terms: list[Any]) -> Part:
    """From its own columns, its rows with their roles, and some of each of `terms_of`, in time for its own size."""
    rows, roles = stated
    columns = np.unique(np.concatenate([[0], own, rows.column, *(each for term in terms for each in columns_of(term))]))
    is_own, periods, place = np.isin(columns, own), model.period[own], columns.searchsorted
    products, switches, cones, *others = (with_columns(term, place) for term in terms)
    others = [term for term in others if len(result_of(term))]
    part = Model(
        box=Box(box.lower[columns], box.upper[columns]),
        cost=model.cost[columns] * is_own,
        integer=model.integer[columns],
        period=np.clip(model.period[columns], periods.min(), periods.max()) - periods.min(),
        owners=[model.owners[column] for column in columns],
        quantities=[model.quantities[column] for column in columns],
        rows=replace(rows, column=place(rows.column)),
        roles=roles,
        products=products,
        curves=[term for term in others if isinstance(term, Curves)],
        switches=switches,
        cones=cones,
        transfers=[term for term in others if isinstance(term, Transfers)],
        outputs={},
        hints={},
        kinks={int(place(factor)): model.kinks[factor] for factor in own.tolist() if factor in model.kinks},
        ceilings=model.ceilings[columns],
        least_turnover=model.least_turnover,
    )
    return Part(part, columns, is_own)


def exact_only(model: Model) -> Model:
    """Less the rows and terms that only tighten a relaxation. A repaired point has no true values for their columns."""
    is_exact = model.roles == Role.EXACT
    transfers = [among(each, ~each.redundant) for each in model.transfers if not each.redundant.all()]
    return replace(
        model,
        rows=model.rows.select(is_exact),
        roles=model.roles[is_exact],
        products=among(model.products, ~model.products.redundant),
        curves=[among(each, ~each.redundant) for each in model.curves if not each.redundant.all()],
        transfers=[replace(each, square=0 * each.square) for each in transfers],
    )


def terms_of(model: Model) -> list[Any]:
    return [model.products, model.switches, model.cones, *model.curves, *model.transfers]


def result_of(term: Any) -> Index:
    result: Index = next(getattr(term, name) for name in ("result", "amount", "heat") if hasattr(term, name))
    return result


def _mapped(term: Any, change: Any) -> Any:
    def changed(part: Any) -> Any:
        if isinstance(part, TransferSides):
            return _mapped(part, change)
        return change(part) if isinstance(part, np.ndarray) else part

    return replace(term, **{field.name: changed(getattr(term, field.name)) for field in fields(term)})


def among(term: Any, kept: Mask | Index) -> Any:
    return _mapped(term, lambda values: values[kept])


def with_columns(term: Any, change: Callable[[Index], Index]) -> Any:
    """In a record of terms, every array of whole numbers holds columns."""
    return _mapped(term, lambda values: change(values) if values.dtype == np.intp else values)


def columns_of(term: Any) -> list[Index]:
    found: list[Index] = []
    _mapped(term, lambda values: found.append(values) if values.dtype == np.intp else None)
    return found
