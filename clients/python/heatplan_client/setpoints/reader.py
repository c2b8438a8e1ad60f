"""Reads the set points of a case from a table or from a plan file."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from heatplan.plant.controls import extend, list_of, lists_in, setpoints_of
from heatplan.plant.faults import advice, fault, listed, quoted
from heatplan.plant.plant import Plant
from heatplan.runtime.plan_file import read_plan
from heatplan.v1.operation_pb2 import Setpoints
from heatplan.v1.plan_pb2 import Plan
from heatplan.v1.properties_pb2 import PlantProperties
from heatplan.v1.series_pb2 import DecimalMark
from heatplan_client.case_file import CaseError
from heatplan_client.series.text import ReadError
from heatplan_client.setpoints.columns import Column, headers_of, node_columns
from heatplan_client.setpoints.completion import complete
from heatplan_client.setpoints.loops import closed_loops
from heatplan_client.setpoints.results import disagreements
from heatplan_client.setpoints.rows import match_starts
from heatplan_client.setpoints.sheet import Given, read_table

_MOST_FAULTS = 20


def read_setpoints(
    plant: Plant,
    path: Path,
    sheet: str,
    mark: DecimalMark.ValueType | None,
    tabulate: Callable[[], PlantProperties],
    simulate: Callable[[Setpoints], Plan | None],
) -> tuple[Setpoints, list[str]]:
    """All that the simulator needs, and notes on what was worked out or passed over. Raises CaseError.

    `simulate` is asked only to check the columns that follow from the set points.
    """
    is_plan = path.suffix.lower() == ".json"
    try:
        given = _read_plan(path, plant) if is_plan else read_table(path, plant, sheet, mark)
    except ReadError as error:
        raise CaseError([fault("", _without_series_settings(str(error)))], str(path)) from None
    headers, columns = headers_of(plant), set(given.values)
    if not given.faults:
        for cause, worked_out in complete(plant, given.values, given.results, tabulate).items():
            names = [headers[each] + (" (empty cells)" if each in columns else "") for each in worked_out]
            given.notes.append(f"Worked out from {cause}: {', '.join(names)}")
        _refuse_gaps(given, columns, headers)
    if not given.faults and given.results:
        _hold_loops(plant, given, headers)
    if len(given.faults) > _MOST_FAULTS:
        given.faults[_MOST_FAULTS:] = [fault("", f"and {len(given.faults) - _MOST_FAULTS} more faults")]
    if given.faults:
        raise CaseError(given.faults, str(path))

    setpoints = _as_message(given)
    if given.results and (plan := simulate(setpoints)):
        given.notes += disagreements(plant, plan, given, headers)
    return setpoints, given.notes


def _as_message(given: Given) -> Setpoints:
    setpoints = Setpoints(calls=given.calls)
    for (group, name, quantity), values in given.values.items():
        numbers = values.astype(bool) if quantity == "on" else values
        list_of(getattr(setpoints, group)[name], quantity).extend(numbers.tolist())
    return setpoints


def _hold_loops(plant: Plant, given: Given, headers: dict[Column, str]) -> None:
    """The first node of a closed loop that has a column is held at that temperature."""
    written = {column.name for column in given.results if column.group == "nodes"}
    loops = closed_loops(plant, _as_message(given), {})
    for column in node_columns(sorted({min(loop & written) for loop in loops if loop & written})):
        given.values[column] = given.results[column]
    _refuse_gaps(given, set(given.values), headers)


def _read_plan(path: Path, plant: Plant) -> Given:
    plan, horizon = read_plan(path), plant.case.horizon
    if not plan.units:
        raise ReadError("is a plan with no schedule")
    if plan.step_minutes not in (0, horizon.step_minutes):
        raise ReadError(f"has periods of {plan.step_minutes} minutes, and the case of {horizon.step_minutes}")
    starts_s = [start.seconds for start in plan.period_starts]
    places = [f"period {period + 1}" for period in range(len(starts_s) or plant.periods)]
    periods = match_starts(starts_s, places, horizon) if starts_s else list(range(plant.periods))
    given = Given(places=[places[period] for period in periods])
    for name in sorted(plan.units.keys() - plant.units.keys()):
        given.faults.append(fault(f"units.{name}", f"the case has no such unit{advice(name, plant.units)}"))
    setpoints = setpoints_of(plant, plan)
    for name in list(setpoints.nodes):
        if name not in plant.nodes or plant.nodes[name].HasField("temperature_c"):
            del setpoints.nodes[name]
    for name, call in setpoints.calls.items():
        extend(given.calls.setdefault(name, Setpoints()), call, periods)
    setpoints.ClearField("calls")
    for group, entries in setpoints.ListFields():
        for name, entry in sorted(entries.items()):
            for quantity, values in lists_in(entry):
                if len(values) == len(places):
                    given.values[Column(group.name, name, quantity)] = np.array(values, dtype=float)[periods]
                else:
                    problem = f"needs one value for each of {len(places)} periods, not {len(values)}"
                    given.faults.append(fault(f"{group.name}.{name}.{quantity}", problem))
    return given


def _refuse_gaps(given: Given, columns: set[Column], headers: dict[Column, str]) -> None:
    gaps = {column: np.flatnonzero(np.isnan(values)) for column, values in sorted(given.values.items())}
    for column, periods in gaps.items():
        if periods.size and column in columns:
            more = f" (and {periods.size - 1} more below)" if periods.size > 1 else ""
            problem = f"is empty{more}, and does not follow from the other set points; write 0 for none"
            given.faults.append(fault(f"{given.places[periods[0]]}, column {quoted(headers[column])}", problem))
    # What empty cells leave open is no fault of its own.
    absent = [headers[column] for column, periods in gaps.items() if periods.size]
    if absent and not given.faults:
        advice = "add the ones that you want to decide, and the rest may follow"
        given.faults.append(fault("", f"leaves these set points open: {listed(absent, 60)}; {advice}"))


def _without_series_settings(message: str) -> str:
    """The reader of tables advises settings that only a series has."""
    if "`sheet`" in message:
        return message.replace("`sheet`", "--sheet")
    cause, _, hint = message.rpartition("; ")
    if cause and "`" in hint:
        return f"{cause}; write the times in one column, like 2026-01-15T07:00+01:00"
    return message
