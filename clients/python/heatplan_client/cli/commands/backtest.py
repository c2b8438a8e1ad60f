"""`heatplan backtest`. Slow imports are late, so that the workers start before them."""

import sys
import threading
import unicodedata
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from heatplan_client.backtest import DAYS_FILE, DECIDED, FIXED, RESULT_FILE
from heatplan_client.cli import flags, outcome
from heatplan_client.cli.background import Background
from heatplan_client.cli.connection import Connection
from heatplan_client.cli.terminal import complain, paragraphs, say, table
from heatplan_client.figures import money, percent

if TYPE_CHECKING:
    from heatplan_client import Case
    from heatplan_client.scale import Scale

Data = dict[str, Any]
# The number of plans, then a line for each, and last the results with their case.
News = int | str | tuple[Data, "Case"]

HANDLES_STOPS = True
_MOST_DAYS = 499
_LONGEST_LOOK_AHEAD_HOURS = 31 * 24
_MOST_PROBLEMS = 5
_AMOUNTS = {
    "heat_delivered_kwh": "Heat delivered",
    "heat_unserved_kwh": "Heat unserved",
    "heat_recovered_kwh": "Heat recovered",
}
_CONTENTS = {"tanks": "Tank", "stores": "Store", "materials": "Material", "commodities": "Peak of"}
_UNITS = {"mass_t": "t", "stock_t": "t", "temperature_c": "°C"}


def add_flags(parser: ArgumentParser) -> None:
    parser.epilog = (
        "After Ctrl-C or a crash, the same command goes on from the last day that is stored. Exit codes: 0 every day "
        "has a verified plan, 1 the server failed, 2 bad input, 3 a day has no plan, 4 a day or the whole is not "
        "verified, or the backtest was stopped."
    )
    flags.add_case(parser)
    parser.add_argument(
        "--days", type=flags.within(int, 1, _MOST_DAYS), required=True, metavar="N", help="the number of local days"
    )
    meaning = "the first day, or a time on it, local to the case unless it has an offset (default: the case's start)"
    parser.add_argument("--start", metavar="TIME", help=meaning)
    parser.add_argument(
        "--look-ahead-hours",
        type=flags.number(_checked_look_ahead),
        default=12.0,
        metavar="HOURS",
        help="how far each plan reaches beyond its day (default: %(default)g)",
    )
    flags.add_time_limit(parser, "for each plan, when to settle for the best so far")
    flags.add_gap(parser, "stop each plan once none can be cheaper by more than this", 0.005)
    parser.add_argument(
        "--out", type=Path, default=Path("backtest"), metavar="DIR", help="the folder for all files (default: backtest)"
    )
    baseline = parser.add_argument_group("fixed temperatures", "VALUE is a number in °C, a series, or `free`.")
    for flag, metavar, meaning in (
        ("--fix", "NODE=VALUE", "the baseline's temperature of a tank or a header"),
        ("--fix-outlet", "UNIT=VALUE", "the temperature to which a heater or an exchanger heats in the baseline"),
    ):
        baseline.add_argument(
            flag, type=_pair, action="append", default=[], metavar=metavar, help=f"{meaning}; may repeat"
        )
    baseline.add_argument("--no-baseline", action="store_true", help="plan only with the temperatures free")
    flags.add_optional_server(parser)


def _checked_look_ahead(hours: float) -> float:
    if not 0 <= hours <= _LONGEST_LOOK_AHEAD_HOURS:
        raise ValueError(f"the look-ahead must be from 0 to {_LONGEST_LOOK_AHEAD_HOURS} hours, not {hours:g}")
    return hours


def _pair(text: str) -> tuple[str, str]:
    name, _, value = unicodedata.normalize("NFC", text).rpartition("=")
    if not (name and value):
        raise ArgumentTypeError(f"{text!r} is not NAME=VALUE, such as tank=80")
    return name, value


def run(arguments: Namespace) -> int:
    with Connection(arguments.server) as connection:
        ending = _follow(arguments, Background(lambda tell: _backtest(arguments, connection, tell)))
    if ending is None:
        complain(f"heatplan: stopped. The days so far are in {arguments.out}, and the same command goes on from there")
        return outcome.NOT_VERIFIED

    result, case = ending
    chains = {name: result[name] for name in (DECIDED, FIXED) if name in result}
    say(
        *_summary_lines(result, chains, case),
        "",
        f"Wrote {arguments.out / RESULT_FILE} and {arguments.out / DAYS_FILE}",
    )
    statuses = {day["status"] for chain in chains.values() for day in chain["days"]}
    if "infeasible" in statuses:
        return outcome.INFEASIBLE
    is_whole = statuses == {"planned"} and all(chain["is_verified"] for chain in chains.values())
    return outcome.SUCCESS if is_whole else outcome.NOT_VERIFIED


