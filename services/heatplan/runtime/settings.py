"""What an operator can set. Light to import, since the command line reads its defaults."""

from pathlib import Path
from typing import NamedTuple

SERVICES = ("planner", "simulator", "orchestrator")
DEFAULT_WORKERS = 2


class JobSettings(NamedTuple):
    store: Path | str
    """A folder for the SQLite file, or a PostgreSQL URL."""
    jobs_at_once: int = 1
    most_queued: int = 1000
    keep_days: float = 30.0
    takeover_seconds: float = 15.0
