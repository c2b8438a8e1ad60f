"""A case on a part of its horizon."""

from copy import deepcopy

from heatplan.plant.plant import Plant
from heatplan.plant.uses import profiles_in
from heatplan.plant.weather import derivation_of
from heatplan.v1 import case_pb2


def window(case: case_pb2.Case, first: int, periods: int) -> case_pb2.Case:
    """A copy of a sound case on some of its periods, with the same initial state.

    A series that lags behind the weather becomes a list, so that it keeps what it remembers of the time before.
    """
    part, plant = deepcopy(case), Plant(case)
    part.horizon.start.seconds += 60 * case.horizon.step_minutes * first
    part.horizon.periods = periods
    for name, series in part.series.items():
        if (rule := derivation_of(series)) is not None and rule.time_constant_hours:
            series.per_period.values.extend(plant.series(name).tolist())
    lists = [series.per_period for series in part.series.values()]
    for numbers in (*lists, *(profile.per_period for _, profile in profiles_in(part))):
        if numbers.values:
            numbers.values[:] = numbers.values[first : first + periods]
    return part
