"""The results as Markdown."""

import math
import re
import statistics
from collections.abc import Callable, Iterable, Sequence

from benchmarks.results import HEATPLAN, SCIP, Run, Section

_NONE = "-"
_MARKS_SECONDS = (1, 3, 10, 30, 60, 120)
_EARLY_SECONDS = 10
_NEAR_FINAL_COST = 0.01
# A verified plan may bend its limits by this much, and so be that much cheaper than a true bound.
_TOLERANCE = 1e-3
_METHOD = (
    "Times run from the request unless they say otherwise, and include building the model. heatplan uses two workers "
    "and SCIP one thread. A cost is the simulator's, of a plan that it verified; the gap is (cost - bound) / |cost|. "
    "Memory is the peak of the summed resident sets (RSS) of all of a contestant's processes, sampled every 0.1 s, so "
    "shared pages count once for each process."
)


def _text(text: str) -> str:
    return re.sub(r"([\\|<>\[\]*`])", r"\\\1", "".join(each if each.isprintable() else " " for each in text))


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> list[str]:
    lines = ["| " + " | ".join(map(_text, row)) + " |" for row in (header, *rows)]
    return [lines[0], "|" + "---|" * len(header), *lines[1:], ""] if lines[1:] else []


def _figure(value: float | None, form: str, unit: str = "") -> str:
    return _NONE if value is None or math.isinf(value) else f"{value:{form}}{unit}"


def _seconds(seconds: float | None) -> str:
    return _figure(seconds, ".2f" if seconds and seconds < 10 else ".1f", " s")


def _percent(gap: float | None) -> str:
    return _NONE if gap is None else _figure(100 * gap, ".2f" if gap >= 1e-3 else ".3f", " %")


def _money(cost: float | None) -> str:
    return _figure(cost, ",.2f")


def _first_seconds(run: Run) -> float | None:
    return run.first_plan.seconds if run.first_plan else None


def _ending(run: Run) -> str:
    rejected = f"; {run.rejected_plans} of its plans failed the simulator" if run.contestant == SCIP else ""
    return run.outcome + (rejected if run.rejected_plans else "")


_RUN_HEADER = ("First verified plan", "Its cost", "Final cost", "Bound", "Gap", "Time", "Memory", "Ending")


def _run_cells(run: Run) -> list[str]:
    return [
        _seconds(_first_seconds(run)),
        _money(run.first_plan.cost if run.first_plan else None),
        _money(run.final.cost),
        _money(run.final.bound),
        _percent(run.final.gap),
        _seconds(run.final.seconds if run.trace else None),
        _figure(run.peak_rss_mb, ",.0f", " MB"),
        _ending(run),
    ]


def _peers(sections: list[Section]) -> list[str]:
    runs = [(section.case, run) for section in sections for run in section.runs]
    lines = _table(("Case", "Method", *_RUN_HEADER), ([case, run.contestant, *_run_cells(run)] for case, run in runs))

    def gaps(run: Run) -> list[str]:
        return [_percent(run.at(mark).gap) if mark <= run.limit_seconds else "" for mark in _MARKS_SECONDS]

    lines += _table(
        ("Case", "Method", *(f"Gap at {mark} s" for mark in _MARKS_SECONDS)),
        ([case, run.contestant, *gaps(run)] for case, run in runs if run.final.gap is not None),
    )
    header = ("Case", "SCIP's last gap", "SCIP ran for", "SCIP had it after", "heatplan had it after", "Times sooner")
    return lines + _table((*header, "From the command's start"), filter(None, map(_lead, sections)))


def _lead(section: Section) -> list[str] | None:
    """If SCIP has no gap, any gap matches it. Below the gap that both were asked for, all gaps are alike."""
    runs = {run.contestant: run for run in section.runs}
    ours, theirs = runs.get(HEATPLAN), runs.get(SCIP)
    if not ours or not theirs or (theirs.final.bound is None and theirs.outcome != "time limit"):
        return None
    gap, ran = theirs.final.gap, theirs.final.seconds
    target = math.inf if gap is None else max(gap, section.settings["gap"])
    cells = [
        section.case,
        "none" if gap is None else _percent(gap),
        _seconds(ran),
        _seconds(theirs.seconds_to_gap(target)),
    ]
    if not (seconds := ours.seconds_to_gap(target)):
        return [*cells, f"not in {ours.limit_seconds:g} s", _NONE, _NONE]
    whole = _NONE
    if ours.startup_seconds is not None and theirs.startup_seconds is not None:
        total = seconds + ours.startup_seconds
        whole = f"{(ran + theirs.startup_seconds) / total:.1f} ({_seconds(total)})"
    return [*cells, _seconds(seconds), f"{ran / seconds:.1f}", whole]


