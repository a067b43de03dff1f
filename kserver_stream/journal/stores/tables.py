"""The journal's tables, in SQL that both stores accept. See docs/reference/state-format.md.

An *entry* is something that the dispatcher recorded, numbered from 1. One row holds all the entries
of one commit. Any method may raise DamageError, or an error of the store's driver.
"""

import json
import time
import zlib
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager
from itertools import starmap
from typing import Any, NamedTuple

import orjson

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.messages.changes import stored_change
from kserver_stream.dispatch.messages.encoding import Encoding, unpack
from kserver_stream.dispatch.outcome import Outcome
from kserver_stream.dispatch.repeats.recent_ids import Entry

FORMAT = 3
_ROWS_PER_PAGE = 128  # short reads never hold up SQLite's checkpoints
_ENTRIES_PER_DELETE = 50_000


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

    def following(self, outcome: Outcome, published: int) -> "Commit":
        data, ids = Encoding.MSGPACK.array(outcome.entries), outcome.new_ids
        last_entry, ids_so_far = self.last_entry + len(outcome.entries), self.ids_so_far + ids
        return Commit(last_entry, ids, ids_so_far, time.time(), zlib.crc32(data), data, published)

    def entries(self) -> list[Entry]:
        stored = _verified(self.checksum, self.data, f"the commit up to entry {self.last_entry}")
        return [
            (given_id, stored_change(subject) if type(subject) is list else subject, answer)
            for given_id, subject, answer in stored
        ]


