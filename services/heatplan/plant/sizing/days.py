"""A case on its span, and on one day of it."""

from copy import deepcopy

from heatplan.plant.carry_over.window import window
from heatplan.plant.plant import Plant
from heatplan.plant.sizing.span import SpanDay, span_of
from heatplan.v1 import case_pb2, series_pb2

_ABOUT_THE_ENDS = (
    *("end", "min_final_t", "min_final_temperature_c", "final_t", "final_temperature_c"),
    *("final_value_per_mwh", "final_value_above_c", "final_return_temperature_c", "recovery_hours"),
    *("initial_hours_in_state", "initial_output_kw", "initial_batch"),
)


def on_span(case: case_pb2.Case) -> case_pb2.Case:
    spanning = deepcopy(case)
    spanning.horizon.CopyFrom(span_of(case))
    return spanning


def with_lists(case: case_pb2.Case) -> case_pb2.Case:
    """A sound case on its span, with every series as a list. To work one out for a year takes a second each time."""
    listed = on_span(case)
    plant = Plant(on_span(case))
    for name, series in listed.series.items():
        series.per_period.CopyFrom(series_pb2.Numbers(values=plant.series(name)))
    return listed


def day_case(case: case_pb2.Case, day: SpanDay) -> case_pb2.Case:
    """It ends with at least the heat and the stocks that it began with, and has no limits of a horizon."""
    part = window(case, day.first, day.periods)
    part.ClearField("sizing")
    part.ClearField("max_co2_t")
    for commodity in part.commodities.values():
        commodity.ClearField("max_use_mwh")
        commodity.peak_price_per_kw = commodity.initial_peak_kw = 0
    for material in part.materials.values():
        material.min_final_t = material.initial_t
    for series in part.series.values():
        series.ClearField("notes")
    for node in part.nodes.values():
        node.ClearField("initial_temperature_c")
        node.ClearField("initial_idle_hours")
    holders = [node.storage for node in part.nodes.values()]
    holders += [each for unit in part.units.values() for _, each in unit.ListFields()]
    for holder in holders:
        for field, _ in holder.ListFields():
            if field.name in _ABOUT_THE_ENDS:
                holder.ClearField(field.name)  # type: ignore[arg-type]
    for name, unit in case.units.items():
        rules = unit.commitment
        if rules.HasField("cold_starts") and rules.HasField("initial_hours_in_state") and not rules.initially_on:
            # It sets the cost of the day's first start, but holds nothing off.
            part.units[name].commitment.initial_hours_in_state = max(rules.initial_hours_in_state, rules.min_down_hours)
    return part
