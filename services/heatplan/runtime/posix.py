"""Every call that only POSIX has. Any system can import this module, and only worker processes need POSIX.

Imports are late, because each command loads this module first.
"""

import errno
import os
import signal
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from multiprocessing.connection import Connection
    from subprocess import Popen

try:
    import fcntl
except ImportError:
    IS_POSIX = False
else:
    IS_POSIX = True


def stop_signals() -> list[signal.Signals]:
    """Those that ask a program to stop. A hang-up is none under `nohup`."""
    heeds_hang_up = hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN
    return [signal.SIGINT, signal.SIGTERM, *([signal.SIGHUP] if heeds_hang_up else [])]


def command_line(words: Sequence[str]) -> str:
    """The words as they are typed into this system's shell."""
    import shlex
    import subprocess

    return shlex.join(words) if IS_POSIX else subprocess.list2cmdline(words)


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Keeps others from locking a folder or an empty file, or raises BlockingIOError if one has.

    The system lifts the lock when the process ends, however it does.
    """
    if not IS_POSIX:
        with _locked_by_sqlite(path / "heatplan.lock" if path.is_dir() else path):
            yield
        return
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_WRONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        yield
    finally:
        os.close(descriptor)


@contextmanager
def _locked_by_sqlite(file: Path) -> Iterator[None]:
    """SQLite knows how each system locks a file. Nothing is written."""
    import sqlite3

    try:
        holder = sqlite3.connect(file, timeout=0, check_same_thread=False)
    except sqlite3.Error as error:
        raise OSError(errno.EIO, f"{file.name}: {error}") from None
    with closing(holder):
        try:
            holder.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                raise BlockingIOError(errno.EAGAIN, f"{file.name} is locked") from None
            raise OSError(errno.EIO, f"{file.name}: {error}") from None
        yield


def start_worker(command: Sequence[str], environment: Mapping[str, str]) -> tuple["Popen[bytes]", "Connection"]:
    """The process, and a connection to it. The descriptor of the other end is added to the command."""
    import socket
    import subprocess
    from multiprocessing.connection import Connection

    ours, theirs = socket.socketpair()
    with ours, theirs:
        process = subprocess.Popen(
            [*command, str(theirs.fileno())],
            stdin=subprocess.PIPE,  # never written to: its end tells the worker that we are gone
            stdout=subprocess.DEVNULL,
            pass_fds=[theirs.fileno()],
            env=environment,
            process_group=0,  # out of reach of the terminal's Ctrl-C from its first instruction
        )
        return process, Connection(ours.detach())


def become_worker() -> None:
    """Has Linux end this process when the parent's end of stdin closes, even if native code holds the GIL.

    PR_SET_PDEATHSIG would fire as soon as the thread that started the worker ends. On other systems the worker ends
    once it finds its connection closed.
    """
    if sys.platform == "linux":
        signal.signal(signal.SIGIO, signal.SIG_DFL)
        fcntl.fcntl(0, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(0, fcntl.F_SETFL, fcntl.fcntl(0, fcntl.F_GETFL) | os.O_ASYNC)
        with suppress(OSError):
            # When the machine runs out of memory, Linux is to end a worker and not the server.
            Path("/proc/self/oom_score_adj").write_bytes(b"1000")


def resident_mib(process_id: int) -> float:
    """To be watched, since RLIMIT_AS would also count what libraries reserve and never touch. 0 if not on Linux."""
    try:
        pages = int(Path(f"/proc/{process_id}/statm").read_bytes().split()[1])
    except OSError:
        return 0
    return pages * os.sysconf("SC_PAGE_SIZE") / 2**20
