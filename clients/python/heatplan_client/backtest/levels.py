"""Reads the temperatures that a user asks for, and writes fixed ones into a case."""

from typing import Any

import numpy as np

from heatplan.plant.faults import advice, quoted
from heatplan.plant.plant import Array, Plant
from heatplan_client.backtest.errors import BacktestError
from heatplan_client.case_file.scalars import spelled_number

FREE = "free"


def asked_c(plant: Plant, place: str, text: str, limits_c: tuple[Array, Array]) -> Array:
    series = plant.case.series
    if (number := spelled_number(text)) is not None and np.isfinite(number):
        values_c = np.full(plant.periods, number)
    elif text in series:
        values_c = plant.series(text)
    else:
        raise BacktestError(f'{place}: {quoted(text)} is no number, series or "free"{advice(text, [*series, FREE])}')
    nearest_c = np.clip(values_c, *limits_c)
    for period in np.flatnonzero(nearest_c != values_c):
        side = "below" if values_c[period] < nearest_c[period] else "above"
        cause = f"{values_c[period]:g} °C is {side} the case's limit of {nearest_c[period]:g} °C"
        raise BacktestError(f"{place}: {cause} in period {period + 1}")
    return values_c


def set_range(holder: Any, field: str, low_c: Array, high_c: Array) -> None:
    fields = holder.DESCRIPTOR.fields_by_name
    for each in {field, f"min_{field}", f"max_{field}"} & set(fields):
        holder.ClearField(each)
    is_point = field in fields and np.array_equal(low_c, high_c)
    for each, values_c in ({field: low_c} if is_point else {f"min_{field}": low_c, f"max_{field}": high_c}).items():
        if values_c.min() < values_c.max():
            getattr(holder, each).per_period.values.extend(values_c.tolist())
        elif np.isfinite(values_c[0]):
            getattr(holder, each).constant = values_c[0]