def _follow(arguments: Namespace, work: Background[News]) -> tuple[Data, "Case"] | None:
    """Shows each day as it ends, and returns the results, or None after a stop."""
    from tqdm import tqdm

    # Its own lock is one between processes, which a quick exit would leave behind.
    tqdm.set_lock(threading.RLock())
    shape = "{l_bar}{bar}| {n_fmt}/{total_fmt} plans [{elapsed}<{remaining}]"
    # With disable=None there is no bar unless stderr is a terminal.
    with tqdm(total=arguments.days, bar_format=shape, leave=False, disable=None, file=sys.stderr) as bar:
        try:
            for news in work.news(arguments.stop_asked, on_idle=bar.refresh):
                match news:
                    case int(plans):
                        bar.reset(plans)
                    case str(line):
                        bar.clear()
                        say(line)
                        bar.update()
                        bar.refresh()
                    case tuple():
                        return news
        except Exception:
            if not arguments.stop_asked():
                raise
    return None


def _backtest(arguments: Namespace, connection: Connection, tell: Callable[[News], None]) -> None:
    from heatplan_client.backtest.baseline import make_baselines
    from heatplan_client.backtest.chain import Outcome, Settings
    from heatplan_client.backtest.folder import Folder
    from heatplan_client.backtest.results import day_data
    from heatplan_client.backtest.run import count_plans, run_backtest
    from heatplan_client.backtest.span import load_span
    from heatplan_client.scale import scale_of

    nodes, outlets = dict(arguments.fix), dict(arguments.fix_outlet)
    if len(nodes) + len(outlets) < len(arguments.fix) + len(arguments.fix_outlet):
        raise outcome.BadInputError("--fix or --fix-outlet is given twice for one name")
    if arguments.no_baseline and (nodes or outlets):
        raise outcome.BadInputError("--no-baseline leaves nothing for --fix or --fix-outlet to do")
    span = load_span(arguments.case, arguments.start, arguments.days)
    baselines = [] if arguments.no_baseline else make_baselines(span.case, nodes, outlets)
    settings = Settings(arguments.look_ahead_hours, arguments.time_limit, arguments.gap)
    scale = scale_of(span.case)
    tell(count_plans(span, baselines))

    def on_day(chain: str, day: Outcome) -> None:
        data = day_data(span, day)
        if day.kept and chain not in (DECIDED, FIXED):
            # Trials are judged with their look-ahead.
            data["cost"] = day.plan.cost
        tell(scale.sentence(_day_line(chain, data, span.case.currency, day.was_stored), span.case))

    with outcome.writing(arguments.out):
        folder = Folder(arguments.out, arguments.stop_asked)
    with closing(folder), connection.client() as client:
        result = run_backtest(client, span, baselines, settings, folder, on_day)
    tell((result, span.case))


def _day_line(chain: str, day: Data, currency: str, was_stored: bool) -> str:
    opening = f"{day['date']}  {chain:<7}"
    ending = "stored" if was_stored else f"{day['seconds']:.1f} s"
    if "cost" not in day:
        return f"{opening}  {day['reason']} ({ending})"
    gap = "no bound" if day["gap"] is None else f"gap {percent(day['gap'])}"
    return f"{opening}  {day['cost']:z14,.2f} {currency}".rstrip() + f"  ({gap}, {ending})"


def _summary_lines(result: Data, chains: dict[str, Data], case: "Case") -> list[str]:
    from heatplan_client.scale import scale_of

    scale = scale_of(case)
    sections = [
        _totals(chains, result["currency"], scale),
        _contents(chains, scale),
        _baseline(result.get("baseline", [])) if FIXED in chains else [],
        _linearity(result) if FIXED in chains else [],
        _saving(result) if FIXED in chains else [],
        [scale.sentence(line, case) for name, chain in chains.items() for line in _warnings(name, chain)],
        [f"Note: {note}" for note in result["notes"]],
    ]
    return paragraphs(sections)


def _totals(chains: dict[str, Data], currency: str, scale: "Scale") -> list[str]:
    from heatplan_client.cli.summaries.plan import COST_LABELS

    each = list(chains.values())
    figures = {f"  {label}": [chain["totals"][field] for chain in each] for field, label in COST_LABELS.items()}
    for field, label in _AMOUNTS.items():
        figures[f"{label}, {scale.energy}"] = [scale.per_kw * chain["totals"][field] for chain in each]
    figures[f"CO2, {scale.co2}"] = [
        scale.per_kw * chain["totals"]["co2_kg"] if chain["is_co2_known"] else None for chain in each
    ]
    for verb in ("bought", "sold"):
        for name in sorted({name for chain in each for name in chain[f"{verb}_mwh"]}):
            amounts_kwh = [1e3 * chain[f"{verb}_mwh"].get(name, 0) for chain in each]
            figures[f"{name} {verb}, {scale.energy}"] = [scale.per_kw * kwh for kwh in amounts_kwh]
    rows = [
        ["Temperatures", *chains],
        ["Days planned", *(f"{chain['days_planned']} of {len(chain['days'])}" for chain in each)],
        ["Verified as a whole", *("yes" if chain["is_verified"] else "NO" for chain in each)],
        [f"Cost, {currency}".removesuffix(", "), *(_figure(chain["cost"]) for chain in each)],
        *([label, *map(_figure, values)] for label, values in figures.items() if any(map(_shows, values))),
        [f"Sum of the gaps, {currency}".removesuffix(", "), *(_figure(chain["gap_cost"]) for chain in each)],
    ]
    return table(rows)


