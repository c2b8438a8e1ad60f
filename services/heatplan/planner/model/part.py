"""Some periods of a model, as a model of their own."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from heatplan.planner.model.model import Box, Model
from heatplan.planner.model.rows import Index, Mask, Rows
from heatplan.planner.model.terms import TransferSides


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
    rows = model.rows.select(has_row)
    products, switches = _among(model.products, is_own[model.products.result]), model.switches
    switches, cones = _among(switches, is_own[switches.amount]), _among(model.cones, is_own[model.cones.heat])
    curves = [_among(each, kept) for each in model.curves if (kept := is_own[each.result]).any()]
    transfers = [_among(each, kept) for each in model.transfers if (kept := is_own[each.heat]).any()]
    is_read = is_own.copy()
    is_read[0] = is_read[rows.column] = True
    for term in (products, switches, cones, *curves, *transfers):
        for columns in _column_arrays(term):
            is_read[columns] = True
    columns, place = np.flatnonzero(is_read), np.cumsum(is_read) - 1
    periods = model.period[is_own]
    part = Model(
        box=Box(box.lower[columns], box.upper[columns]),
        cost=(model.cost * is_own)[columns],
        integer=model.integer[columns],
        period=np.clip(model.period[columns], periods.min(), periods.max()) - periods.min(),
        owners=[model.owners[column] for column in columns],
        quantities=[model.quantities[column] for column in columns],
        rows=replace(rows, column=place[rows.column]),
        roles=model.roles[has_row],
        products=with_columns(products, place.take),
        curves=[with_columns(each, place.take) for each in curves],
        switches=with_columns(switches, place.take),
        cones=with_columns(cones, place.take),
        transfers=[with_columns(each, place.take) for each in transfers],
        outputs={},
        hints={},
        kinks={int(place[factor]): kinks for factor, kinks in model.kinks.items() if is_own[factor]},
        ceilings=model.ceilings[columns],
        least_turnover=model.least_turnover,
    )
    return Part(part, columns, is_own[columns])


def _mapped(term: Any, change: Any) -> Any:
    def changed(part: Any) -> Any:
        if isinstance(part, TransferSides):
            return _mapped(part, change)
        return change(part) if isinstance(part, np.ndarray) else part

    return replace(term, **{field.name: changed(getattr(term, field.name)) for field in fields(term)})


def _among(term: Any, kept: Mask) -> Any:
    return _mapped(term, lambda values: values[kept])


def with_columns(term: Any, change: Callable[[Index], Index]) -> Any:
    """In a record of terms, every array of whole numbers holds columns."""
    return _mapped(term, lambda values: change(values) if values.dtype == np.intp else values)


def _column_arrays(term: Any) -> list[Index]:
    found: list[Index] = []
    _mapped(term, lambda values: found.append(values) if values.dtype == np.intp else None)
    return found
