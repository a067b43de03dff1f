"""The journal's tables in PostgreSQL."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import psycopg

from kserver_stream.journal.stores.tables import FORMAT, Journal

# Compressing `data` would cost more than writing it.
SCHEMA = """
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
ALTER TABLE {}commits ALTER data SET STORAGE EXTERNAL;
ALTER TABLE {}snapshots ALTER data SET STORAGE EXTERNAL
"""


class PostgresJournal(Journal):
    format = FORMAT

    def __init__(self, connection: psycopg.Connection[Any], prefix: str) -> None:
        self._connection = connection
        self._prefix = prefix

    def run(self, query: str, *values: object) -> list[Any]:
        query = query.replace("{}", self._prefix).replace("?", "%s")
        cursor = self._connection.execute(query, values, binary=True)
        return cursor.fetchall() if query.startswith("SELECT") else []

    @contextmanager
    def transaction(self, only_reads: bool = False) -> Iterator[None]:
        # Not psycopg's own block, which logs a warning if the connection is lost within it.
        self.run("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY" if only_reads else "BEGIN")
        try:
            yield
        except BaseException:
            with suppress(psycopg.Error):
                self.run("ROLLBACK")
            raise
        # A heartbeat that failed in between has undone it, and COMMIT would not say so.
        self.run("SELECT 1")
        self.run("COMMIT")

    def upgrade(self) -> None:
        """Every journal here has the present format."""
