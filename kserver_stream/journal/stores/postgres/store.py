"""A store in PostgreSQL, which several instances can reach. Each fleet has tables of its own.

An instance owns a fleet while its session holds the fleet's advisory lock. It writes on that same
session, which is never renewed, so an owner that was deposed cannot commit. The server ends a
session that stays silent for the heartbeat's timeout.

Every method waits for the network, except `sever`.
"""

import hashlib
import os
import re
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import orjson
import psycopg

from kserver_stream.errors import InputError, quote
from kserver_stream.journal.stores.address import Database
from kserver_stream.journal.stores.base import Store, StoreLostError
from kserver_stream.journal.stores.postgres.journal import SCHEMA, PostgresJournal
from kserver_stream.journal.stores.tables import FORMAT, DamageError, Journal

_DEFAULTS: dict[str, Any] = {
    "client_encoding": "UTF8",  # or a database in SQL_ASCII would give bytes for text
    "connect_timeout": 5,
    "fallback_application_name": "kserver-stream",
    "keepalives_idle": 30,
    "keepalives_interval": 5,
}
_TIMEOUTS = ("idle_session_timeout", "idle_in_transaction_session_timeout", "tcp_user_timeout")
_OLDEST_SERVER = 14  # for the first of those


class PostgresStore(Store):
    """Connects at its first use. With a `heartbeat_timeout`, call `confirm` well within each."""

    def __init__(self, database: Database, fleet: str, heartbeat_timeout: float = 0) -> None:
        self._database = database
        self._fleet = fleet
        self._timeout = heartbeat_timeout
        readable = re.sub(r"[^a-z0-9]", "", fleet.lower())[:24]
        self._prefix = f"kserver_{readable}_{hashlib.sha256(fleet.encode()).hexdigest()[:12]}_"
        self._connection: psycopg.Connection[Any] | None = None
        self._socket: socket.socket | None = None
        self._is_severed = self._is_owned = False
        self._confirmed_at = 0.0

    def __str__(self) -> str:
        return f"the state of {quote(self._fleet)} in {self._database}"

    def fleets(self) -> list[str]:
        """All that the database holds."""
        with self._access() as journal:
            query = "SELECT tablename FROM pg_tables WHERE schemaname = current_schema()"
            return sorted(
                orjson.loads(journal.run(f"SELECT value FROM {table}")[0][0])["fleet"]
                for (table,) in journal.run(query)
                if re.fullmatch(r"kserver_[a-z0-9]*_[0-9a-f]{12}_identity", table)
            )

    def try_to_own(self) -> bool:
        if not self._is_owned:
            key = "hashtextextended(concat(current_schema(), '.', ?::text), 0)"
            with self._access() as journal:
                ((self._is_owned,),) = journal.run(
                    f"SELECT pg_try_advisory_lock({key})", self._prefix
                )
        return self._is_owned

    def confirm(self) -> None:
        asked_at = time.monotonic()
        with self._access() as journal:
            journal.run("SELECT 1")
        self._confirmed_at = asked_at

    @property
    def is_in_doubt(self) -> bool:
        return time.monotonic() - self._confirmed_at > self._timeout / 2

    def sever(self) -> None:
        """Ends the session for good, and so the lock. A thread that waits on it fails at once."""
        self._is_severed = True
        if self._socket is not None:
            with suppress(OSError), self._socket:
                self._socket.shutdown(socket.SHUT_RDWR)

    def close(self) -> None:
        """Needs all other threads to have done with it."""
        if self._connection is not None:
            self._connection.close()
        self.sever()

    @contextmanager
    def locked(self) -> Iterator[None]:
        """The lock lasts until the session ends."""
        if not self.try_to_own():
            raise self.in_use()
        yield

    def is_new(self) -> bool:
        query = "SELECT 1 FROM pg_tables WHERE schemaname = current_schema() AND tablename ^@ ?"
        with self._access() as journal:
            return not journal.run(query, self._prefix)

    @contextmanager
    def creating(self, version: int = FORMAT) -> Iterator[Journal]:
        with self._access() as journal, journal.transaction():
            for statement in SCHEMA.split(";"):
                journal.run(statement)
            journal.insert("format", [FORMAT])
            yield journal

    @contextmanager
    def reading(self, beside_a_writer: bool = False) -> Iterator[Journal]:
        if self.is_new():
            held = ", ".join(map(quote, self.fleets())) or "none"
            raise InputError(f"{self._database} has no fleet {quote(self._fleet)}; it has {held}")
        with self._access() as journal:
            ((journal.format,),) = journal.run("SELECT coalesce(max(version), 0) FROM {}format")
            self.check_format(journal)
            yield journal

    @contextmanager
    def writing(self) -> Iterator[Journal]:
        with self._access() as journal:
            yield journal

    def explained(self, error: Exception) -> Exception:
        if not isinstance(error, psycopg.Error):
            return error
        cause = " ".join((error.diag.message_primary or str(error)).split())
        if isinstance(error, psycopg.errors.UndefinedTable | psycopg.errors.UndefinedColumn):
            return self.damaged(cause)
        if isinstance(error, psycopg.ProgrammingError):
            return self.refusal(f"cannot be used ({cause}). Check the URL and its user's rights")
        return StoreLostError(f"cannot use {self._database}: {cause}")

    @contextmanager
    def _access(self) -> Iterator[PostgresJournal]:
        try:
            self._connection = self._connection or self._connect()
            yield PostgresJournal(self._connection, self._prefix)
        except DamageError as error:
            raise self.damaged(error) from None
        except psycopg.Error as error:
            raise self.explained(error) from None

    def _connect(self) -> psycopg.Connection[Any]:
        # A replica would grant the lock too.
        wishes: dict[str, Any] = {"target_session_attrs": "read-write"} if self._timeout else {}
        parameters = _DEFAULTS | wishes | self._database.parameters
        self._connection = connection = psycopg.connect(autocommit=True, **parameters)
        self._socket = socket.socket(fileno=os.dup(connection.fileno()))
        if self._is_severed:  # while it was connecting
            self.sever()
        if connection.info.server_version < _OLDEST_SERVER * 10_000:
            raise self.refusal(f"needs PostgreSQL {_OLDEST_SERVER} or later")
        for name in _TIMEOUTS if self._timeout else ():
            connection.execute(f"SET {name} = {round(1000 * self._timeout)}")
        connection.execute(
            "SELECT set_config('synchronous_commit', 'on', false) "
            "WHERE current_setting('synchronous_commit') = 'off'"
        )
        return connection