class Journal(ABC):
    format: int  # a journal keeps the one that it was made with, until it is migrated

    @abstractmethod
    def run(self, query: str, *values: object) -> list[Any]:
        """The rows. In the query, `{}` stands before a table's name, and `?` for a value."""

    @abstractmethod
    def transaction(self, only_reads: bool = False) -> AbstractContextManager[object]:
        """With `only_reads`, it sees one consistent state throughout, and blocks no writer."""

    @abstractmethod
    def upgrade(self) -> None:
        """Raises the journal to the present format. Needs a transaction."""

    def begin(self, identity: Message, network: bytes, entry: int, snapshot: bytes) -> None:
        """Replaces the identity, the network and all snapshots. Needs a transaction."""
        for table in ("identity", "network", "snapshots"):
            self.run(f"DELETE FROM {{}}{table}")
        self.add_identity(identity)
        self.insert("network", [zlib.crc32(network), network])
        self.add_snapshot(entry, snapshot)

    def first_rows(self, table: str, clause: str = "", *values: object) -> list[Any]:
        """Of a table with `data`. A store may stop early, after at least one of the rows."""
        return self.run(f"SELECT * FROM {{}}{table} {clause}", *values)

    def go_on_in_present_format(self, identity: Message, entry: int, snapshot: bytes) -> None:
        """History stays, and this snapshot marks where the new rules begin."""
        with self.transaction():
            self.upgrade()
            self.replace_identity(identity | {"upgraded_at": entry})
            self.run("DELETE FROM {}snapshots WHERE entry = ?", entry)
            self.add_snapshot(entry, snapshot)

    def insert(self, table: str, row: Iterable[object]) -> None:
        values = tuple(row)
        self.run(f"INSERT INTO {{}}{table} VALUES (?{', ?' * (len(values) - 1)})", *values)

    def add_identity(self, identity: Message) -> None:
        """In ASCII, which a database of any encoding can hold."""
        self.insert("identity", [json.dumps(identity)])

    def replace_identity(self, identity: Message) -> None:
        """Needs a transaction."""
        self.run("DELETE FROM {}identity")
        self.add_identity(identity)

    def identity(self) -> Message:
        try:
            return dict(orjson.loads(self.run("SELECT value FROM {}identity")[0][0]))
        except (IndexError, TypeError, ValueError):
            raise DamageError("it does not say whose it is") from None

    def network(self) -> Message | None:
        """None if it comes from format 1."""
        rows = self.first_rows("network") if self.format > 1 else []
        return dict(_verified(rows[0][0], rows[0][1], "the stored network")) if rows else None

    def append(self, commit: Commit) -> None:
        self.insert("commits", commit if self.format > 1 else commit[:-1])

    def mark_published(self, commit: Commit) -> None:
        query = "UPDATE {}commits SET published = ? WHERE last_entry = ?"
        self.run(query, commit.published, commit.last_entry)

    def add_snapshot(self, entry: int, snapshot: bytes) -> None:
        self.insert("snapshots", [entry, zlib.crc32(snapshot), snapshot])

    def prune(self, last: Commit, retain: int, remember: int) -> None:
        """Keeps `retain` entries and a snapshot before them, the remembered ids, and `last`."""
        query = "SELECT max(entry) FROM {}snapshots WHERE entry <= ?"
        if oldest := self.run(query, last.last_entry - retain)[0][0]:
            self._delete("snapshots", "entry", oldest - 1, "TRUE")
            forgotten = last.ids_so_far - remember
            self._delete("commits", "last_entry", oldest, "(ids = 0 OR ids_so_far <= ?)", forgotten)

    def snapshot(self, newest: bool) -> tuple[int, Message]:
        """The newest or the oldest snapshot, and how many entries come before it."""
        rows = self.first_rows("snapshots", f"ORDER BY 1 {'DESC' * newest} LIMIT 1")
        if not rows:
            raise DamageError("it has no snapshot")
        entry, checksum, data = rows[0]
        return entry, _verified(checksum, data, f"the snapshot at entry {entry}")

    def snapshot_at(self, entry: int) -> Message:
        rows = self.run("SELECT * FROM {}snapshots WHERE entry = ?", entry)
        if not rows:
            raise DamageError(f"the snapshot at entry {entry} is missing")
        return dict(_verified(rows[0][1], rows[0][2], f"the snapshot at entry {entry}"))

    def last_commit(self) -> Commit:
        rows = self.first_rows("commits", "ORDER BY 1 DESC LIMIT 1")
        return Commit(*rows[0]) if rows else Commit(0, 0, 0, 0, 0, b"")

    def commits_after(self, entry: int, only_with_ids: bool = False) -> Iterator[Commit]:
        clause = "WHERE last_entry > ? AND ids >= ? ORDER BY 1 LIMIT ?"
        while page := self.first_rows("commits", clause, entry, int(only_with_ids), _ROWS_PER_PAGE):
            yield from starmap(Commit, page)
            entry = page[-1][0]

    def entries_after(self, entry: int) -> Iterator[tuple[int, float, Entry]]:
        """Each entry up to the present last, with its number and the time of its commit."""
        last, commits = self.last_commit().last_entry, self.commits_after(entry)
        if last < entry:
            raise DamageError(f"the entries after {last} are missing")
        while entry < last:
            commit = next(commits, None)
            entries = commit.entries() if commit else []
            if commit is None or commit.last_entry != entry + len(entries):
                raise DamageError(f"the entries after {entry} are missing")
            for number, stored in enumerate(entries, entry + 1):
                yield number, commit.time, stored
            entry = commit.last_entry

    def entries_with_ids(self, count: int) -> Iterator[Entry]:
        """At least the last `count`, oldest first."""
        forgotten = max(self.last_commit().ids_so_far - count, 0)
        query = "SELECT last_entry FROM {}commits WHERE ids_so_far <= ? ORDER BY 1 DESC LIMIT 1"
        ((before,),) = self.run(query, forgotten) or [(0,)]
        for commit in self.commits_after(before, only_with_ids=True):
            yield from (entry for entry in commit.entries() if entry[0] is not None)

    def copy_to(self, empty: "Journal") -> None:
        """Copies one consistent state of the journal, and verifies every checksum."""
        with self.transaction(only_reads=True):
            empty.add_identity(self.identity())
            if self.network():
                empty.insert("network", self.first_rows("network")[0])
            for (entry,) in self.run("SELECT entry FROM {}snapshots"):
                (row,) = self.first_rows("snapshots", "WHERE entry = ?", entry)
                _check(row[1], row[2], f"the snapshot at entry {entry}")
                empty.insert("snapshots", row)
            for commit in self.commits_after(0):
                _check(commit.checksum, commit.data, f"the commit up to entry {commit.last_entry}")
                empty.append(commit)

    def _delete(self, table: str, key: str, last: int, condition: str, *values: object) -> None:
        """Up to that entry, in steps, so that no statement outlasts a database's timeout."""
        rows = f"FROM {{}}{table} WHERE {key} BETWEEN ? AND ? AND {condition}"
        first = 0
        while found := self.run(f"SELECT {key} {rows} ORDER BY 1 LIMIT 1", first, last, *values):
            first = found[0][0] + _ENTRIES_PER_DELETE
            self.run(f"DELETE {rows}", found[0][0], min(first - 1, last), *values)


def _check(checksum: int, data: object, what: str) -> None:
    if not isinstance(data, bytes) or zlib.crc32(data) != checksum:
        raise DamageError(f"{what} fails its checksum")


def _verified(checksum: int, data: bytes, what: str) -> Any:
    _check(checksum, data, what)
    return unpack(data)
