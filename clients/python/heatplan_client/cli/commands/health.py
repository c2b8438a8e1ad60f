"""`heatplan health`."""

from argparse import ArgumentParser, Namespace

import grpc
from grpc_health.v1.health_pb2 import HealthCheckRequest, HealthCheckResponse
from grpc_health.v1.health_pb2_grpc import HealthStub

from heatplan.runtime.credentials import Credentials
from heatplan.runtime.transport import open_channel
from heatplan_client.cli import flags, outcome
from heatplan_client.cli.terminal import complain, say

_PATIENCE_SECONDS = 10


def add_flags(parser: ArgumentParser) -> None:
    flags.add_server(parser)


def run(arguments: Namespace) -> int:
    with open_channel(arguments.server, Credentials.load()) as channel:
        check = HealthStub(channel).Check  # type: ignore[attr-defined]
        try:
            status = check(HealthCheckRequest(), timeout=_PATIENCE_SECONDS).status
        except grpc.RpcError as error:
            complain(f"heatplan: the server at {arguments.server} is not available: {error.details()}")
            return outcome.FAILED
    say(HealthCheckResponse.ServingStatus.Name(status))
    return outcome.SUCCESS if status == HealthCheckResponse.SERVING else outcome.FAILED
