"""What the commands for daily planning share."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import UTC, datetime
from functools import cached_property
from zoneinfo import ZoneInfo

from google.protobuf.message import Message
from google.protobuf.timestamp_pb2 import Timestamp

from heatplan.plant.horizon import zone_of
from heatplan.v1.plants_pb2 import Plant, PlantState, Run, RunState
from heatplan_client import Client
from heatplan_client.case_file.scalars import WrongValueError, to_moment
from heatplan_client.cli import flags, outcome
from heatplan_client.cli.resources import facts, id_of, json_line, listing
from heatplan_client.cli.terminal import say
from heatplan_client.figures import money, percent
from heatplan_client.plants import Plants


def add_plant(parser: ArgumentParser, *, has_json: bool = True) -> ArgumentParser:
    parser.add_argument("plant", type=flags.printable_text, metavar="PLANT", help="the plant's id")
    if has_json:
        flags.add_json(parser)
    return parser


def add_time(parser: ArgumentParser, flag: str, meaning: str) -> None:
    parser.add_argument(flag, metavar="TIME", help=f"{meaning}; local to the plant unless it has an offset")


class Call:
    """One command's arguments and server. Times are read and shown on the plant's clock."""

    def __init__(self, plants: Plants, arguments: Namespace) -> None:
        self.plants, self.arguments = plants, arguments

    @cached_property
    def plant(self) -> Plant:
        return self.plants.get(self.arguments.plant)

    @property
    def zone(self) -> ZoneInfo:
        return zone_of(self.plant.case.horizon)

    def moment(self, flag: str) -> datetime | None:
        if (text := getattr(self.arguments, flag)) is None:
            return None
        try:
            return to_moment(text, self.zone)
        except WrongValueError as error:
            raise outcome.BadInputError(f"--{flag}: {error}") from None

    def time(self, stamp: Timestamp) -> str:
        if not stamp.ListFields():
            return ""
        moment = stamp.ToDatetime(UTC).astimezone(self.zone)
        return moment.isoformat(timespec="seconds" if moment.second else "minutes")

    def span(self, start: Timestamp, end: Timestamp) -> str:
        return f"{self.time(start)} to {self.time(end)}"

    def show(self, messages: Iterable[Message], lines: Callable[[], Iterable[str]]) -> None:
        if self.arguments.json:
            say(*map(json_line, messages))
        else:
            say(*lines())


def perform(arguments: Namespace, action: Callable[[Call], int | None]) -> int:
    with Client(str(arguments.server)) as client:
        return action(Call(client.plants, arguments)) or outcome.SUCCESS


def _cells(message: Message) -> Iterator[tuple[tuple[int, str], str]]:
    """Each value under its column: a place in the order, and a heading. A map has a column for each key."""
    for field, value in message.ListFields():
        if isinstance(value, bool):
            yield (field.number, field.name), "on" if value else "off"
        elif isinstance(value, float):
            yield (field.number, field.name), f"{value:z.2f}"
        else:
            yield from (((field.number, f"{field.name}.{key}"), f"{value[key]:z.2f}") for key in value)


def values_table(heading: str, values: Mapping[str, Message]) -> list[str]:
    """A row for each name, and a column for each value that some have."""
    cells = {name: dict(_cells(values[name])) for name in sorted(values)}
    columns = sorted({column for row in cells.values() for column in row})
    rows = [[name, *(row.get(column, "") for column in columns)] for name, row in cells.items()]
    return listing([heading, *(title for _, title in columns)], rows, text_columns=1)


def state_lines(state: PlantState) -> list[str]:
    batches = {name: task.batch for name, task in state.tasks.items() if task.HasField("batch")}
    return [
        *values_table("Tank", state.tanks),
        *values_table("Header", state.headers),
        *values_table("Store", state.stores),
        *values_table("Unit", state.heaters),
        *values_table("Batch of", batches),
        *listing(["Idle task"], [[name] for name in sorted(state.tasks.keys() - batches.keys())]),
        *values_table("Material", state.materials),
        *values_table("Commodity", state.commodities),
    ]


def run_lines(call: Call, run: Run) -> list[str]:
    summary = {
        "Run": id_of(run.name),
        "State": run_state(run),
        "Reason": run.reason,
        "Due": call.time(run.due_time),
        "Started": call.time(run.start_time),
        "Ended": call.time(run.end_time),
        "Horizon": call.span(run.horizon_start_time, run.horizon_end_time),
        "Job": id_of(run.job),
        "Cost": run_cost(call, run),
        "Gap": percent(run.gap) if run.HasField("gap") else "",
    }
    state = state_lines(run.initial_state)
    notes = [f"Note: {note}" for note in run.notes]
    return [*facts(summary), *(["", "Initial state", *state[1:]] if state else []), *(["", *notes] if notes else [])]


def run_state(run: Run) -> str:
    return RunState.Name(run.state).removeprefix("RUN_STATE_").lower()


def run_cost(call: Call, run: Run) -> str:
    return money(run.cost, call.plant.case.currency) if run.HasField("cost") else ""
