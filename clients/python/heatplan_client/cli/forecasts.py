"""`heatplan forecasts`."""

from argparse import Namespace

from heatplan.v1.plants_pb2 import Forecast
from heatplan_client.cli.daily import Call, listing, perform
from heatplan_client.cli.daily_flags import FILE_SETTINGS
from heatplan_client.cli.outcome import BadInputError
from heatplan_client.cli.terminal import say
from heatplan_client.forecasts import load_forecasts, read_forecast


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
    names = (*FILE_SETTINGS, "column", "where", "no_value", "good_quality")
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
        return listing(["From", "to", "value"], rows, text_columns=2)[1:] or ["No values"]

    call.show([forecast], lines)
