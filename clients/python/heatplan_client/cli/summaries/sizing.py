"""What `heatplan size` and `heatplan jobs` show and write of a sizing."""

from argparse import Namespace
from collections.abc import Iterable

from heatplan_client import CaseError, ServerError, Sizing
from heatplan_client.cli.follow import exit_code, without_failure
from heatplan_client.cli.terminal import complain, say, table
from heatplan_client.report.page import amount
from heatplan_client.sizing import files, wording


def conclude(sizings: Iterable[Sizing], arguments: Namespace) -> int:
    """Shows the progress, writes and sums up the last sizing, and returns the exit code."""
    as_json, sizing, shown, error = getattr(arguments, "json", False), None, "", None
    try:
        for sizing in sizings:
            if not as_json and (line := _progress(sizing)) and line != shown:
                say(f"{sizing.elapsed_seconds:7.1f} s  {(shown := line)}")
    except (CaseError, ServerError) as failure:
        if sizing is None or not sizing.round_count:
            raise
        error = failure
    assert sizing is not None
    summary = summary_lines(without_failure(sizing, error))
    say(*(files.sizing_json(sizing).split("\n") if as_json else ["", *summary]))
    return exit_code(sizing.design.status, error, has_failed=not save(sizing, arguments))


def save(sizing: Sizing, arguments: Namespace) -> bool:
    if arguments.out is None:
        return True
    if not sizing.round_count:
        complain(f"heatplan: there is no result yet, so {arguments.out} is left as it is")
        return True
    try:
        written = files.write_sizing(sizing, arguments.out, report=not arguments.no_report)
    except OSError as error:
        complain(f"heatplan: cannot write {error.filename or arguments.out}: {error.strerror}")
        return False
    if not getattr(arguments, "json", False):
        say("", *(f"Wrote {path}" for path in written))
    return True


def summary_lines(sizing: Sizing) -> list[str]:
    lines = list(wording.verdict(sizing))
    if wording.is_verified(sizing.design):
        lines += [line for line in [wording.payback(sizing)] if line]
        lines += ["", *table(wording.size_rows(sizing)), "", *table(wording.year_rows(sizing))]
    if sizing.sweep:
        lines += ["", *table(wording.sweep_rows(sizing))]
    days = [f"{day.date} x {day.weight:.3g}" + " (peak)" * day.is_peak for day in sizing.days]
    for first in range(0, len(days), 4):
        lines += ["      " + ", ".join(days[first : first + 4])] if first else ["", f"Days: {', '.join(days[:4])}"]
    lines += [
        f"Mean of {fit.name}: {amount(fit.days_mean)} on these days, {amount(fit.span_mean)} over the span"
        for fit in sizing.fits
    ]
    return [*lines, *(f"Note: {remark}" for remark in wording.remarks(sizing))]


def _progress(sizing: Sizing) -> str:
    """Of the design that is being sought."""
    label, values = wording.swept(sizing)
    named = [("nothing built", sizing.baseline), ("design", sizing.design)]
    named += [(f"{label}: {amount(value)}", design) for value, design in zip(values, sizing.sweep, strict=True)]
    name, design = next(((name, design) for name, design in named if not design.stop_reason), named[0])
    if design.stop_reason or not (design.HasField("annual_cost") or design.HasField("lower_bound")):
        return ""
    cost, bound = (
        amount(getattr(design, each)) if design.HasField(each) else "-" for each in ("annual_cost", "lower_bound")
    )
    return f"{name:<24} cost {cost:>11}  bound {bound:>11}  gap {wording.gap_text(design):>7}"
