"""What runs inside a worker: `python -m heatplan.runtime.worker_process MODULE SOCKET_DESCRIPTOR`."""

import gc
import importlib
import os
import queue
import signal
import sys
import threading
import traceback
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import NoReturn

from heatplan.runtime.posix import become_worker
from heatplan.runtime.workers import FAILURE, REFUSAL, RESULT, STOP, Refusal

Calls = queue.SimpleQueue[tuple[str, bytes, threading.Event]]


def main(module_name: str, descriptor: int) -> NoReturn:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    become_worker()
    connection = Connection(descriptor)
    calls: Calls = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(connection, calls), daemon=True).start()
    # A module that cannot be imported is tried again by each call, which can report the cause.
    gc.disable()
    with suppress(Exception):
        importlib.import_module(module_name)
    # What the imports have made lives for ever, and the collector need not go through it.
    gc.freeze()
    gc.enable()
    while True:
        reply = _run(module_name, *calls.get())
        try:
            connection.send_bytes(reply)
        except OSError:
            os._exit(0)


def _listen(connection: Connection, calls: Calls) -> NoReturn:
    stop = threading.Event()
    try:
        while True:
            header = connection.recv_bytes()
            if header == STOP:
                stop.set()
            else:
                stop = threading.Event()
                calls.put((header.decode(), connection.recv_bytes(), stop))
    finally:
        os._exit(0)


def _run(module_name: str, function_name: str, payload: bytes, stop: threading.Event) -> bytes:
    try:
        result: bytes = getattr(importlib.import_module(module_name), function_name)(payload, stop)
        return RESULT + result
    except Refusal as refusal:
        return REFUSAL + str(refusal).encode(errors="replace")
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        text = f"{type(error).__name__}: {error} (in {place.name}, line {place.lineno})"
        return FAILURE + f"{text}\0{traceback.format_exc()}".encode(errors="replace")


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