def _scaling(sections: list[Section]) -> list[str]:
    rows = ([each.case, run.variant, run.contestant, *_run_cells(run)] for each in sections for run in each.runs)
    return _table(("Case", "Size", "Method", *_RUN_HEADER), rows)


def _workers(sections: list[Section]) -> list[str]:
    """Each is timed to the widest gap that any of them ended with, which all have reached."""
    rows = []
    for section in (each for each in sections if each.runs):
        gaps = [run.final.gap for run in section.runs if run.final.gap is not None]
        common = max([section.settings["gap"], *gaps])
        first = section.runs[0].seconds_to_gap(common)
        for run in section.runs:
            seconds = run.seconds_to_gap(common)
            times = _seconds(_first_seconds(run)), _percent(common), _seconds(seconds)
            sooner = _figure(first / seconds if first and seconds else None, ".1f")
            rows.append([section.case, run.contestant, *times, sooner, _money(run.final.cost), _percent(run.final.gap)])
    header = ("First verified plan", "Common gap", "Reached after", "Times sooner", "Final cost", "Final gap")
    return _table(("Case", "With", *header), rows)


def _latency(sections: list[Section]) -> list[str]:
    timings, replans = [], []
    for section in sections:
        for name, seconds in section.timings.items():
            figures = (f"{1e3 * figure:,.0f} ms" for figure in (statistics.median(seconds), max(seconds)))
            timings.append([section.case, name, *figures, str(len(seconds))])
        for run in section.runs:
            costs = [each.final.cost for each in section.runs if each.variant == run.variant]
            best = min((cost for cost in costs if cost is not None), default=None)
            near = None if best is None else run.seconds_to_cost(best + _NEAR_FINAL_COST * abs(best))
            figures_of_run = _seconds(_first_seconds(run)), _seconds(near), _money(run.final.cost)
            replans.append(
                [section.case, run.variant, run.contestant, *figures_of_run, _percent(run.final.gap), run.outcome]
            )
    header = ("Case", "On a running server", "Start", "First verified plan", "Within 1 % of the best final cost")
    return [
        *_table(("Case", "Step", "Median", "Worst", "Runs"), timings),
        *_table((*header, "Final cost", "Gap", "Ending"), replans),
    ]


def _days(sections: list[Section]) -> list[str]:
    def figures(run: Run) -> list[float]:
        """A day with no plan or no gap is the worst, not left out."""
        first, start = _first_seconds(run), run.startup_seconds
        whole = None if first is None or start is None else first + start
        early = run.at(_EARLY_SECONDS).gap if run.limit_seconds >= _EARLY_SECONDS else None
        return [math.inf if each is None else each for each in (first, whole, early, run.final.gap)]

    def cells(values: Sequence[float]) -> list[str]:
        return [*map(_seconds, values[:2]), *map(_percent, values[2:])]

    lines = []
    for section in (each for each in sections if each.runs):
        rows = [[run.variant, *cells(figures(run)), _money(run.final.cost), run.outcome] for run in section.runs]
        columns = list(zip(*map(figures, section.runs), strict=True))
        rows.append(["Median", *cells([statistics.median(column) for column in columns]), "", ""])
        rows.append(["Worst", *cells([max(column) for column in columns]), "", ""])
        gaps = f"Gap at {_EARLY_SECONDS} s", f"Gap at the limit of {section.runs[0].limit_seconds:g} s"
        lines += _table(
            (section.case, "First verified plan", "From the command's start", *gaps, "Cost", "Ending"), rows
        )
    return lines


def _false_bounds(section: Section) -> list[str]:
    """The contestants check each other: no bound may be above anyone's verified cost."""
    return [
        f"DEFECT: the bound {bound:g} of {one.contestant} is above the cost {cost:g} of {other.contestant}"
        + (f" ({one.variant})" if one.variant else "")
        for one in section.runs
        for other in section.runs
        if one.variant == other.variant
        and (bound := one.final.bound) is not None
        and (cost := other.final.cost) is not None
        and bound > cost + _TOLERANCE * (abs(cost) + 1)
    ]


_PARTS: dict[str, Callable[[list[Section]], list[str]]] = {
    "peers": _peers,
    "scaling": _scaling,
    "latency": _latency,
    "summer": _peers,
    "workers": _workers,
    "days": _days,
}


def markdown(sections: list[Section]) -> str:
    lines = ["# Benchmark", "", _METHOD, ""]
    for part, tables_of in _PARTS.items():
        if chosen := [section for section in sections if section.part == part]:
            lines += [f"## {part.capitalize()}", "", *tables_of(chosen)]
            notes = [f"{each.case}: {note}" for each in chosen for note in (*each.notes, *_false_bounds(each))]
            notes += dict.fromkeys(f"{key}: {value}" for each in chosen for key, value in each.machine.items())
            lines += [*(f"- {_text(note.strip())}" for note in notes), ""]
    return "\n".join(lines)
