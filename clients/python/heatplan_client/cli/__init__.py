"""The `heatplan` command. Imports are late throughout, because start-up time counts against every plan."""

import os
import signal
import sys
from argparse import ArgumentParser
from typing import NoReturn

from heatplan.runtime.posix import stop_signals


def full_parser() -> ArgumentParser:
    """The parser of all commands and their flags, from which the reference is made."""
    from heatplan_client.cli.arguments import build

    return build()[0]


def main() -> NoReturn:
    # A signal is only noted: as an exception it could land inside an import, a lock or the writing of a plan.
    stops: list[int] = []
    signals = stop_signals()
    for number in signals:
        signal.signal(number, lambda number, _: stops.append(number))

    # Threads of BLAS would only take cores from the workers, and gRPC's own log repeats our messages.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")

    from importlib import import_module

    from heatplan_client.cli.arguments import parse
    from heatplan_client.cli.outcome import report_error
    from heatplan_client.cli.security import apply_security_flags

    arguments = parse(sys.argv[1:])
    apply_security_flags(arguments)
    arguments.stop_asked = lambda: bool(stops)
    if arguments.command not in ("plan", "serve", "backtest", "size"):
        # The other commands have nothing to save.
        for number in signals:
            signal.signal(number, signal.SIG_DFL)
        if stops:
            signal.raise_signal(stops[0])
    try:
        code = import_module(f"{__name__}.{arguments.command}").run(arguments)
    # A panic of a library in Rust is no Exception.
    except BaseException as error:
        code = report_error(error)
    # All is written and flushed. A usual exit would wait for the server's threads and take the interpreter apart.
    os._exit(code)
