"""The folder of a plan: plan.json, and the set points and the report that are made from it."""

from argparse import Namespace
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import heatplan_client
from heatplan.runtime.plan_file import write_plan
from heatplan.v1.plan_pb2 import PLAN_STATUS_VERIFIED, Plan
from heatplan_client.cli import outcome
from heatplan_client.cli.terminal import complain, say

PLAN, CSV, XLSX, REPORT = FILES = "plan.json", "setpoints.csv", "setpoints.xlsx", "report.html"


@dataclass
class Saved:
    """`has_failed` is about the plan and its set points. A plant can run without the report."""

    paths: list[Path] = field(default_factory=list)
    has_failed: bool = False

    def lines(self) -> list[str]:
        return ["", *(f"Wrote {path}" for path in self.paths)] if self.paths else []


def plan_file(path: Path) -> Path:
    return path / PLAN if path.is_dir() else path


def prepare_folder(folder: Path, *inputs: Path) -> None:
    """Raises BadInputError now, if the folder cannot be written or if that would cost a file of the user's."""
    with outcome.writing(folder / PLAN):
        for path in (folder / name for name in FILES):
            if path.is_file() and any(each.exists() and path.samefile(each) for each in inputs):
                raise outcome.BadInputError(f"{path} is an input, and would be overwritten; choose another folder")
        _spare_foreign_file(folder / CSV)
    outcome.require_writable(folder / PLAN)


def save_fetched(plan: Plan | None, holder: str, arguments: Namespace) -> int:
    """Writes the plan of a job or a run, if it has one, and returns the exit code."""
    if plan is None:
        complain(f"heatplan: the {holder} has no plan, so {arguments.out / PLAN} is left as it is")
        return outcome.NOT_VERIFIED
    saved = save_results(plan, arguments)
    if not arguments.json:
        say(*saved.lines())
    return outcome.FAILED if saved.has_failed else outcome.SUCCESS


def save_results(plan: Plan, arguments: Namespace) -> Saved:
    """The earlier plan's files go first, so that even a crash leaves none of them beside the new plan."""
    saved, folder = Saved(), arguments.out
    if folder is None:
        return saved
    for path in (folder / name for name in (CSV, XLSX, REPORT)):
        try:
            with suppress(FileNotFoundError, NotADirectoryError, IsADirectoryError):
                _spare_foreign_file(path)
                path.unlink()
        except outcome.BadInputError:
            pass  # It is of no plan, and writing it says so.
        except OSError as error:
            complain(f"heatplan: {path} belongs to an earlier plan, but cannot be removed: {error.strerror}")
            saved.has_failed = True
    if not _save_plan(plan, folder / PLAN):
        return Saved(has_failed=True)
    saved.paths.append(folder / PLAN)

    def derive(path: Path, write: Callable[[Path], None]) -> bool:
        try:
            _spare_foreign_file(path)
            write(path)
        except Exception as error:
            complain(f"heatplan: cannot write {path}: {getattr(error, 'strerror', None) or error}")
            return False
        saved.paths.append(path)
        return True

    if plan.status == PLAN_STATUS_VERIFIED and not plan.HasField("case"):
        complain(f"heatplan: the plan came without its case, so there is no {CSV}")
    elif plan.status == PLAN_STATUS_VERIFIED:
        for name in (CSV, XLSX) if arguments.xlsx else (CSV,):
            saved.has_failed |= not derive(folder / name, lambda path: heatplan_client.write_setpoints(plan, path))
    if not arguments.no_report:
        derive(folder / REPORT, lambda path: heatplan_client.write_report(plan, path))
    return saved


def _spare_foreign_file(path: Path) -> None:
    """A setpoints.csv may as well be a series of the case. Zero bytes are those of UTF-16."""
    if path.name == CSV and path.is_file():
        with path.open("rb") as file:
            head = file.read(100_000).replace(b"\0", b"")
        if head.strip() and not any(quantity in head for quantity in (b"flow_t_per_h", b".size_t")):
            raise outcome.BadInputError(f"{path} holds no set points of a plan, so it is not overwritten")


def _save_plan(plan: Plan, path: Path) -> bool:
    """If the folder has filled up or gone since it was tried, the plan goes to a temporary one."""
    try:
        outcome.require_writable(path)
        with outcome.writing(path):
            write_plan(plan, path)
    except outcome.BadInputError as error:
        if not plan.units:
            raise
        import tempfile

        complain(f"heatplan: {error}")
        rescue = Path(tempfile.mkdtemp(prefix="heatplan-")) / path.name
        write_plan(plan, rescue)
        complain(f"heatplan: the plan is in {rescue} instead")
        return False
    return True
