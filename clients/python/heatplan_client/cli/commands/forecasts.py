"""`heatplan forecasts`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from heatplan.v1.plants_pb2 import Forecast
from heatplan_client.cli import flags
from heatplan_client.cli.daily import Call, add_plant, add_time, perform
from heatplan_client.cli.outcome import BadInputError
from heatplan_client.cli.resources import listing
from heatplan_client.cli.terminal import say
from heatplan_client.forecasts import load_forecasts, read_forecast

# The settings of a file series that take one word each.
_FILE_SETTINGS = {
    "time_column": "the header of the stamps (default: found from the content)",
    "time_zone": "the IANA zone of stamps that have no offset (default: the one that the file names, else the plant's)",
    "sheet": "the sheet of a workbook (default: the first visible one)",
    "scale": "multiplies each value; with it, a unit that the file names is not converted (default: 1)",
    "offset": "is added to each value, after --scale (default: 0)",
    "date_order": "day_first, month_first or year_first (default: settled from the column)",
    "decimal_mark": "point or comma (default: settled from the column)",
    "stamp": "whether a stamp is the start or end of its interval (default: start, unless the file shows otherwise)",
    "step_minutes": "the longest time for which a row holds (default: found from the stamps)",
    "fill_gaps_up_to_minutes": "fill gaps up to this length along a straight line (default: 0)",
    "unit": "the unit of the values, such as MW or ct/kWh (default: the one that the file names)",
    "counter": "true reads a meter's readings as a load, and false takes the values as they are",
    "quality_column": "the header of the quality flags (default: found from the headers)",
}


def add_flags(parser: ArgumentParser) -> None:
    add_action = flags.add_actions(parser)
    push = add_plant(add_action("push", "push the series of a case file, or a column of a table"), has_json=False)
    source = push.add_mutually_exclusive_group(required=True)
    source.add_argument("--case", type=Path, metavar="CASE", help="a case file, whose series are read as it says")
    source.add_argument("--file", type=Path, metavar="FILE", help="a table, which needs exactly one --series")
    push.add_argument(
        "--series",
        type=flags.printable_text,
        action="append",
        default=[],
        metavar="NAME",
        help="a series to push; may repeat (default with --case: all that the plant needs)",
    )
    add_time(push, "--since", "leave out what has ended by then")
    add = push.add_argument_group("with --file, the settings of a file series").add_argument
    add("--column", metavar="HEADER", help="the header of the values (default: the series' name)")
    for setting, meaning in _FILE_SETTINGS.items():
        add(f"--{setting.replace('_', '-')}", metavar="VALUE", help=meaning)
    add(
        "--where",
        type=lambda text: flags.pair(text, "COLUMN=TEXT"),
        action="append",
        metavar="COLUMN=TEXT",
        help="keep only the rows with this text in this column; may repeat",
    )
    add("--no-value", action="append", metavar="TEXT", help="a text or number that stands for no value; may repeat")
    add("--good-quality", action="append", metavar="FLAG", help="a quality flag of the rows that count; may repeat")

    show = add_plant(add_action("show", "show the stored values of a series"))
    show.add_argument("series", type=flags.printable_text, metavar="SERIES", help="the name of the series")
    add_time(show, "--since", "leave out what has ended by then")
    add_time(show, "--before", "leave out what starts then or later")


def run(arguments: Namespace) -> int:
    return perform(arguments, {"push": _push, "show": _show}[arguments.action])


def _push(call: Call) -> None:
    notes: list[str] = []
    forecasts = _read(call, notes)
    call.plants.push_forecasts(call.arguments.plant, forecasts)
    rows = [
        [each.series, call.span(each.points[0].start_time, each.points[-1].end_time), str(len(each.points))]
        for each in forecasts
    ]
    say(*listing(["Forecast", "pushed", "values"], rows, text_columns=2)[1:], *(f"Note: {note}" for note in notes))


def _read(call: Call, notes: list[str]) -> list[Forecast]:
    arguments, since = call.arguments, call.moment("since")
    names = (*_FILE_SETTINGS, "column", "where", "no_value", "good_quality")
    settings = {name: value for name in names if (value := getattr(arguments, name)) is not None}
    if arguments.case:
        if settings:
            raise BadInputError(f"--{min(settings).replace('_', '-')} needs --file; a case file has its own settings")
        return load_forecasts(
            arguments.case, arguments.series or call.plant.forecast_series, since=since, on_note=notes.append
        )
    if len(arguments.series) != 1:
        raise BadInputError("--file needs exactly one --series")
    series = arguments.series[0]
    settings = {"column": series, **settings, "where": dict(arguments.where or ())}
    return [
        read_forecast(
            series,
            arguments.file,
            local_zone=call.zone.key,
            since=since,
            on_note=notes.append,
            case=call.plant.case,
            **settings,
        )
    ]


def _show(call: Call) -> None:
    arguments = call.arguments
    forecast = call.plants.get_forecast(
        arguments.plant, arguments.series, since=call.moment("since"), before=call.moment("before")
    )

    def lines() -> list[str]:
        rows = [
            [call.time(each.start_time), call.time(each.end_time), f"{each.value:z.10g}"] for each in forecast.points
        ]
        return listing(["From", "to", forecast.unit or "value"], rows, text_columns=2)[1:] or ["No values"]

    call.show([forecast], lines)
