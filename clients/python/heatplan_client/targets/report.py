"""The report on targets."""

import os
from pathlib import Path

from heatplan.plant.targets.streams import UTILITY_KINDS, stream_of
from heatplan.v1.targets_pb2 import CycleTargets, HeatTargets, ProcessStream
from heatplan_client.report.page import KeyFigure, Page
from heatplan_client.targets import wording
from heatplan_client.targets.charts import draw_curves, draw_utilities
from heatplan_client.targets.table import StreamTable
from heatplan_client.targets.wording import amount

# Each has three charts, and the page must stay quick to open.
_MOST_SLICES_DRAWN = 12


def write_report(table: StreamTable, targets: HeatTargets, path: str | os.PathLike[str]) -> None:
    """`targets` must have their curves."""
    source = f"{Path(table.file).name}, at" if table.file else "At"
    page = Page("Heat recovery targets", f"{source} an approach of {targets.min_approach_k:g} K")
    for notice in table.notices:
        page.banner("warning", "Not read", notice)
    has_cycle = targets.HasField("cycle")
    note = "mean, without a store" if has_cycle else ""
    figures = [
        KeyFigure("Hot utility", amount(targets.hot_utility_kw), "kW", note),
        KeyFigure("Cold utility", amount(targets.cold_utility_kw), "kW", note),
        KeyFigure("Heat recovery", amount(targets.heat_recovery_kw), "kW", note),
    ]
    if has_cycle:
        figures.append(KeyFigure("Storage could gain", amount(targets.cycle.storage_gain_kwh), "kWh", "in each cycle"))
    page.key_figures(figures)
    caption = wording.WHAT_A_CYCLE_MEANS if has_cycle else ""
    page.table("", ("Target", "Value"), wording.network_rows(targets), text_columns=2, caption=caption)
    if has_cycle:
        _add_cycle(page, targets.cycle)
    else:
        page.section("Curves")
        draw_curves(page, targets, is_main=True)
    page.section("Streams")
    header = ["Name", "Kind", "Supply °C", "Target °C", "kW/K", "Duty kW", "Film kW/m²K", *["Runs"] * has_cycle]
    page.table("", header, [_stream_row(entry)[: len(header)] for entry in table.streams], text_columns=2)
    page.write(path)


def _add_cycle(page: Page, cycle: CycleTargets) -> None:
    page.section("The cycle")
    header, *rows = wording.cycle_rows(cycle)
    page.table("What storage could gain", header, rows, caption=wording.WHAT_STORAGE_GAINS)
    draw_utilities(page, cycle)
    header, *rows = wording.slice_rows(cycle)
    page.table("Time slices", header, rows)

    page.section("Time average")
    page.text("Each stream's heat is spread over the whole cycle.")
    draw_curves(page, cycle.average, is_main=True)

    busy = [each for each in cycle.slices if each.streams]
    busy.sort(
        key=lambda each: (each.start_h - each.end_h) * (each.targets.hot_utility_kw + each.targets.cold_utility_kw)
    )
    if len(busy) > _MOST_SLICES_DRAWN:
        page.text(f"Of {len(busy):,} slices with streams, the {_MOST_SLICES_DRAWN} that need most utility follow.")
    for each in sorted(busy[:_MOST_SLICES_DRAWN], key=lambda each: each.start_h):
        page.section(wording.slice_label(each))
        page.text(f"Streams: {', '.join(each.streams)}")
        draw_curves(page, each.targets, is_main=False)


def _stream_row(entry: ProcessStream) -> list[str]:
    stream, is_utility = stream_of(entry), entry.kind in UTILITY_KINDS
    span_k = stream.high_c - stream.low_c
    return [
        entry.name,
        ("hot" if stream.is_hot else "cold") + " utility" * is_utility,
        amount(entry.supply_temperature_c),
        amount(entry.target_temperature_c),
        amount(float(stream.duty_kw / span_k)) if span_k and not is_utility else "",
        "" if is_utility else amount(float(stream.duty_kw)),
        amount(entry.film_coefficient_kw_per_m2_k) if stream.film_kw_per_m2_k else "",
        f"{entry.start_h:g} to {entry.end_h:g} h" if entry.HasField("start_h") else "" if is_utility else "always",
    ]
