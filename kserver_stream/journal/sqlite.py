"""The journal's SQLite tables. docs/state-format.md describes them.

An *entry* is something that the dispatcher recorded, numbered from 1. One row holds all the entries
of one commit. Any method may raise sqlite3.Error or DamageError.
"""

import sqlite3
import time
import zlib
from collections.abc import Iterator
from functools import cached_property
from itertools import starmap
from typing import Any, NamedTuple

import orjson

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.changes import stored_change
from kserver_stream.dispatch.encoding import pack, unpack
from kserver_stream.dispatch.recent import Entry

FORMAT = 2
APPLICATION_ID = 0x4B535256  # "KSRV"
_ROWS_A_PAGE = 64  # readers take short turns, so that they never hold up a checkpoint
_SCHEMA = f"""
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT};
CREATE TABLE identity (value TEXT NOT NULL);
CREATE TABLE snapshots (entry INTEGER PRIMARY KEY, checksum INTEGER NOT NULL, data BLOB NOT NULL);
CREATE TABLE commits (
    last_entry INTEGER PRIMARY KEY,
    ids INTEGER NOT NULL,
    ids_so_far INTEGER NOT NULL,
    time REAL NOT NULL,
    checksum INTEGER NOT NULL,
    data BLOB NOT NULL,
    published INTEGER NOT NULL
);
CREATE TABLE network (checksum INTEGER NOT NULL, data BLOB NOT NULL);
"""


class DamageError(Exception):
    pass


class Commit(NamedTuple):
    last_entry: int
    ids: int
    ids_so_far: int
    time: float
    checksum: int
    data: bytes
    published: int = 0  # the broker has confirmed all that the entries up to here caused

    def following(self, entries: list[Entry], published: int) -> "Commit":
        data = pack(entries)
        ids = len(entries) - [entry[0] for entry in entries].count(None)
        last_entry, ids_so_far = self.last_entry + len(entries), self.ids_so_far + ids
        return Commit(last_entry, ids, ids_so_far, time.time(), zlib.crc32(data), data, published)

    def entries(self) -> list[Entry]:
        stored = _verified(self.checksum, self.data, f"the commit up to entry {self.last_entry}")
        return [
            (given_id, stored_change(subject) if type(subject) is list else subject, answer)
            for given_id, subject, answer in stored
        ]


class Journal:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self.connection = connection

    def create(self, identity: Message, network: bytes, snapshot: bytes) -> None:
        self.connection.executescript(_SCHEMA)
        self.connection.execute(
            "INSERT INTO identity VALUES (?)", [orjson.dumps(identity).decode()]
        )
        self.connection.execute("INSERT INTO network VALUES (?, ?)", [zlib.crc32(network), network])
        self.add_snapshot(0, snapshot)

    @cached_property
    def format(self) -> int:
        """A journal keeps the format that it was made with."""
        return int(self.pragma("user_version"))

    def network(self) -> Message:
        """Needs format 2."""
        row = self.connection.execute("SELECT * FROM network").fetchone() or (0, None)
        return dict(_verified(row[0], row[1], "the stored network"))

    def pragma(self, name: str) -> Any:
        return self.connection.execute(f"PRAGMA {name}").fetchone()[0]

    def identity(self) -> Message:
        try:
            return dict(
                orjson.loads(self.connection.execute("SELECT * FROM identity").fetchone()[0])
            )
        except (TypeError, ValueError):
            raise DamageError("it does not say whose it is") from None

    def append(self, commit: Commit) -> None:
        row = commit if self.format > 1 else commit[:-1]
        self.connection.execute(f"INSERT INTO commits VALUES (?{', ?' * (len(row) - 1)})", row)

    def mark_published(self, commit: Commit) -> None:
        query = "UPDATE commits SET published = ? WHERE last_entry = ?"
        self.connection.execute(query, [commit.published, commit.last_entry])

    def add_snapshot(self, entry: int, snapshot: bytes) -> None:
        row = (entry, zlib.crc32(snapshot), snapshot)
        self.connection.execute("INSERT INTO snapshots VALUES (?, ?, ?)", row)

    def prune(self, last: Commit, retain: int, remember: int) -> None:
        """Keeps `retain` entries and a snapshot before them, the remembered ids, and `last`."""
        run = self.connection.execute
        query = "SELECT max(entry) FROM snapshots WHERE entry <= ?"
        if oldest := run(query, [last.last_entry - retain]).fetchone()[0]:
            run("DELETE FROM snapshots WHERE entry < ?", [oldest])
            run(
                "DELETE FROM commits WHERE last_entry <= ? AND (ids = 0 OR ids_so_far <= ?)",
                [oldest, last.ids_so_far - remember],
            )

    def snapshot(self, newest: bool) -> tuple[int, Message]:
        """The newest or the oldest snapshot, and how many entries come before it."""
        query = f"SELECT * FROM snapshots ORDER BY entry {'DESC' if newest else 'ASC'} LIMIT 1"
        if (row := self.connection.execute(query).fetchone()) is None:
            raise DamageError("it has no snapshot")
        return row[0], _verified(row[1], row[2], f"the snapshot at entry {row[0]}")

    def last_commit(self) -> Commit:
        query = "SELECT * FROM commits ORDER BY last_entry DESC LIMIT 1"
        return Commit(*self.connection.execute(query).fetchone() or (0, 0, 0, 0, 0, b""))

    def entries_after(self, entry: int) -> Iterator[tuple[int, float, Entry]]:
        """Each entry up to the present last, with its number and the time of its commit."""
        last = self.last_commit().last_entry
        if last < entry:
            raise DamageError(f"the entries after {last} are missing")
        query = "SELECT * FROM commits WHERE last_entry > ? AND last_entry <= ? ORDER BY 1 LIMIT ?"
        while entry < last:
            page = self.connection.execute(query, [entry, last, _ROWS_A_PAGE]).fetchall()
            if not page:
                raise DamageError(f"the entries after {entry} are missing")
            for commit in starmap(Commit, page):
                entries = commit.entries()
                if commit.last_entry != entry + len(entries):
                    raise DamageError(f"the entries after {entry} are missing")
                for number, stored in enumerate(entries, entry + 1):
                    yield number, commit.time, stored
                entry = commit.last_entry

    def entries_with_ids(self, count: int) -> Iterator[Entry]:
        """At least the last `count`, oldest first."""
        forgotten = max(self.last_commit().ids_so_far - count, 0)
        newest_first = (
            "SELECT last_entry FROM commits WHERE ids_so_far <= ? ORDER BY 1 DESC LIMIT 1"
        )
        (before,) = self.connection.execute(newest_first, [forgotten]).fetchone() or (0,)
        query = "SELECT * FROM commits WHERE last_entry > ? AND ids > 0 ORDER BY 1"
        for commit in starmap(Commit, self.connection.execute(query, [before])):
            yield from (entry for entry in commit.entries() if entry[0] is not None)


def _verified(checksum: int, data: object, what: str) -> Any:
    if not isinstance(data, bytes) or zlib.crc32(data) != checksum:
        raise DamageError(f"{what} fails its checksum")
    return unpack(data)
