"""One connection to PostgreSQL, with the settings that the promises rest on. It is never renewed.

Every method waits for the network, except `sever`.
"""

import os
import socket
import threading
import time
from contextlib import closing, suppress
from dataclasses import replace
from typing import Any

import psycopg
from psycopg import errors

from kserver_stream.errors import InputError
from kserver_stream.journal.stores.address import Database
from kserver_stream.journal.stores.base import StoreLostError

_OLDEST_SERVER = 14  # for idle_session_timeout
_CONNECT_SECONDS = 5  # for each host
_DEFAULTS: dict[str, Any] = {
    "client_encoding": "UTF8",  # or a database in SQL_ASCII would give bytes for text
    "fallback_application_name": "kserver-stream",
    "keepalives_idle": 30,
    "keepalives_interval": 5,
}
# Set even if it has the right value: only the session's own setting outlasts a reload.
_WAIT_FOR_COMMITS = """
SELECT set_config(name, CASE WHEN setting ^@ 'remote' THEN setting ELSE 'on' END, false)
FROM pg_settings WHERE name = 'synchronous_commit'"""
_POOLED = (
    "is behind a pool that shares sessions, such as PgBouncer in transaction mode, where no "
    "lock can be held. Connect directly, or set pool_mode = session"
)
_UNREPLICATED = "the wait for its synchronous replica was cancelled"


class Session:
    """With a `timeout`, the server ends it after that many seconds of silence."""

    def __init__(self, database: Database, writes: bool = False, timeout: float = 0) -> None:
        self.database = database
        self.timeout = timeout
        self.answered_at = 0.0  # when the latest answer came
        self.confirmed_at = 0.0  # when its statement was sent
        self._writes = writes
        self._connection: psycopg.Connection[Any] | None = None
        self._socket: socket.socket | None = None
        self._is_severed = self._is_configured = self._is_unreplicated = False

    def connect(self) -> psycopg.Connection[Any]:
        """Tries the URL's hosts in turn, each with its own timeout."""
        if self._connection is None:
            parameters = _DEFAULTS | self.database.parameters
            if "PGCONNECT_TIMEOUT" not in os.environ:
                parameters.setdefault("connect_timeout", _CONNECT_SECONDS)
            if self._writes:  # a replica would grant the lock too
                parameters["target_session_attrs"] = "read-write"
            try:
                connection = psycopg.connect(autocommit=True, prepare_threshold=None, **parameters)
            except psycopg.OperationalError as error:
                raise self.lost(cause_of(error)) from None
            connection.add_notice_handler(self._note_warning)
            self._socket = socket.socket(fileno=os.dup(connection.fileno()))
            self._connection = connection
            if self._is_severed:  # while it was connecting
                self.close()
        return self._connection

    def run(self, query: str, *values: object) -> list[Any]:
        """The rows, if it gives any. `%s` stands for a value."""
        connection, sent_at = self.connect(), time.monotonic()
        if not self._is_configured:
            self._is_configured = True
            self._configure(connection)
        try:
            cursor = connection.execute(query, values, binary=True)
        except (errors.DuplicatePreparedStatement, errors.InvalidSqlStatementName):
            raise InputError(f"{self.database} {_POOLED}") from None
        except psycopg.OperationalError as error:
            raise self.lost(cause_of(error)) from None
        if self._is_unreplicated:
            raise self.lost(_UNREPLICATED)
        self.confirmed_at, self.answered_at = sent_at, time.monotonic()
        return [] if cursor.rownumber is None else cursor.fetchall()

    def lost(self, cause: str) -> StoreLostError:
        return StoreLostError(f"cannot use {self.database}: {cause}")

    def sever(self) -> None:
        """Ends the session for good, and so its lock. A thread that waits on it fails at once."""
        self._is_severed = True
        if self._socket is not None:
            with suppress(OSError), self._socket:
                self._socket.shutdown(socket.SHUT_RDWR)

    def close(self) -> None:
        """No other thread may be running a statement."""
        if self._connection is not None:
            self._connection.close()
        self.sever()

    def _configure(self, connection: psycopg.Connection[Any]) -> None:
        if connection.info.server_version < _OLDEST_SERVER * 10_000:
            raise InputError(f"{self.database} needs PostgreSQL {_OLDEST_SERVER} or later")
        if not self._writes:
            return
        if self._is_shared(connection.info):  # first, or our settings would reach other clients
            raise InputError(f"{self.database} {_POOLED}")
        self.run(_WAIT_FOR_COMMITS)
        self.run("SET client_min_messages = warning")  # for _note_warning
        milliseconds = round(1000 * self.timeout)
        timeouts = {
            "idle_session_timeout": milliseconds,
            "idle_in_transaction_session_timeout": milliseconds,
            "tcp_user_timeout": milliseconds,
            # A backend that waits for a lock does not notice that its client has hung up.
            "lock_timeout": milliseconds * 4 // 5,
            "statement_timeout": 0,
        }
        for name, value in timeouts.items() if self.timeout else ():
            self.run(f"SET {name} = {value}")
        # The idle timeouts stop at a statement's first message. For a prepared statement that is
        # the one with the values, so a client that freezes while it sends them still times out.
        connection.prepare_threshold = 0

    def _is_shared(self, info: psycopg.ConnectionInfo) -> bool:
        """Whether a pool moves this session between backends, or lends its backend to others."""
        backend = self._backend()
        if backend == info.backend_pid:  # a pool would have announced a number of its own
            return False
        same_host = {"host": info.host, "hostaddr": info.hostaddr, "port": info.port}
        parameters = self.database.parameters | same_host | {"target_session_attrs": "any"}
        with closing(Session(replace(self.database, parameters=parameters))) as other:
            # A pool in session mode may have no second backend to give.
            patience = threading.Timer(min(self.timeout / 4, 1) or 1, other.sever)
            try:
                other.connect()
                patience.start()
                return any(
                    self._backend() != backend or other._backend() == backend for _ in range(5)
                )
            except StoreLostError:
                return False
            finally:
                patience.cancel()

    def _backend(self) -> int:
        return int(self.run("SELECT pg_backend_pid()")[0][0])

    def _note_warning(self, notice: errors.Diagnostic) -> None:
        """A commit that is cancelled while it waits for the replica succeeds, with a warning."""
        if notice.source_function == "SyncRepWaitForLSN":
            self._is_unreplicated = True


def cause_of(error: psycopg.Error) -> str:
    return " ".join((error.diag.message_primary or str(error)).split())
