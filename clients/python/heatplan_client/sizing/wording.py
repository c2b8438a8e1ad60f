"""A sizing in words and tables, for the terminal and the report alike."""

from heatplan.v1 import plan_pb2
from heatplan.v1.sizing_pb2 import ChosenSize, Design, Sizing
from heatplan_client.emissions import Coverage, coverage
from heatplan_client.figures import percent
from heatplan_client.report.page import amount
from heatplan_client.scale import Scale, common_scale

Rows = list[list[str]]

# By the end of the name of the field that is sized.
_UNITS = {"_kw": "kW", "_kw_per_k": "kW/K", "_t": "t", "_m2": "m²"}
_STOPS = {
    plan_pb2.STOP_REASON_TIME_LIMIT: "The time was up.",
    plan_pb2.STOP_REASON_CANCELLED: "The search was stopped.",
    plan_pb2.STOP_REASON_EXHAUSTED: "The search had nothing more to try.",
    plan_pb2.STOP_REASON_UNSPECIFIED: "The search has not ended.",
}


def is_verified(design: Design) -> bool:
    return design.status == plan_pb2.PLAN_STATUS_VERIFIED


def scale_of(sizing: Sizing) -> Scale:
    """That of the plant with the design built."""
    return common_scale(plan.case for plan in sizing.design.plans)


def size_in(chosen: ChosenSize, scale: Scale) -> tuple[float, str]:
    """An exchanger's UA is in kW/K at any scale."""
    unit = next((unit for ending, unit in _UNITS.items() if chosen.quantity.endswith(ending)), "")
    return (chosen.size * scale.per_kw, scale.power) if unit == "kW" else (chosen.size, unit)


def size_text(chosen: ChosenSize, scale: Scale) -> str:
    value, unit = size_in(chosen, scale)
    size = f"{amount(value)} {unit}"
    return size if chosen.is_built else f"stays {size}" if chosen.size else "not built"


def gap_text(design: Design) -> str:
    return percent(design.gap) if design.HasField("gap") else "-"


def verdict(sizing: Sizing) -> tuple[str, str]:
    """A heading, and what is proven."""
    design, stop = sizing.design, _STOPS.get(sizing.design.stop_reason or sizing.stop_reason, "")
    if design.status == plan_pb2.PLAN_STATUS_INFEASIBLE:
        return "No design exists.", "No sizes within the ranges give every day a plan and keep the year's limits."
    if not is_verified(design):
        return "No design was found.", f"None was ruled out either. {stop}".strip()
    scale = scale_of(sizing)
    built = [f"{name} at {size_text(each, scale)}" for name, each in sorted(design.sizes.items()) if each.is_built]
    proof = "It has no bound."
    if design.HasField("gap"):
        bound = f"{amount(design.lower_bound)} {sizing.currency}".strip()
        proof = f"On these days no design costs less than {bound} a year, a gap of {gap_text(design)}."
    verb = "Build" if design.stop_reason == plan_pb2.STOP_REASON_GAP_REACHED else "Best design so far: build"
    return f"{verb} {', '.join(built) or 'nothing'}.", f"Every day has a verified plan. {proof} {stop}".strip()


def payback(sizing: Sizing) -> str:
    design, baseline = sizing.design, sizing.baseline
    if baseline.status == plan_pb2.PLAN_STATUS_INFEASIBLE:
        return "Building nothing has no plan, so there is no payback."
    if not is_verified(baseline):
        return "No plan was found for building nothing, so there is no payback."
    if not design.investment:
        return ""
    saving = f"{amount(abs(design.saving_per_year))} {sizing.currency}".strip()
    if not design.HasField("payback_years"):
        return f"It never pays back: it costs {saving} a year more to run than building nothing."
    payback = f"pays back in {design.payback_years:,.1f} years"
    return f"Against building nothing it saves {saving} a year in operation, and {payback}."


def _co2_coverage(sizing: Sizing, design: Design) -> Coverage:
    return coverage(design.bought_mwh_per_year.items(), sizing.commodities_without_co2)


def co2_text(sizing: Sizing, design: Design) -> str:
    return amount(design.co2_t_per_year) if _co2_coverage(sizing, design).is_known else "unknown"


