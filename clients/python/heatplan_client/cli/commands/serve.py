"""`heatplan serve`."""

import logging
import signal
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from heatplan.runtime.address import Address, parse_replicas
from heatplan.runtime.credentials import Credentials
from heatplan.runtime.logs import log_as_json
from heatplan.runtime.monitor import Monitor
from heatplan.runtime.secrets import masked, read_secret
from heatplan.runtime.settings import DEFAULT_WORKERS, SERVICES, JobSettings
from heatplan_client.cli import flags, outcome
from heatplan_client.cli.outcome import BadInputError
from heatplan_client.cli.security import add_security_flags
from heatplan_client.cli.terminal import say
from heatplan_client.local import new_server

HANDLES_STOPS = True
_POLL_SECONDS = 0.1

_log = logging.getLogger("heatplan.serve")


def add_flags(parser: ArgumentParser) -> None:
    add, address = parser.add_argument, flags.checked(Address.parse)
    add("service", nargs="?", choices=SERVICES, help="run only this one; without it, all three share one port")
    add(
        "--listen",
        type=address,
        default=flags.DEFAULT_ADDRESS,
        metavar="HOST:PORT",
        help="where to serve; port 0 takes a free one, which is printed (default: %(default)s)",
    )
    add("--metrics", type=address, metavar="HOST:PORT", help="where to serve /metrics, /healthz and /readyz")
    for peer in ("planner", "simulator"):
        meaning = f"the {peer}s that a lone orchestrator calls: one name, or IP addresses"
        add(f"--{peer}", type=flags.checked(parse_replicas), default=(), metavar="HOST:PORT[,...]", help=meaning)
    add(
        "--workers",
        type=flags.within(int, 1, 64),
        default=DEFAULT_WORKERS,
        metavar="N",
        help="the planner's solver processes, and the solves that the orchestrator asks for at once "
        "(default: %(default)s)",
    )
    add(
        "--worker-memory",
        type=flags.within(int, 256, 2**24),
        default=4096,
        metavar="MIB",
        help="end a solve that takes more memory than this (default: %(default)s)",
    )
    add(
        "--drain-seconds",
        type=flags.within(int, 0, 86_400),
        default=20,
        metavar="SECONDS",
        help="how long calls under way may go on after SIGTERM (default: %(default)s)",
    )
    add(
        "--log-level",
        choices=("debug", "info", "warning", "error"),
        default="info",
        help="the lowest level that is logged (default: %(default)s)",
    )
    _add_job_flags(parser)
    add_security_flags(parser, is_server=True)


def _add_job_flags(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("jobs")
    store = group.add_mutually_exclusive_group()
    store.add_argument("--data", type=Path, metavar="DIR", help="keep jobs in DIR/heatplan.sqlite, on a local disk")
    store.add_argument(
        "--database",
        metavar="URL",
        help="keep jobs in PostgreSQL, as postgresql://USER@HOST:PORT/DATABASE; "
        "with a password, set HEATPLAN_DATABASE_URL instead",
    )

    def add(flag: str, kind: Callable[[str], float], default: float, metavar: str, meaning: str) -> None:
        group.add_argument(flag, type=kind, default=default, metavar=metavar, help=f"{meaning} (default: {default:g})")

    usual = JobSettings(store="")
    add("--jobs", flags.within(int, 1, 64), usual.jobs_at_once, "N", "the jobs that an orchestrator runs at once")
    add("--max-queued", flags.within(int, 1, 100_000), usual.most_queued, "N", "the most jobs that may wait")
    add("--keep-days", flags.within(float, 1e-5, 36_500), usual.keep_days, "DAYS", "how long an ended job is kept")
    silence = "the silence after which another orchestrator counts as dead"
    add("--takeover-seconds", flags.within(float, 1, 3600), usual.takeover_seconds, "SECONDS", silence)


def run(arguments: Namespace) -> int:
    credentials = Credentials.load()
    check_flags(arguments, credentials)
    store = _store(arguments)
    log_as_json(arguments.log_level)

    services = [arguments.service] if arguments.service else SERVICES
    server = new_server(services, arguments.workers, arguments.worker_memory)
    with ExitStack() as opened:
        if arguments.metrics:
            opened.callback(server.kill_workers)
            server.monitor = _publish_metrics(arguments.metrics, credentials, lambda: server.is_ready, opened)
        jobs = None
        if "orchestrator" in services:
            if store is None:
                store = Path(opened.enter_context(TemporaryDirectory(prefix="heatplan-")))
                _log.warning("without --data DIR or a database, jobs are kept only until this server stops")
            jobs = JobSettings(
                store, arguments.jobs, arguments.max_queued, arguments.keep_days, arguments.takeover_seconds
            )
        opened.callback(server.close, arguments.drain_seconds)
        address = server.start(
            arguments.listen,
            planner=arguments.planner,
            simulator=arguments.simulator,
            jobs=jobs,
            credentials=credentials,
        )
        say(f"Serving {', '.join(services)} on {address}")
        _log.info("serving", extra={"services": ",".join(services), "address": address})
        while not arguments.stop_asked():
            time.sleep(_POLL_SECONDS)
        # Whoever asks twice does not want to wait. Jobs survive that as they survive a crash.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_DFL)
        _log.info("draining")
    _log.info("stopped")
    say("Stopped")
    return outcome.SUCCESS


def _store(arguments: Namespace) -> Path | str | None:
    """A flag goes before the environment."""
    if arguments.service not in (None, "orchestrator"):
        return None
    if arguments.data:
        outcome.require_writable(arguments.data / "heatplan.lock")
        return Path(arguments.data)
    if arguments.database and masked(arguments.database) != arguments.database:
        raise BadInputError("every user can read a password in --database: set HEATPLAN_DATABASE_URL instead")
    return arguments.database or read_secret("HEATPLAN_DATABASE_URL")


def _publish_metrics(
    listen: Address, credentials: Credentials, is_ready: Callable[[], bool], opened: ExitStack
) -> Monitor:
    from heatplan.runtime.metrics import Metrics
    from heatplan.runtime.metrics_server import MetricsServer

    metrics = Metrics()
    endpoint = MetricsServer(listen, metrics.registry, credentials, is_ready)
    opened.callback(endpoint.close)
    say(f"Metrics at {endpoint.url}")
    return metrics


def check_flags(arguments: Namespace, credentials: Credentials) -> None:
    peers = (arguments.planner, arguments.simulator)
    if arguments.service == "orchestrator" and not all(peers):
        raise BadInputError("a lone orchestrator needs --planner HOST:PORT and --simulator HOST:PORT")
    if arguments.service != "orchestrator" and any(peers):
        raise BadInputError("--planner and --simulator are for `heatplan serve orchestrator`")
    if credentials.client_ca and not credentials.certificate:
        raise BadInputError("--tls-client-ca needs --tls-cert and --tls-key")
    if credentials.guards_a_server or credentials.insecure:
        return
    addresses = [("--listen", arguments.listen), ("--metrics", arguments.metrics)]
    addresses += [(f"--{flag}", each) for flag in ("planner", "simulator") for each in getattr(arguments, flag)]
    for flag, address in addresses:
        if address and not address.is_loopback:
            raise BadInputError(
                f"{flag} {address} is not a loopback address, so it needs --tls-cert and --tls-key, "
                "with --token-file or --tls-client-ca; or --insecure, if all on that network can be trusted"
            )
