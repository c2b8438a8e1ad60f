"""Which orchestrators are alive."""

import time
import uuid

import sqlalchemy as sa

from heatplan.operations.jobs.database import Database, StoreError

_replicas = sa.Table(
    "heatplan_replicas",
    sa.MetaData(),
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("beats", sa.BigInteger, nullable=False),
)


class Replicas:
    """Each replica counts its beats in the store. One whose count stands still for `takeover_seconds` is dead.

    The time is taken on the watcher's own clock, and only while it reaches the store, so neither clocks that differ
    nor an outage of the database make a replica look dead.
    """

    def __init__(self, database: Database, takeover_seconds: float) -> None:
        self.own_id = uuid.uuid4().hex
        self._database, self._takeover_seconds = database, takeover_seconds
        self._seen: dict[str, tuple[int, float]] = {}
        database.migrate("replicas", [_replicas.create])
        self.beat()

    def beat(self) -> None:
        # Whoever holds the lock of a SQLite file is alone, so nobody beats there and every earlier process is dead.
        if not self._database.is_shared:
            return
        own = _replicas.update().where(_replicas.c.id == self.own_id).values(beats=_replicas.c.beats + 1)
        try:
            with self._database.write(f"replica {self.own_id}") as connection:
                if not connection.execute(own).rowcount:
                    connection.execute(_replicas.insert().values(id=self.own_id, beats=0))
        except StoreError:
            self._seen = {}
            raise

    def living(self) -> set[str]:
        seen, self._seen = self._seen, {}
        with self._database.read() as connection:
            rows = connection.execute(sa.select(_replicas).where(_replicas.c.id != self.own_id)).all()
        now, alive = time.monotonic(), {}
        for replica, beats in rows:
            since = seen[replica][1] if replica in seen and seen[replica][0] == beats else now
            if now - since < self._takeover_seconds:
                alive[replica] = (beats, since)
            else:
                self._remove(replica)
        self._seen = alive
        return {self.own_id, *alive}

    def leave(self) -> None:
        """Lets the others take over at once."""
        self._remove(self.own_id)

    def _remove(self, replica: str) -> None:
        with self._database.write(f"replica {replica}") as connection:
            connection.execute(_replicas.delete().where(_replicas.c.id == replica))
