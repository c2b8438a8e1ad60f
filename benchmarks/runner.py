"""Runs the chosen parts on the chosen cases, and saves what comes of them."""

from argparse import Namespace
from pathlib import Path

import heatplan_client
from benchmarks.arguments import DEFAULT_CASES
from benchmarks.chart import draw_gaps
from benchmarks.parts import PARTS, Trial
from benchmarks.results import BenchmarkError, Section, describe_machine, read_results, write_results
from benchmarks.services import served
from benchmarks.tables import markdown
from benchmarks.town import SUMMER_CASES, write_summer_case
from heatplan.plant.faults import printable
from heatplan_client import Case, CaseError, RefusedError, ServerError, load_case


def report(folder: Path) -> None:
    sections = read_results(folder / "results.json")
    (folder / "tables.md").write_text(markdown(sections), encoding="utf-8")
    print(f"Wrote {folder / 'tables.md'}")
    if compared := [section for section in sections if section.part == "peers" and section.runs]:
        draw_gaps(compared, folder / "gap.png")
        print(f"Wrote {folder / 'gap.png'}")


def measure(options: Namespace) -> bool:
    """Whether every part ran to its end."""
    cases = {part: _load(options.cases or DEFAULT_CASES[part], options.out) for part in options.parts}
    path = options.out / "results.json"
    sections = read_results(path) if path.exists() else []
    options.out.mkdir(parents=True, exist_ok=True)
    write_results(sections, path)
    machine, is_whole = describe_machine(), True
    settings = {name: value for name, value in vars(options).items() if name not in ("cases", "out", "parts", "report")}
    try:
        with served("simulator") as judge:
            for part in options.parts:
                for name, loaded in cases[part].items():
                    section = Section(part, name, machine, settings)
                    sections = [each for each in sections if (each.part, each.case) != (part, name)] + [section]
                    is_whole &= _run_part(Trial(*loaded, options, judge, section), sections, path)
    finally:
        report(options.out)
    return is_whole


def _load(names: list[str] | tuple[str, ...], folder: Path) -> dict[str, tuple[Path, Case]]:
    cases = {}
    for name in names:
        example = Path(heatplan_client.__file__).parent / "examples" / name / "case.yaml"
        file = example if example.is_file() and not Path(name).is_file() else Path(name)
        if name in SUMMER_CASES and not file.is_file():
            file = write_summer_case(name, folder)
        case = load_case(file)
        if (label := case.name or file.stem) in cases:
            raise BenchmarkError(f"two cases are named {label!r}; give each a name of its own")
        cases[label] = file, case
    return cases


def _run_part(trial: Trial, sections: list[Section], path: Path) -> bool:
    section, is_whole = trial.section, True
    print(printable(f"{section.part}: {section.case}"), flush=True)
    try:
        for run in PARTS[section.part](trial):
            section.runs.append(run)
            write_results(sections, path)
            gap = "no gap" if run.final.gap is None else f"gap {run.final.gap:.3%}"
            print(
                "  " + printable(", ".join(filter(None, (run.variant, run.contestant, gap, run.outcome)))), flush=True
            )
    except (BenchmarkError, CaseError, RefusedError, ServerError) as error:
        section.notes.append(f"Broken off: {error}")
        is_whole = False
    write_results(sections, path)
    for note in section.notes:
        print("  " + printable(note), flush=True)
    return is_whole
