"""The server that a command calls: that of --server, or one of its own."""

from collections.abc import Collection
from typing import TYPE_CHECKING, Self

from heatplan.runtime.address import Address
from heatplan.runtime.settings import DEFAULT_WORKERS, SERVICES
from heatplan_client.local import new_server

if TYPE_CHECKING:
    from heatplan_client import Client


class Connection:
    """Without an address it starts a worker at once, so make it before any slow import: that loads meanwhile.

    Further workers start when they are needed, so that they take no core from the start-up, and no memory if idle.
    """

    def __init__(
        self, address: Address | None, services: Collection[str] = SERVICES, workers: int = DEFAULT_WORKERS
    ) -> None:
        self._address = address
        self._server = None if address else new_server(services, workers, on_demand=True)

    def client(self, *, studies: bool = False) -> "Client":
        from heatplan_client import Client

        return Client(str(self._server.start(studies=studies) if self._server else self._address))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        # The rest of a server ends with the process.
        if self._server:
            self._server.kill_workers()
