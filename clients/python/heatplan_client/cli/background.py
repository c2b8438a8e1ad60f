"""Long work has a thread of its own, so that a stop is obeyed at once wherever the work is."""

import queue
import threading
from collections.abc import Callable, Iterator
from typing import Generic, TypeVar

_POLL_SECONDS = 0.05

_News = TypeVar("_News")


class Background(Generic[_News]):
    """Starts `work`, and gives it a function by which to tell its news."""

    def __init__(self, work: Callable[[Callable[[_News], None]], object]) -> None:
        self.is_done = False
        # Not SimpleQueue: a signal near the end of its timeout can make `get` wait for ever.
        self._queue: queue.Queue[_News | BaseException | None] = queue.Queue()
        self.thread = threading.Thread(target=self._run, args=(work,), daemon=True)
        self.thread.start()

    def news(self, stop_asked: Callable[[], bool], on_idle: Callable[[], object] = lambda: None) -> Iterator[_News]:
        """Until the work is done or a stop is asked for. What the work raises is raised here."""
        while not (stop_asked() and self._queue.empty()):
            try:
                arrived = self._queue.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                on_idle()
                continue
            if arrived is None:
                self.is_done = True
                return
            if isinstance(arrived, BaseException):
                raise arrived
            yield arrived

    def _run(self, work: Callable[[Callable[[_News], None]], object]) -> None:
        try:
            work(self._queue.put)
            self._queue.put(None)
        except BaseException as error:
            self._queue.put(error)
