"""A backtest's results as lines for a terminal."""

from collections.abc import Iterator

import numpy as np

from heatplan_client.backtest.folder import DECIDED, FIXED
from heatplan_client.backtest.results import Data
from heatplan_client.cli.summary import COST_LABELS
from heatplan_client.cli.terminal import table

_MOST_PROBLEMS = 5
# Each with its factor.
_AMOUNTS = {
    "heat_delivered_kwh": ("Heat delivered, MWh", 1e-3),
    "heat_unserved_kwh": ("Heat unserved, MWh", 1e-3),
    "heat_recovered_kwh": ("Heat recovered, MWh", 1e-3),
}
_CONTENTS = {"tanks": "Tank", "stores": "Store", "materials": "Material", "commodities": "Peak of"}
_UNITS = {"mass_t": "t", "stock_t": "t", "temperature_c": "°C", "peak_kw": "kW"}


def day_line(chain: str, day: Data, currency: str, was_stored: bool) -> str:
    opening = f"{day['date']}  {chain:<7}"
    ending = "stored" if was_stored else f"{day['seconds']:.1f} s"
    if "cost" not in day:
        return f"{opening}  {day['reason']} ({ending})"
    gap = "no bound" if day["gap"] is None else f"gap {100 * day['gap']:z.2f} %"
    return f"{opening}  {day['cost']:z14,.2f} {currency}".rstrip() + f"  ({gap}, {ending})"


def summary_lines(result: Data) -> list[str]:
    chains = {name: result[name] for name in (DECIDED, FIXED) if name in result}
    sections = [
        _totals(chains, result["currency"]),
        _contents(chains),
        _baseline(result.get("baseline", [])) if FIXED in chains else [],
        _saving(result) if FIXED in chains else [],
        [line for name, chain in chains.items() for line in _warnings(name, chain)],
        [f"Note: {note}" for note in result["notes"]],
    ]
    return [line for section in sections if section for line in ("", *section)]


def _totals(chains: dict[str, Data], currency: str) -> list[str]:
    each = list(chains.values())
    figures = {f"  {label}": [chain["totals"][field] for chain in each] for field, label in COST_LABELS.items()}
    for field, (label, factor) in _AMOUNTS.items():
        figures[label] = [factor * chain["totals"][field] for chain in each]
    figures["CO2, t"] = [chain["totals"]["co2_kg"] / 1e3 if chain["is_co2_known"] else None for chain in each]
    for verb in ("bought", "sold"):
        for name in sorted({name for chain in each for name in chain[f"{verb}_mwh"]}):
            figures[f"{name} {verb}, MWh"] = [chain[f"{verb}_mwh"].get(name, 0) for chain in each]
    rows = [
        ["Temperatures", *chains],
        ["Days planned", *(f"{chain['days_planned']} of {len(chain['days'])}" for chain in each)],
        ["Verified as a whole", *("yes" if chain["is_verified"] else "NO" for chain in each)],
        [f"Cost, {currency}".removesuffix(", "), *(_figure(chain["cost"]) for chain in each)],
        *([label, *map(_figure, values)] for label, values in figures.items() if any(map(_shows, values))),
        [f"Sum of the gaps, {currency}".removesuffix(", "), *(_figure(chain["gap_cost"]) for chain in each)],
    ]
    return table(rows)


def _contents(chains: dict[str, Data]) -> list[str]:
    def content(values: Data) -> str:
        return " at ".join(f"{value:z,.1f} {_UNITS[field]}" for field, value in values.items())

    states = [chain[end] for chain in chains.values() for end in ("initial_state", "final_state")]
    rows = [
        [f"{noun} {name}", *(content(state[group][name]) for state in states)]
        for group, noun in _CONTENTS.items()
        for name in states[0].get(group, ())
    ]
    return table([["", *(f"{name}, {end}" for name in chains for end in ("start", "end"))], *rows]) if rows else []


def _baseline(choices: list[Data]) -> list[str]:
    rows = []
    for choice in choices:
        held = "free"
        if choice["is_fixed"]:
            low_c, high_c = np.min(choice["min_temperature_c"]), np.max(choice["max_temperature_c"])
            held = f"{low_c:.4g} °C" if low_c == high_c else f"{low_c:.4g} to {high_c:.4g} °C"
        rows.append([choice["node"] if "node" in choice else f"outlet of {choice['outlet']}", held, choice["why"]])
    return table([["In the baseline", "is", "why"], *rows], text_columns=3)


def _saving(result: Data) -> list[str]:
    if "saving" not in result:
        return ["No day has a plan both ways, so there is nothing to compare."]
    saving, days = result["saving"], result["settings"]["days"]

    def money(value: float) -> str:
        return f"{abs(value):,.2f} {result['currency']}".rstrip()

    verb, loser = ("saved", FIXED) if saving["cost"] >= 0 else ("lost", DECIDED)
    share = "" if saving["fraction"] is None else f" ({100 * abs(saving['fraction']):.2f} %)"
    lines = [
        f"Deciding the temperatures {verb} {money(saving['cost'])}{share}.",
        f"Of that, {money(saving['within_gaps_cost'])} lies within the gaps of the plans with {loser} temperatures.",
    ]
    if result[DECIDED]["initial_state"] != result[FIXED]["initial_state"]:
        lines.append(
            "The two start and end with other contents in their tanks. That counts once, so more days lessen it."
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
    return "unknown" if value is None else f"{value:z,.2f}"
