"""`heatplan plants`."""

from argparse import ArgumentParser, Namespace

from heatplan.plant.resampling import Piece, gaps
from heatplan_client import CaseError, load_case
from heatplan_client.cli import flags
from heatplan_client.cli.daily import Call, add_plant, perform
from heatplan_client.cli.resources import facts, id_of, listing
from heatplan_client.cli.terminal import say
from heatplan_client.figures import utc_time


def add_flags(parser: ArgumentParser) -> None:
    add_action = flags.add_actions(parser)
    for verb, summary in (("create", "register a plant"), ("update", "replace the case of a plant")):
        store = add_plant(add_action(verb, summary))
        flags.add_case(store)
        store.add_argument("--validate-only", action="store_true", help="make every check, and store nothing")
    flags.add_json(add_action("list", "list the plants"))
    add_plant(add_action("show", "show a plant, and how far its forecasts reach"))
    delete = add_plant(add_action("delete", "delete a plant with all that belongs to it"), has_json=False)
    delete.add_argument("--force", action="store_true", help="delete it even if it has a schedule")


def run(arguments: Namespace) -> int:
    actions = {"create": _store, "update": _store, "list": _list, "show": _show, "delete": _delete}
    return perform(arguments, actions[arguments.action])


def _store(call: Call) -> None:
    arguments = call.arguments
    store = call.plants.create if arguments.action == "create" else call.plants.update
    case = load_case(arguments.case)
    try:
        plant = store(arguments.plant, case, validate_only=arguments.validate_only)
    except CaseError as error:
        if any(fault.path.startswith("plant") for fault in error.faults):
            raise
        raise CaseError(error.faults, str(arguments.case)) from None
    done = "would be accepted" if arguments.validate_only else "is registered"
    needs = f"forecasts of {', '.join(plant.forecast_series)}" if plant.forecast_series else "no forecasts"
    call.show([plant], lambda: [f"Plant {id_of(plant.name)} {done}. It needs {needs}"])


def _list(call: Call) -> None:
    plants = list(call.plants.list())
    rows = [[id_of(plant.name), utc_time(plant.update_time), ", ".join(plant.forecast_series)] for plant in plants]
    call.show(plants, lambda: listing(["Plant", "updated", "forecasts"], rows)[1:] or ["No plants"])


def _show(call: Call) -> None:
    plant = call.plant

    def lines() -> list[str]:
        summary = {
            "Plant": id_of(plant.name),
            "Case": plant.case.name,
            "Step": f"{plant.case.horizon.step_minutes} minutes",
            "Time zone": call.zone.key,
            "Registered": call.time(plant.create_time),
            "Updated": call.time(plant.update_time),
            "Schedules": ", ".join(id_of(each.name) for each in call.plants.list_schedules(plant.name)) or "none",
        }
        rows = [[series, *_reach(call, series)] for series in plant.forecast_series]
        return [*facts(summary), *listing(["Forecast", "stored", "gaps"], rows)]

    call.show([plant], lines)


def _reach(call: Call, series: str) -> tuple[str, str]:
    if not (points := call.plants.get_forecast(call.plant.name, series).points):
        return "nothing", ""
    pieces = [Piece(point.start_time.seconds, point.end_time.seconds, point.value) for point in points]
    count = len(list(gaps(pieces, pieces[0].start_s, pieces[-1].end_s)))
    return call.span(points[0].start_time, points[-1].end_time), str(count or "")


def _delete(call: Call) -> None:
    call.plants.delete(call.arguments.plant, force=call.arguments.force)
    say("Deleted")
