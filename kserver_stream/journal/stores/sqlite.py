"""The journal's tables in SQLite."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from kserver_stream.journal.stores.tables import FORMAT, DamageError, Journal

APPLICATION_ID = 0x4B535256  # "KSRV"
_TO_FORMAT = {
    1: f"""
        PRAGMA application_id = {APPLICATION_ID};
        CREATE TABLE identity (value TEXT NOT NULL);
        CREATE TABLE snapshots (
            entry INTEGER PRIMARY KEY, checksum INTEGER NOT NULL, data BLOB NOT NULL
        );
        CREATE TABLE commits (
            last_entry INTEGER PRIMARY KEY,
            ids INTEGER NOT NULL,
            ids_so_far INTEGER NOT NULL,
            time REAL NOT NULL,
            checksum INTEGER NOT NULL,
            data BLOB NOT NULL
        )""",
    2: """
        ALTER TABLE commits ADD COLUMN published INTEGER NOT NULL DEFAULT 0;
        CREATE TABLE network (checksum INTEGER NOT NULL, data BLOB NOT NULL)""",
    3: "",  # only what the entries and snapshots of jobs hold has changed
}


def error_code(error: sqlite3.Error) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


class SqliteJournal(Journal):
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection
        self.format = self.pragma("user_version")

    def run(self, query: str, *values: object) -> list[Any]:
        try:
            return self._connection.execute(query.replace("{}", ""), values).fetchall()
        except sqlite3.DatabaseError as error:
            if error_code(error) == sqlite3.SQLITE_CORRUPT:
                raise DamageError(error) from None
            raise

    @contextmanager
    def transaction(self, only_reads: bool = False) -> Iterator[None]:
        with self._connection:
            self.run("BEGIN")
            yield

    def upgrade(self) -> None:
        self.create(FORMAT)

    def create(self, version: int) -> None:
        """Adds what the journal lacks of that format."""
        while self.format < version:
            self.format += 1
            for statement in _TO_FORMAT[self.format].split(";"):
                self.run(statement)
            self.run(f"PRAGMA user_version = {self.format}")

    def pragma(self, name: str) -> Any:
        return self.run(f"PRAGMA {name}")[0][0]
