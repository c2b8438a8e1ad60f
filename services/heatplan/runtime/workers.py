"""A pool of processes for solves, so that one that crashes or runs away takes nothing else down."""

import os
import sys
import threading
import time
from collections.abc import Callable

from heatplan.runtime.posix import resident_mib, start_worker

# A call is two messages, the function's name and the payload. STOP may follow. The reply starts with its kind.
STOP = b""
RESULT, REFUSAL, FAILURE = b"R", b"N", b"F"

_POLL_SECONDS = 0.02
_GRACE_SECONDS = 2.0
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


class Cancelled(Exception):  # noqa: N818
    """The caller gave up, or the pool was closed."""


class WorkerFailed(Exception):  # noqa: N818
    """The function raised, or its worker crashed or passed a limit. A note holds the traceback, if there is one."""


class Refusal(Exception):  # noqa: N818
    """Raised by a worker's function to turn a request down. It reaches the caller as itself."""


class _Worker:
    def __init__(self, module: str, memory_mib: int | None) -> None:
        self._memory_mib = memory_mib
        self.process, self.connection = start_worker(
            [sys.executable, "-P", "-m", "heatplan.runtime.worker_process", module],
            os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        )

    def exchange(
        self, function_name: str, payload: bytes, is_cancelled: Callable[[], bool], timeout_seconds: float
    ) -> bytes | None:
        """The reply, or None if the worker stopped when told to. After an exception the worker is of no more use."""
        deadline = time.monotonic() + timeout_seconds
        try:
            self.connection.send_bytes(function_name.encode())
            self.connection.send_bytes(payload)
            while not self.connection.poll(_POLL_SECONDS):
                if is_cancelled():
                    self.connection.send_bytes(STOP)
                    if not self.connection.poll(_GRACE_SECONDS):
                        # No failure: some steps cannot be cut short, and nobody waits for the result.
                        raise Cancelled(f"{function_name} did not stop within {_GRACE_SECONDS:g} s of being told to")
                    self.connection.recv_bytes()
                    return None
                if time.monotonic() > deadline:
                    raise WorkerFailed(f"{function_name} ran past its limit of {timeout_seconds:g} s")
                if self._memory_mib and resident_mib(self.process.pid) > self._memory_mib:
                    raise WorkerFailed(f"{function_name} ran past its limit of {self._memory_mib} MiB of memory")
            return self.connection.recv_bytes()
        except (EOFError, OSError):
            self.process.kill()
            code = self.process.wait()
            cause = f"signal {-code}" if code < 0 else f"exit code {code}"
            raise WorkerFailed(f"the worker died with {cause}") from None

    def discard(self) -> None:
        self.process.kill()
        self.process.wait()
        self.connection.close()
        if self.process.stdin:
            self.process.stdin.close()


class WorkerPool:
    """Runs functions `(payload: bytes, stop: threading.Event) -> bytes` of one module in fresh interpreters.

    With `on_demand` it starts with one worker, and adds the others when calls overlap.
    """

    def __init__(self, module: str, size: int, memory_mib: int | None = None, on_demand: bool = False) -> None:
        self._module, self._memory_mib = module, memory_mib
        self._changed = threading.Condition()
        self._closed = False
        self._unstarted = size - 1 if on_demand else 0
        # Taken from the end, where the one used last is, since workers cache models.
        self._idle = [_Worker(module, memory_mib) for _ in range(size - self._unstarted)][::-1]
        self._busy: set[_Worker] = set()

    def call(
        self, function_name: str, payload: bytes, is_cancelled: Callable[[], bool], timeout_seconds: float
    ) -> bytes:
        """The function's result. The timeout counts from when a worker is free."""
        worker = self._take(is_cancelled)
        try:
            reply = worker.exchange(function_name, payload, is_cancelled, timeout_seconds)
        except BaseException as error:
            worker.process.kill()
            worker.process.wait()
            if self._closed and isinstance(error, WorkerFailed):
                raise Cancelled("the pool is closed") from None
            raise
        finally:
            self._give_back(worker)
        if reply is None:
            raise Cancelled(f"{function_name} was cancelled")
        kind, body = reply[:1], reply[1:]
        if kind == REFUSAL:
            raise Refusal(body.decode())
        if kind == FAILURE:
            text, _, trace = body.decode().rpartition("\0")
            failure = WorkerFailed(text)
            failure.add_note(trace)
            raise failure
        return body

    def close(self) -> None:
        """Kills every worker. Calls under way raise Cancelled."""
        with self._changed:
            self._closed = True
            for worker in (*self._idle, *self._busy):
                worker.process.kill()
            # A busy worker's connection belongs to its call, which closes it.
            for worker in self._busy:
                worker.process.wait()
            while self._idle:
                self._idle.pop().discard()
            self._changed.notify_all()

    def _take(self, is_cancelled: Callable[[], bool]) -> _Worker:
        while not is_cancelled():
            with self._changed:
                if self._closed:
                    raise Cancelled("the pool is closed")
                if self._unstarted and not self._idle:
                    self._idle.append(_Worker(self._module, self._memory_mib))
                    self._unstarted -= 1
                if self._idle:
                    self._idle[-1] = self._living(self._idle[-1])
                    worker = self._idle.pop()
                    self._busy.add(worker)
                    return worker
                self._changed.wait(_POLL_SECONDS)
        raise Cancelled("cancelled before a worker was free")

    def _give_back(self, worker: _Worker) -> None:
        with self._changed:
            self._busy.remove(worker)
            if self._closed:
                worker.discard()
            elif worker.process.poll() is None:
                self._idle.append(worker)
            else:
                # Listed before it is replaced, so that the place is not lost if no process can be started now.
                self._idle.insert(0, worker)
                self._idle[0] = self._living(worker)
            self._changed.notify()

    def _living(self, worker: _Worker) -> _Worker:
        if worker.process.poll() is None:
            return worker
        worker.discard()
        return _Worker(self._module, self._memory_mib)
