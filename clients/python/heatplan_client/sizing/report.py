"""sizing.html"""

import math
from pathlib import Path

from heatplan.v1 import plan_pb2
from heatplan.v1.sizing_pb2 import Design, Sizing
from heatplan_client.report.page import COLOURS, GREY, INK, Json, KeyFigure, Page, amount, axis
from heatplan_client.sizing import wording
from heatplan_client.sizing.wording import Rows, is_verified


def write_report(sizing: Sizing, path: Path) -> None:
    design, count = sizing.design, len(sizing.days)
    page = Page(sizing.case_name or "Sizing", f"Sizing on {count} representative day{'s' * (count != 1)}")
    is_proven = design.stop_reason == plan_pb2.STOP_REASON_GAP_REACHED
    page.banner("bad" if not is_verified(design) else "good" if is_proven else "warning", *wording.verdict(sizing))
    if is_verified(design):
        _design(page, sizing)
    if remarks := wording.remarks(sizing):
        page.bullets("Notes", remarks)
    if sizing.sweep:
        _sweep(page, sizing)
    _days(page, sizing)
    page.write(path)


def _table(page: Page, title: str, rows: Rows, *, half: bool = False, caption: str = "") -> None:
    page.table(title, rows[0], rows[1:], half=half, caption=caption)


def _design(page: Page, sizing: Sizing) -> None:
    design, baseline, currency = sizing.design, sizing.baseline, sizing.currency

    def against(figure: str) -> str:
        return f"{figure} with nothing built" if is_verified(baseline) else ""

    co2, baseline_co2 = (wording.co2_text(sizing, each) for each in (design, baseline))
    has_payback = design.HasField("payback_years")
    page.key_figures(
        [
            KeyFigure("Annual cost", amount(design.annual_cost), currency, against(amount(baseline.annual_cost))),
            KeyFigure("Investment", amount(design.investment), currency),
            KeyFigure(
                "Payback",
                *((f"{design.payback_years:,.1f}", "years", "without interest") if has_payback else ("none",)),
            ),
            KeyFigure(
                "CO2",
                co2,
                "t a year" * (co2 != "unknown"),
                against(baseline_co2) * ({co2, baseline_co2} != {"unknown"}),
            ),
        ]
    )
    page.section("Design")
    if payback := wording.payback(sizing):
        page.text(payback)
    _table(page, "Sizes", wording.size_rows(sizing), half=True)
    _table(page, "Costs", wording.year_rows(sizing), half=True)


def _sweep(page: Page, sizing: Sizing) -> None:
    page.section("Trade-off")
    label, values = wording.swept(sizing)
    points = [(value, design) for value, design in zip(values, sizing.sweep, strict=True) if is_verified(design)]
    if points:
        limits, designs = [value for value, _ in points], [design for _, design in points]
        _curve(page, sizing, label, limits, designs)
        scale = wording.scale_of(sizing)
        for number, name in enumerate(sorted(sizing.study.candidates)):
            chosen, units = zip(*(wording.size_in(design.sizes[name], scale) for design in designs), strict=True)
            sizes = _line(name, limits, list(chosen), COLOURS[number % len(COLOURS)])
            layout = {"xaxis": axis(label), "yaxis": axis(units[0], rangemode="tozero")}
            page.chart(f"Size of {name}", [sizes], layout | {"showlegend": False}, height=240, half=True)
    _table(page, "The sweep", wording.sweep_rows(sizing))


def _curve(page: Page, sizing: Sizing, label: str, limits: list[float], designs: list[Design]) -> None:
    bounds = [design.lower_bound if design.HasField("lower_bound") else math.nan for design in designs]
    traces = [
        _line("best design", limits, [design.annual_cost for design in designs], COLOURS[0]),
        _line("bound", limits, bounds, GREY) | {"line": {"color": GREY, "dash": "dot"}, "marker": {"size": 4}},
    ]
    if is_verified(baseline := sizing.baseline):
        at = 0.0 if sizing.study.sweep_budget else baseline.co2_t_per_year
        marker = {"size": 11, "symbol": "diamond-open", "color": INK}
        traces.append(_line("nothing built", [at], [baseline.annual_cost], INK) | {"mode": "markers", "marker": marker})
    layout = {"xaxis": axis(label), "yaxis": axis(f"{sizing.currency} a year".strip(), rangemode="normal")}
    caption = "At each marker the least annual cost lies between the two. The lines between markers only guide the eye."
    page.chart("Annual cost", traces, layout, caption=caption, height=380)


def _line(name: str, x: list[float], y: list[float], colour: str) -> Json:
    return {"name": name, "x": x, "y": y, "mode": "lines+markers", "line": {"color": colour}, "marker": {"size": 8}}


def _days(page: Page, sizing: Sizing) -> None:
    page.section("Days")
    named = {"this design": sizing.design, "nothing built": sizing.baseline}
    plans = {name: design.plans for name, design in named.items() if is_verified(design)}
    rows = [["Day", "stands for, days", *plans]]
    for number, day in enumerate(sizing.days):
        costs = [amount(each[number].cost) for each in plans.values()]
        rows.append([day.date + " (peak)" * day.is_peak, amount(day.weight), *costs])
    _table(page, "The cost of each day", rows, half=bool(sizing.fits))
    if sizing.fits:
        rows = [[fit.name, amount(fit.span_mean), amount(fit.days_mean)] for fit in sizing.fits]
        caption = "The bound holds for these days. If the means differ much, pick more days."
        _table(
            page,
            "How well they stand for the span",
            [["Mean of", "the span", "these days"], *rows],
            half=True,
            caption=caption,
        )
