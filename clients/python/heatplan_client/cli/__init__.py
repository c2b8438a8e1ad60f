"""The `heatplan` command. Imports are late throughout, because start-up time counts against every plan."""

import gc
import io
import os
import signal
import sys
from argparse import ArgumentParser
from typing import NoReturn

from heatplan.runtime.posix import stop_signals


def full_parser() -> ArgumentParser:
    """The parser of all commands and their flags, from which the reference is made."""
    from heatplan_client.cli.arguments import COMMANDS, build_parser

    return build_parser(COMMANDS)


def main() -> NoReturn:
    # A signal is only noted: as an exception it could land inside an import, a lock or the writing of a plan.
    stops: list[int] = []
    signals = stop_signals()
    for number in signals:
        signal.signal(number, lambda number, _: stops.append(number))

    # By default the collector takes a tenth of the start-up, in which there is next to no garbage.
    gc.set_threshold(50_000)
    # Threads of BLAS would only take cores from the workers, and gRPC's own log repeats our messages.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")
    if isinstance(sys.stdout, io.TextIOWrapper):
        # As on stderr, a letter that the console's encoding lacks is spelled out.
        sys.stdout.reconfigure(errors="backslashreplace")

    from heatplan_client.cli.arguments import module_of, parse
    from heatplan_client.cli.outcome import report_error
    from heatplan_client.cli.security import apply_security_flags

    try:
        arguments = parse(sys.argv[1:])
        apply_security_flags(arguments)
        arguments.stop_asked = lambda: bool(stops)
        command = module_of(arguments.command)
        if not getattr(command, "HANDLES_STOPS", False):
            for number in signals:
                signal.signal(number, signal.SIG_DFL)
            if stops:
                signal.raise_signal(stops[0])
        code = command.run(arguments)
    except SystemExit:
        raise
    # A panic of a library in Rust is no Exception.
    except BaseException as error:
        code = report_error(error)
    # All is written and flushed. A usual exit would wait for the server's threads and take the interpreter apart.
    os._exit(code)
