"""The folder of a backtest, from which it resumes."""

import json
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from datetime import date
from pathlib import Path
from typing import Any

from heatplan.runtime.files import prepare_to_write, write_atomically
from heatplan.runtime.plan_file import PlanFileError, read_plan, write_plan
from heatplan.runtime.posix import locked
from heatplan.v1.plan_pb2 import Plan
from heatplan_client.backtest import DAYS_FILE, DECIDED, EARLIER, FIXED, RESULT_FILE, SETTINGS_FILE, TRIALS
from heatplan_client.backtest.errors import BacktestError, StoppedError

FORMAT_VERSION = 1
_DIGESTS = {"case_digest": "another case or other data", "baseline_digests": "other fixed temperatures"}
_BASELINE_KEYS = {"baseline_digests", "baseline_gap"}


class Folder:
    """Only one process at a time has it open. Each file is whole at every moment."""

    def __init__(self, path: Path, is_stopped: Callable[[], bool]) -> None:
        self.path, self._is_stopped = path, is_stopped
        prepare_to_write(path / SETTINGS_FILE)
        self._opened = ExitStack()
        try:
            self._opened.enter_context(locked(path))
        except BlockingIOError:
            raise BacktestError(f"another backtest is running in {path}") from None

    def close(self) -> None:
        self._opened.close()

    def begin(self, settings: Mapping[str, Any]) -> list[str]:
        """Refuses a folder that holds anything but the same backtest. Returns notes on what it has done."""
        file, settings = self.path / SETTINGS_FILE, {"format_version": FORMAT_VERSION, **settings}
        advice = "give another --out, or delete the folder to start anew"
        if not file.exists():
            for name in (RESULT_FILE, DAYS_FILE, DECIDED, FIXED, TRIALS):
                if (self.path / name).exists():
                    raise BacktestError(f"{self.path / name} would be overwritten; give another --out")
            self.write(SETTINGS_FILE, json.dumps(settings, indent=2) + "\n")
            return []
        try:
            stored = json.loads(file.read_bytes())
        except (ValueError, RecursionError):
            stored = None
        if not (isinstance(stored, dict) and stored.get("format_version") == FORMAT_VERSION):
            raise BacktestError(f"{file} is not of a backtest that this version can resume; {advice}")
        changed = [key for key, value in settings.items() if stored.get(key) != value]
        if (
            stored.get("baseline_digests")
            and "baseline_gap" not in stored
            and "baseline_gap" in changed
            and set(changed) <= _BASELINE_KEYS
        ):
            self._set_baseline_aside()
            self.write(SETTINGS_FILE, json.dumps(settings, indent=2) + "\n")
            return [f"The baseline is planned anew. The results of the earlier one are in {self.path / EARLIER}."]
        # Other days have other data too, and another case has another baseline, so the first cause says all.
        causes = [
            f"{key} {stored.get(key)} and not {settings[key]}"
            for key in changed
            if key not in {*_DIGESTS, *_BASELINE_KEYS}
        ]
        if causes := causes or [_DIGESTS.get(key, "another baseline") for key in changed][:1]:
            raise BacktestError(f"{self.path} holds a backtest with {', '.join(causes)}; {advice}")
        return []

    def _set_baseline_aside(self) -> None:
        """The first release had a baseline that need not be linear. Its other plans still hold."""
        for name in (RESULT_FILE, DAYS_FILE, FIXED, TRIALS):
            if (self.path / name).exists():
                if (target := self.path / EARLIER / name).exists():
                    raise BacktestError(f"{target} would be overwritten; move it elsewhere")
                (self.path / name).rename(self._ready(target))

    def read_day(self, chain: str, day: date) -> Plan | None:
        path = self._day_path(chain, day)
        try:
            return read_plan(path) if path.exists() else None
        except PlanFileError as error:
            raise BacktestError(f"{error}; delete it to have that day planned again") from None

    def write_day(self, chain: str, day: date, plan: Plan) -> None:
        # Results that were made without this plan would no longer be those of the folder.
        for stale in (RESULT_FILE, DAYS_FILE, f"{chain}/plan.json"):
            self._ready(self.path / stale).unlink(missing_ok=True)
        write_plan(plan, self._ready(self._day_path(chain, day)))

    def write_whole(self, chain: str, plan: Plan) -> None:
        write_plan(plan, self._ready(self.path / chain / "plan.json"))

    def write(self, name: str, text: str) -> None:
        write_atomically(self._ready(self.path / name), text.encode())

    def _day_path(self, chain: str, day: date) -> Path:
        return self.path / chain / f"{day}.json"

    def _ready(self, path: Path) -> Path:
        # A stop ends the solvers, and what a search returns after that must not pass for the day's plan.
        if self._is_stopped():
            raise StoppedError
        path.parent.mkdir(parents=True, exist_ok=True)
        return path
