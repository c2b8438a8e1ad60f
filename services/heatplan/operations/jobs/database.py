"""The store: one SQLite file or one PostgreSQL database, which holds DBOS's tables and ours."""

import threading
import time
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from heatplan.runtime.posix import locked
from heatplan.runtime.secrets import SettingError

FILE_NAME = "heatplan.sqlite"
_CONNECTIONS = 10
_PATIENCE_SECONDS = 10
_PREVIOUS_OWNER_SECONDS = 2
# Without these, a database host that vanishes holds a call for many minutes, and a frozen replica its locks for ever.
_POSTGRESQL_ARGUMENTS = {
    "connect_timeout": 5,
    "keepalives_idle": 5,
    "keepalives_interval": 2,
    "keepalives_count": 3,
    "tcp_user_timeout": 1000 * _PATIENCE_SECONDS,
}

Migration = Callable[[sa.Connection], object]

_formats = sa.Table(
    "heatplan_formats",
    sa.MetaData(),
    sa.Column("part", sa.Text, primary_key=True),
    sa.Column("version", sa.Integer, nullable=False),
)


class StoreError(OSError):
    """The store cannot be used now. The message never holds a password."""


class Database:
    def __init__(self, place: Path | str) -> None:
        """`place` is a folder for the SQLite file, which one process owns, or a PostgreSQL URL."""
        self._opened = ExitStack()
        self.is_shared = not isinstance(place, Path)
        # SQLite's own wait for a writer sleeps in ever longer steps, and is not fair.
        self._one_writer = threading.Lock()
        if isinstance(place, Path):
            self.description = str(place / FILE_NAME)
            self._own(place)
            self.engine = _sqlite_engine(place / FILE_NAME)
        else:
            self.engine = _postgresql_engine(place)
            self.description = self.engine.url.set(drivername="postgresql", query={}).render_as_string()
        self._opened.callback(self.engine.dispose)

    def close(self) -> None:
        self._opened.close()

    @contextmanager
    def read(self) -> Iterator[sa.Connection]:
        """Each statement sees what is committed, and never waits for a writer."""
        with self._clear_errors(), self.engine.connect() as connection:
            # Spares a status call the round trips of BEGIN and ROLLBACK.
            yield connection.execution_options(isolation_level="AUTOCOMMIT") if self.is_shared else connection

    @contextmanager
    def write(self, lock: str) -> Iterator[sa.Connection]:
        """A transaction. Those with the same `lock` run one after another, across all replicas. Do not nest them."""
        with self._clear_errors(), ExitStack() as held:
            if not self.is_shared:
                held.enter_context(self._one_writer)
            connection = held.enter_context(self.engine.begin())
            if self.is_shared:
                connection.execute(sa.select(sa.func.pg_advisory_xact_lock(zlib.crc32(lock.encode()))))
            else:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    def migrate(self, part: str, migrations: Sequence[Migration]) -> None:
        """Brings one part's tables to format `len(migrations)`, all or nothing. A released migration never changes."""
        with self.write("formats") as connection:
            _formats.create(connection, checkfirst=True)
            version = connection.scalar(sa.select(_formats.c.version).where(_formats.c.part == part)) or 0
            if version > len(migrations):
                raise StoreError(
                    f"the store {self.description} was written by a later heatplan: its {part} have format {version}, "
                    f"and this version reads up to {len(migrations)}"
                )
            if version < len(migrations):
                for migration in migrations[version:]:
                    migration(connection)
                connection.execute(_formats.delete().where(_formats.c.part == part))
                connection.execute(_formats.insert().values(part=part, version=len(migrations)))

    @contextmanager
    def _clear_errors(self) -> Iterator[None]:
        try:
            yield
        except (sa.exc.IntegrityError, sa.exc.DataError):
            raise
        except (sa.exc.DBAPIError, sa.exc.TimeoutError) as error:
            reason = str(getattr(error, "orig", error)).strip().split("\n")[0]
            raise StoreError(f"cannot use the store {self.description}: {reason}") from error

    def _own(self, folder: Path) -> None:
        lock = folder / "heatplan.lock"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            lock.open("ab").close()
        except OSError as error:
            raise StoreError(f"cannot use the store {self.description}: {error.strerror}") from None
        # A process that was just killed takes a moment to let go.
        deadline = time.monotonic() + _PREVIOUS_OWNER_SECONDS
        while True:
            try:
                self._opened.enter_context(locked(lock))
                return
            except BlockingIOError:
                if time.monotonic() > deadline:
                    self._opened.close()
                    raise StoreError(
                        f"another server uses the store {self.description}; only PostgreSQL can be shared"
                    ) from None
                time.sleep(0.05)


def _sqlite_engine(path: Path) -> sa.Engine:
    engine = sa.create_engine(
        sa.URL.create("sqlite", database=str(path.absolute())),
        pool_size=_CONNECTIONS,
        max_overflow=_CONNECTIONS,
        pool_timeout=_PATIENCE_SECONDS,
        connect_args={"timeout": _PATIENCE_SECONDS},
        hide_parameters=True,
    )

    @sa.event.listens_for(engine, "connect")
    def prepare(connection: Any, _: object) -> None:
        # Readers go on beside a writer, and a commit is on the disk before it returns.
        for pragma in ("journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON"):
            connection.execute(f"PRAGMA {pragma}")

    return engine


def _postgresql_engine(text: str) -> sa.Engine:
    try:
        url = sa.make_url(text)
    except (sa.exc.ArgumentError, ValueError):
        url = None
    if url is None or url.get_backend_name() not in ("postgres", "postgresql") or not url.database:
        raise SettingError("the database URL must look like postgresql://USER:PASSWORD@HOST:PORT/DATABASE")
    defaults = {name: str(value) for name, value in _POSTGRESQL_ARGUMENTS.items() if name not in url.query}
    engine = sa.create_engine(
        url.set(drivername="postgresql+psycopg").update_query_dict(defaults),
        pool_size=_CONNECTIONS,
        max_overflow=0,
        pool_timeout=_PATIENCE_SECONDS,
        pool_pre_ping=True,
        hide_parameters=True,
    )

    @sa.event.listens_for(engine, "connect")
    def prepare(connection: Any, _: object) -> None:
        connection.execute(f"SET idle_in_transaction_session_timeout = {1000 * _PATIENCE_SECONDS}")
        connection.commit()

    return engine