def _contents(chains: dict[str, Data], scale: "Scale") -> list[str]:
    def content(values: Data) -> str:
        if "peak_kw" in values:
            return f"{scale.figure(values['peak_kw'])} {scale.power}"
        return " at ".join(f"{values[field]:z,.1f} {unit}" for field, unit in _UNITS.items() if field in values)

    states = [chain[end] for chain in chains.values() for end in ("initial_state", "final_state")]
    rows = [
        [f"{noun} {name}", *(content(state[group][name]) for state in states)]
        for group, noun in _CONTENTS.items()
        for name in states[0].get(group, ())
    ]
    return table([["", *(f"{name}, {end}" for name in chains for end in ("start", "end"))], *rows]) if rows else []


def _baseline(choices: list[Data]) -> list[str]:
    import numpy as np

    rows = []
    for choice in choices:
        held = "free"
        if choice["is_fixed"]:
            low_c, high_c = np.min(choice["min_temperature_c"]), np.max(choice["max_temperature_c"])
            held = f"{low_c:.4g} °C" if low_c == high_c else f"{low_c:.4g} to {high_c:.4g} °C"
        rows.append([choice["node"] if "node" in choice else f"outlet of {choice['outlet']}", held, choice["why"]])
    return table([["In the baseline", "is", "why"], *rows], text_columns=3)


def _linearity(result: Data) -> list[str]:
    if parts := result["baseline_nonlinear_parts"]:
        more = [f"and {len(parts) - _MOST_PROBLEMS} more"] if len(parts) > _MOST_PROBLEMS else []
        return [
            f"The baseline is NOT LINEAR, because of {', '.join(parts[:_MOST_PROBLEMS] + more)}.",
            "A linear tool could not plan it like this, so the saving is not the one over such a tool.",
        ]
    gaps = [day["gap"] for day in result[FIXED]["days"] if "cost" in day]
    if late := sum(gap is None or gap > result["settings"]["baseline_gap"] for gap in gaps):
        return [f"The baseline is linear, but {late} of its days are not proven optimal. Raise --time-limit."]
    return [
        f"The baseline is linear, and solved to within {percent(result['settings']['baseline_gap'])} of its optimum."
    ]


def _saving(result: Data) -> list[str]:
    if "saving" not in result:
        return ["No day has a plan both ways, so there is nothing to compare."]
    saving, days = result["saving"], result["settings"]["days"]
    cost, within_gaps = (money(abs(saving[field]), result["currency"]) for field in ("cost", "within_gaps_cost"))
    verb, loser = ("saved", FIXED) if saving["cost"] >= 0 else ("lost", DECIDED)
    share = "" if saving["fraction"] is None else f" ({percent(abs(saving['fraction']))})"
    lines = [
        f"Deciding the temperatures {verb} {cost}{share}.",
        f"Of that, {within_gaps} lies within the gaps of the plans with {loser} temperatures.",
    ]
    if result[DECIDED]["initial_state"].get("tanks") != result[FIXED]["initial_state"].get("tanks"):
        lines.append(
            "The two hold their tanks to other temperatures at the start and at the end of each plan, which can "
            "outweigh the saving. To compare like with like, give the case the initial_temperature_c that the "
            "baseline has."
        )
    if saving["days"] < days:
        lines.append(
            f"That is over the {saving['days']} of {days} days that have a plan both ways, "
            "and takes no account of heat that was stored on the others."
        )
    return lines


def _warnings(name: str, chain: Data) -> Iterator[str]:
    for day in chain["days"]:
        if "reason" in day:
            yield f"Not counted: {day['date']}, {name}: {day['reason']}"
    for problem in chain["problems"][:_MOST_PROBLEMS]:
        yield f"NOT VERIFIED, {name}: {problem}"
    if chain["is_co2_known"] and (names := ", ".join(chain["bought_without_co2"])):
        yield f"Note: with {name} temperatures, the CO2 leaves out what states no co2_kg_per_mwh: {names}"
    if names := ", ".join(chain["drawn_down"]):
        yield f"Note: with {name} temperatures, less is left at the end than at the start in: {names}"


def _shows(value: float | None) -> bool:
    return value is None or bool(round(value, 2))


def _figure(value: float | None) -> str:
    return "unknown" if value is None else money(value)
