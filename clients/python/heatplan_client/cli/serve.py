"""`heatplan serve`."""

import logging
import signal
import time
from argparse import Namespace
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from heatplan.runtime.credentials import Credentials
from heatplan.runtime.logs import log_as_json
from heatplan.runtime.secrets import masked, read_secret
from heatplan.runtime.settings import SERVICES, JobSettings
from heatplan.serve import Server
from heatplan_client.cli import outcome
from heatplan_client.cli.outcome import BadInputError
from heatplan_client.cli.terminal import say

_POLL_SECONDS = 0.1

_log = logging.getLogger("heatplan.serve")


def run(arguments: Namespace) -> int:
    credentials = Credentials.load()
    check_flags(arguments, credentials)
    store = _store(arguments)
    log_as_json(arguments.log_level)

    services = [arguments.service] if arguments.service else SERVICES
    server = Server(services, arguments.workers, arguments.worker_memory)
    with ExitStack() as opened:
        if arguments.metrics:
            opened.callback(server.kill_workers)
            _publish_metrics(server, arguments, credentials, opened)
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


def _publish_metrics(server: Server, arguments: Namespace, credentials: Credentials, opened: ExitStack) -> None:
    from heatplan.runtime.metrics import Metrics
    from heatplan.runtime.metrics_server import MetricsServer

    server.monitor = metrics = Metrics()
    endpoint = MetricsServer(arguments.metrics, metrics.registry, credentials, lambda: server.is_ready)
    opened.callback(endpoint.close)
    say(f"Metrics at {endpoint.url}")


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
