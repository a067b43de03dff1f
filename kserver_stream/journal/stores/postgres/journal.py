"""The journal's tables in PostgreSQL."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from typing import Any

import psycopg

from kserver_stream.dispatch.answers import Message
from kserver_stream.journal.stores.base import StoreLostError
from kserver_stream.journal.stores.postgres.pieces import Pieces
from kserver_stream.journal.stores.postgres.schemas import qualified
from kserver_stream.journal.stores.postgres.session import Session
from kserver_stream.journal.stores.tables import FORMAT, Commit, Journal

_OLDEST_FORMAT = 2  # of these tables
# Compressing `data` would cost more than writing it.
_CREATE = """
CREATE TABLE {}format (version integer NOT NULL);
CREATE TABLE {}identity (value text NOT NULL);
CREATE TABLE {}network (checksum bigint NOT NULL, data bytea NOT NULL);
CREATE TABLE {}snapshots (entry bigint PRIMARY KEY, checksum bigint NOT NULL, data bytea NOT NULL);
CREATE TABLE {}commits (
    last_entry bigint PRIMARY KEY,
    ids bigint NOT NULL,
    ids_so_far bigint NOT NULL,
    time double precision NOT NULL,
    checksum bigint NOT NULL,
    data bytea NOT NULL,
    published bigint NOT NULL
);
ALTER TABLE {}format REPLICA IDENTITY FULL;
ALTER TABLE {}identity REPLICA IDENTITY FULL;
ALTER TABLE {}network REPLICA IDENTITY FULL, ALTER data SET STORAGE EXTERNAL;
ALTER TABLE {}commits ALTER data SET STORAGE EXTERNAL;
ALTER TABLE {}snapshots ALTER data SET STORAGE EXTERNAL
"""
_LACKS_A_REPLICA_IDENTITY = """
SELECT 1 FROM pg_publication_tables JOIN pg_class
ON pg_class.oid = to_regclass(quote_ident(schemaname) || '.' || quote_ident(tablename))
WHERE schemaname = ? AND tablename = ? AND relreplident IN ('d', 'n')"""
# Enough to need new pages, both in the table and where its large values are kept.
_FILLER = "repeat('x', CASE n WHEN 1 THEN 65536 ELSE 1800 END)::bytea"
_TRIAL_WRITE = f"""
INSERT INTO {{}}commits SELECT -n, 0, 0, 0, 0, {_FILLER}, 0 FROM generate_series(1, 16) n;
INSERT INTO {{}}snapshots SELECT -n, 0, {_FILLER} FROM generate_series(1, 16) n;
DELETE FROM {{}}commits WHERE last_entry < 0;
DELETE FROM {{}}snapshots WHERE entry < 0
"""


class PostgresJournal(Journal):
    def __init__(self, session: Session, schema: str, prefix: str) -> None:
        self.format = FORMAT
        self.schema = schema
        self.last_committed: Commit | None = None  # by this object
        self._session = session
        self._prefix = prefix
        self._qualified_prefix = qualified(schema, prefix)
        self._pieces = Pieces(self.run, session.timeout) if session.timeout else None
        self._is_in_transaction = False

    def run(self, query: str, *values: object) -> list[Any]:
        query = query.replace("?", "%s").replace("{}", self._qualified_prefix)
        return self._session.run(query, *values)

    def first_rows(self, table: str, clause: str = "", *values: object) -> list[Any]:
        if self._pieces is None:
            return super().first_rows(table, clause, *values)
        return self._pieces.first_rows(table, clause, *values)

    def insert(self, table: str, row: Iterable[object]) -> None:
        values = tuple(row)
        data = next((value for value in values if type(value) is bytes), b"")
        if self._pieces is None or len(data) <= self._pieces.size:
            super().insert(table, values)
            return
        with nullcontext() if self._is_in_transaction else self.transaction():
            self._pieces.insert(table, values, data)

    def append(self, commit: Commit) -> None:
        super().append(commit)
        if not self._is_in_transaction:
            self.last_committed = commit

    @contextmanager
    def transaction(self, only_reads: bool = False) -> Iterator[None]:
        # Not psycopg's own block, which logs a warning if the connection is lost within it.
        self.run("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY" if only_reads else "BEGIN")
        self._is_in_transaction = True
        try:
            yield
        except BaseException:
            with suppress(psycopg.Error, StoreLostError):
                self.run("ROLLBACK")
            raise
        finally:
            self._is_in_transaction = False
        # A heartbeat that failed in between has undone it, and COMMIT would not say so.
        self.run("SELECT 1")
        self.run("COMMIT")

    def create(self, version: int) -> None:
        """Needs a transaction."""
        for statement in _CREATE.split(";"):
            self.run(statement)
        self.format = max(version, _OLDEST_FORMAT)
        self.insert("format", [self.format])

    def upgrade(self) -> None:
        if self.format < FORMAT:
            self._allow_changes("format")
            self.run("UPDATE {}format SET version = ?", FORMAT)
            self.format = FORMAT

    def begin(self, identity: Message, network: bytes, entry: int, snapshot: bytes) -> None:
        self._allow_changes("identity")
        self._allow_changes("network")
        super().begin(identity, network, entry, snapshot)

    def replace_identity(self, identity: Message) -> None:
        self._allow_changes("identity")
        super().replace_identity(identity)

    def try_a_write(self) -> None:
        """Commits rows and their removal, so it waits and fails wherever a real commit would."""
        with self.transaction():
            for statement in _TRIAL_WRITE.split(";"):
                self.run(statement)

    def _allow_changes(self, table: str) -> None:
        """Older journals have no replica identity on this table, which a publication demands.

        It is added only then, because ALTER TABLE has to wait for any `pg_dump` to end.
        """
        if self.run(_LACKS_A_REPLICA_IDENTITY, self.schema, self._prefix + table):
            self.run(f"ALTER TABLE {{}}{table} REPLICA IDENTITY FULL")
