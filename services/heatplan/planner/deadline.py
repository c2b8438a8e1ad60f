"""When work must end."""

import threading
import time


class Deadline:
    def __init__(self, seconds: float, stop: threading.Event | None = None) -> None:
        self._end = time.monotonic() + seconds
        self._stop = stop or threading.Event()

    @property
    def seconds_left(self) -> float:
        return 0.0 if self._stop.is_set() else max(self._end - time.monotonic(), 0.0)

    @property
    def has_passed(self) -> bool:
        return self.seconds_left <= 0

    def within(self, seconds: float) -> "Deadline":
        return Deadline(min(self.seconds_left, seconds), self._stop)

    def at_least(self, seconds: float) -> "Deadline":
        return Deadline(max(self.seconds_left, seconds), self._stop)

    def share(self, fraction: float) -> "Deadline":
        """An earlier deadline, after that fraction of the time left."""
        return Deadline(self.seconds_left * fraction, self._stop)
