"""`heatplan setpoints`."""

from argparse import ArgumentParser, Namespace

from heatplan_client import RefusedError
from heatplan_client.cli import flags, outcome
from heatplan_client.cli.daily import Call, add_plant, add_time, perform, values_table
from heatplan_client.cli.resources import facts, id_of
from heatplan_client.cli.terminal import complain


def add_flags(parser: ArgumentParser) -> None:
    add_plant(parser)
    add_time(parser, "--at", "the time to show, if not now")
    flags.add_server(parser)


def run(arguments: Namespace) -> int:
    return perform(arguments, _show)


def _show(call: Call) -> int:
    try:
        found = call.plants.setpoints(call.arguments.plant, call.moment("at"))
    except RefusedError as error:
        if error.code != "FAILED_PRECONDITION":
            raise
        complain(f"heatplan: {error}")
        return outcome.NOT_VERIFIED

    def lines() -> list[str]:
        run = id_of(found.run) + (", from its look-ahead" if found.is_look_ahead else "")
        summary = facts({"Period": call.span(found.start_time, found.end_time), "Run": run})
        return [
            *summary,
            *values_table("Unit", found.units),
            *values_table("Node", found.nodes),
            *values_table("Material", found.materials),
            *values_table("Heat level", found.heat_levels),
            *values_table("Commodity", found.commodities),
        ]

    call.show([found], lines)
    return outcome.SUCCESS
