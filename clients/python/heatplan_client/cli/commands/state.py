"""`heatplan state`."""

import math
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from contextlib import suppress

from heatplan.plant.carry_over import initial_state
from heatplan.v1.plants_pb2 import PlantState
from heatplan_client.cli import flags
from heatplan_client.cli.daily import Call, add_plant, add_time, perform, state_lines
from heatplan_client.cli.outcome import BadInputError


def add_flags(parser: ArgumentParser) -> None:
    add_action = flags.add_actions(parser)
    report = add_plant(add_action("report", "report what was measured"))
    for flag, kind, metavar, meaning in (
        ("--mass-t", _named_number, "TANK=TONNES", "a tank's stock"),
        ("--temperature-c", _named_number, "NAME=DEGREES", "the temperature of a tank, a header or a store"),
        ("--cold-temperature-c", _named_number, "TANK=DEGREES", "the temperature of a tank's cold layer"),
        ("--on", _named_hours, "UNIT[=HOURS]", "a unit that runs, and for how long it has"),
        ("--off", _named_hours, "UNIT[=HOURS]", "a unit that stands, and for how long it has"),
        ("--output-kw", _named_number, "UNIT=KW", "a heater's heat, or the power of a turbine or a Rankine unit"),
        ("--stock-t", _named_number, "MATERIAL=TONNES", "a material's stock"),
        ("--batch", _batch, "TASK=TONNES@HOURS", "the size of a batch under way, and how long it has run"),
        ("--batch-input-t", _named_number, "TASK.MATERIAL=TONNES", "that batch's tonnes of a free input"),
        ("--batch-output-t", _named_number, "TASK.MATERIAL=TONNES", "that batch's tonnes of a free output"),
        ("--idle", flags.printable_text, "TASK", "a task with no batch under way"),
        ("--peak-kw", _named_number, "COMMODITY=KW", "the peak that is paid for; 0 starts a new billing period"),
    ):
        report.add_argument(
            flag, type=kind, action="append", default=[], metavar=metavar, help=f"{meaning}; may repeat"
        )
    add_time(report, "--at", "when it was measured, if not now")
    show = add_plant(add_action("show", "show the state that a plan would start from"))
    add_time(show, "--at", "when that plan would start, if not now")


def _named_number(text: str) -> tuple[str, float]:
    name, _, number = flags.printable_text(text).rpartition("=")
    with suppress(ValueError):
        if name and math.isfinite(float(number)):
            return name, float(number)
    raise ArgumentTypeError(f"{text!r} is not NAME=NUMBER, with a decimal point")


def _named_hours(text: str) -> tuple[str, float | None]:
    return _named_number(text) if "=" in text else (flags.printable_text(text), None)


def _batch(text: str) -> tuple[str, float, float]:
    sized, _, hours = text.rpartition("@")
    with suppress(ValueError, ArgumentTypeError):
        return *_named_number(sized), float(hours)
    raise ArgumentTypeError(f"{text!r} is not TASK=TONNES@HOURS, such as reactor=12@1.5")


def run(arguments: Namespace) -> int:
    return perform(arguments, {"report": _report, "show": _show}[arguments.action])


def _report(call: Call) -> None:
    arguments, state = call.arguments, PlantState()
    _add_units(state, arguments)
    _add_batches(state, arguments)
    for field, group in (
        ("mass_t", "tanks"),
        ("temperature_c", "tanks"),
        ("cold_temperature_c", "tanks"),
        ("stock_t", "materials"),
        ("peak_kw", "commodities"),
        ("output_kw", "heaters"),
    ):
        for name, value in getattr(arguments, field):
            entry = getattr(state, _group_of(call, name) if field == "temperature_c" else group)[name]
            if entry.HasField(field):
                raise BadInputError(f"--{field.replace('_', '-')} is given twice for {name}")
            setattr(entry, field, value)
    for name, heater in state.heaters.items():
        if not heater.HasField("on"):
            if not heater.output_kw:
                raise BadInputError(f"{name} has no output, so say with --on or --off whether it runs")
            heater.on = True
    if not state.ListFields():
        raise BadInputError("give at least one of the flags for what was measured, such as --mass-t or --on")
    groups = {field.name: entries for field, entries in state.ListFields()}
    stored = call.plants.report_state(arguments.plant, **groups, at=call.moment("at"))
    call.show([stored], lambda: [f"Stored, as measured at {call.time(stored.measure_time)}"])


def _group_of(call: Call, name: str) -> str:
    """Of what has a temperature."""
    case = call.plant.case
    known = initial_state(case)
    if name not in known.stores:
        return "headers" if name in case.nodes and name not in known.tanks else "tanks"
    if name in known.tanks or name in known.headers:
        noun = "tank" if name in known.tanks else "header"
        raise BadInputError(f"--temperature-c: both a {noun} and a store are called {name}; rename one of them")
    return "stores"


def _add_units(state: PlantState, arguments: Namespace) -> None:
    for is_on, heaters in ((True, arguments.on), (False, arguments.off)):
        for name, hours in heaters:
            if name in state.heaters:
                raise BadInputError(f"--on or --off is given twice for {name}")
            state.heaters[name].on = is_on
            if hours is not None:
                state.heaters[name].hours_in_state = hours


def _add_batches(state: PlantState, arguments: Namespace) -> None:
    for name, *batch in (*arguments.batch, *([name] for name in arguments.idle)):
        if name in state.tasks:
            raise BadInputError(f"--batch or --idle is given twice for {name}")
        task = state.tasks[name]
        if batch:
            task.batch.size_t, task.batch.elapsed_hours = batch
    for field in ("input_t", "output_t"):
        flag = f"--batch-{field.replace('_', '-')}"
        for path, amount_t in getattr(arguments, f"batch_{field}"):
            # A name may hold dots of its own.
            tasks = [name for name, _, _ in arguments.batch if path.startswith(f"{name}.")]
            if not tasks:
                raise BadInputError(f"{flag}: {path} is not TASK.MATERIAL for a task that has a --batch")
            name = max(tasks, key=len)
            amounts_t, material = getattr(state.tasks[name].batch, field), path.removeprefix(f"{name}.")
            if material in amounts_t:
                raise BadInputError(f"{flag} is given twice for {path}")
            amounts_t[material] = amount_t


def _show(call: Call) -> None:
    estimate = call.plants.estimate_state(call.arguments.plant, call.moment("at"))
    notes = [f"Note: {note}" for note in estimate.notes]
    call.show([estimate], lambda: [*state_lines(estimate.state), "", *notes][1:])