def remarks(sizing: Sizing) -> list[str]:
    design, baseline, study = sizing.design, sizing.baseline, sizing.study
    lines = [*design.notes, *(f"With nothing built: {note}" for note in baseline.notes)]
    caps = [(baseline.bought_mwh_per_year.get(name, 0), most) for name, most in study.max_use_mwh_per_year.items()]
    caps += [(baseline.co2_t_per_year, study.max_co2_t_per_year)] * study.HasField("max_co2_t_per_year")
    if any(used > 1.001 * most + 1e-3 for used, most in caps):
        lines.append("Building nothing is shown at its least cost, at which it breaks the year's caps.")
    for name, chosen in sorted(design.sizes.items()):
        candidate = study.candidates[name]
        if chosen.is_built and candidate.min_size < candidate.max_size <= chosen.size * 1.0001:
            lines.append(f"{name} is at its max_size, and a larger one may pay more.")
    coverages = [_co2_coverage(sizing, each) for each in (design, baseline, *sizing.sweep) if is_verified(each)]
    if lacking := sorted({name for each in coverages if each.is_known for name in each.lacking}):
        lines.append(f"The CO2 leaves out what states no co2_kg_per_mwh: {', '.join(lacking)}.")
    return [*lines, *sizing.notes]


def size_rows(sizing: Sizing) -> Rows:
    scale = scale_of(sizing)
    return [["Candidate", "size", "investment", "annuity"]] + [
        [name, size_text(chosen, scale), amount(chosen.investment), amount(chosen.capital_cost_per_year)]
        for name, chosen in sorted(sizing.design.sizes.items())
    ]


def year_rows(sizing: Sizing) -> Rows:
    named = {"this design": sizing.design, "nothing built": sizing.baseline}
    designs = [design for design in named.values() if is_verified(design)]
    costs = {
        "Annual cost": "annual_cost",
        "of it annuities": "capital_cost_per_year",
        "of it operation": "operating_cost_per_year",
        **({"of that, peak charges": "peak_cost_per_year"} if sizing.study.peak_price_per_kw_year else {}),
    }
    rows = [[label, *(amount(getattr(design, field)) for design in designs)] for label, field in costs.items()]
    scale = scale_of(sizing)
    rows.append(["Gap", *map(gap_text, designs)])
    rows.append(["CO2, t", *(co2_text(sizing, design) for design in designs)])
    for name in sorted(sizing.design.bought_mwh_per_year):
        amounts_kwh = [1e3 * design.bought_mwh_per_year.get(name, 0) for design in designs]
        rows.append([f"{name} bought, {scale.energy}", *(amount(scale.per_kw * kwh) for kwh in amounts_kwh)])
    heading = f"A year, in {sizing.currency}" if sizing.currency else "A year"
    return [[heading, *(name for name, design in named.items() if is_verified(design))], *rows]


def swept(sizing: Sizing) -> tuple[str, list[float]]:
    """What the sweep varies, and its values."""
    if sizing.study.sweep_budget:
        return f"Budget, {sizing.currency}".rstrip(", "), [design.budget for design in sizing.sweep]
    return "CO2 cap, t", [design.max_co2_t_per_year for design in sizing.sweep]


def sweep_rows(sizing: Sizing) -> Rows:
    (label, values), names, scale = swept(sizing), sorted(sizing.study.candidates), scale_of(sizing)
    rows = [[label, "annual cost", "gap", "CO2, t", "investment", "payback, years", *names]]
    for value, design in zip(values, sizing.sweep, strict=True):
        if is_verified(design):
            years = f"{design.payback_years:,.1f}" if design.HasField("payback_years") else "-"
            cells = [amount(design.annual_cost), gap_text(design), co2_text(sizing, design)]
            cells += [amount(design.investment), years, *(size_text(design.sizes[name], scale) for name in names)]
        else:
            cells = ["impossible" if design.status == plan_pb2.PLAN_STATUS_INFEASIBLE else "none found"]
        rows.append([amount(value), *cells, *["-"] * (len(rows[0]) - 1 - len(cells))])
    return rows
