"""One backtest, from its folder to its results."""

import json
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace

from heatplan.plant.plant import case_digest
from heatplan_client.backtest import DAYS_FILE, DECIDED, FIXED, RESULT_FILE, TRIALS, results
from heatplan_client.backtest.baseline import Baseline
from heatplan_client.backtest.chain import Chain, Outcome, Settings
from heatplan_client.backtest.errors import BacktestError
from heatplan_client.backtest.folder import FORMAT_VERSION, Folder
from heatplan_client.backtest.span import Day, Span
from heatplan_client.case_file import CaseError
from heatplan_client.client import Client

# A linear problem is solved to its optimum: this is the gap at which solvers call it that.
_LINEAR_GAP = 1e-4
# A linear trial is quick, so it covers more weather than the first day has.
_LINEAR_TRIAL_DAYS = 7


def count_plans(span: Span, baselines: Sequence[Baseline]) -> int:
    candidates = len(_usable(baselines))
    return len(span.days) * (2 if candidates else 1) + (candidates if candidates > 1 else 0)


def run_backtest(
    client: Client,
    span: Span,
    baselines: Sequence[Baseline],
    settings: Settings,
    folder: Folder,
    on_day: Callable[[str, Outcome], object],
) -> results.Data:
    """Plans the days that the folder lacks, and writes and returns the results. `baselines` are the candidates."""
    notes = list(span.notes)
    if faults := client.check(span.case):
        raise CaseError(faults)
    if baselines and not (baselines := _usable(baselines)):
        notes.append("The case has no free temperature that a linear tool must fix, so there is no baseline.")
    for found in (fault for each in baselines for fault in client.check(each.case)):
        raise BacktestError(f"with the fixed temperatures, {found.path}: {found.message}")
    described = {"start": span.time_text(0), "days": len(span.days), **asdict(settings)}
    described["case_digest"] = case_digest(span.case)
    described["baseline_digests"] = [case_digest(each.case) for each in baselines]
    is_linear = bool(baselines) and not any(each.nonlinear_parts for each in baselines)
    own = replace(settings, gap=_LINEAR_GAP if settings.gap is None else min(settings.gap, _LINEAR_GAP))
    fixed_settings = own if is_linear else settings
    if baselines:
        described["baseline_gap"] = fixed_settings.gap
    notes += folder.begin(described)

    trials, first = [], span.days[0]
    tried = Day(first.date, 0, span.days[:_LINEAR_TRIAL_DAYS][-1].end) if is_linear else first
    for number, each in enumerate(baselines if len(baselines) > 1 else (), 1):
        trials.append(Chain(f"{TRIALS}/{number}", each.case, fixed_settings, client, folder).plan(tried))
        levels = ", ".join(f"{name} at {level_c:g} °C" for name, level_c in each.tanks_c.items())
        on_day(f"tried for {_hours(trials[-1]):g} h with {levels}", trials[-1])
    best = min(range(len(trials)), key=lambda index: _merit(trials[index]), default=0)
    chains = [Chain(DECIDED, span.case, settings, client, folder)]
    if baselines:
        chains.append(Chain(FIXED, baselines[best].case, fixed_settings, client, folder))
    for day in span.days:
        for chain in chains:
            on_day(chain.name, chain.plan(day, trials[best].plan if trials and chain.name == FIXED else None))

    result: results.Data = {
        "format_version": FORMAT_VERSION,
        "case_name": span.case.name,
        "currency": span.case.currency,
        "time_zone": span.case.horizon.time_zone or "UTC",
        "settings": described,
        "notes": notes,
    }
    for chain in chains:
        check = chain.check()
        result[chain.name] = results.chain_data(span, chain, check)
        if check.whole:
            folder.write_whole(chain.name, check.whole)
    if baselines:
        result["baseline"] = results.baseline_data(baselines[best])
        result["baseline_nonlinear_parts"] = baselines[best].nonlinear_parts
        result["trials"] = [
            {"tanks_c": each.tanks_c, "hours": _hours(trial), "cost": trial.plan.cost if trial.kept else None}
            for each, trial in zip(baselines, trials, strict=False)
        ]
        if saving := results.saving_data(result[DECIDED], result[FIXED]):
            result["saving"] = saving
    folder.write(DAYS_FILE, results.days_csv(result))
    folder.write(RESULT_FILE, json.dumps(result, indent=2, ensure_ascii=False) + "\n")
    return result


def _usable(baselines: Sequence[Baseline]) -> list[Baseline]:
    return [each for each in baselines if each.fixes_anything]


def _hours(trial: Outcome) -> float:
    return len(trial.plan.period_starts) * trial.plan.step_minutes / 60


def _merit(trial: Outcome) -> tuple[float, float]:
    """Less is better. The look-ahead counts, since only with it do all trials end as they began."""
    return (-_hours(trial), trial.plan.cost) if trial.kept else (0, 0.0)
