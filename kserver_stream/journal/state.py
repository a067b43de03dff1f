"""A fleet and its remembered ids, recovered from the journal and kept in it."""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager

from kserver_stream.dispatch.changes import Change
from kserver_stream.dispatch.fleet import Fleet
from kserver_stream.dispatch.recent import Entry, RecentIds
from kserver_stream.errors import InputError, ServiceError
from kserver_stream.formats.wire.payloads import pack, unpack
from kserver_stream.journal.folder import StateFolder
from kserver_stream.journal.identity import identity_of, mismatch
from kserver_stream.journal.sqlite import DamageError, Journal
from kserver_stream.journal.worker import Worker
from kserver_stream.mqtt.settings import FleetSettings

_ENTRIES_A_SNAPSHOT = 10_000
_ENTRIES_A_SERVER = 10  # a large fleet's snapshots cost more, so they come less often


class State:
    """In memory only."""

    def __init__(self, fleet: Fleet, recent: RecentIds) -> None:
        self.fleet = fleet
        self.recent = recent

    async def commit(self, entries: list[Entry]) -> None:
        """Returns once the entries, which the fleet already reflects, are safe."""

    async def save_snapshot(self) -> None:
        """Needs all entries to have been committed."""


class JournalledState(State):
    def __init__(
        self,
        recovered: State,
        snapshot_entry: int,
        journal: Journal,
        writer: Worker,
        settings: FleetSettings,
    ) -> None:
        super().__init__(recovered.fleet, recovered.recent)
        self._journal = journal
        self._writer = writer
        self._settings = settings
        self._last = journal.last_commit()
        self._snapshot_entry = snapshot_entry

    async def commit(self, entries: list[Entry]) -> None:
        if not entries:
            return
        commit = self._last.following(entries)
        await self._write(lambda: self._journal.append(commit))
        self._last = commit
        interval = min(_ENTRIES_A_SNAPSHOT, self._settings.retain or _ENTRIES_A_SNAPSHOT)
        interval = max(interval, _ENTRIES_A_SERVER * len(self.fleet))
        if commit.last_entry - self._snapshot_entry >= interval:
            await self.save_snapshot()

    async def save_snapshot(self) -> None:
        if self._snapshot_entry == self._last.last_entry:
            return
        self._snapshot_entry, snapshot = self._last.last_entry, pack(self.fleet.snapshot())

        def save_and_prune() -> None:
            with self._journal.connection:
                self._journal.connection.execute("BEGIN")
                self._journal.add_snapshot(self._snapshot_entry, snapshot)
                if self._settings.retain:
                    self._journal.prune(self._last, self._settings.retain, self._settings.remember)

        await self._write(save_and_prune)

    async def _write(self, action: Callable[[], None]) -> None:
        try:
            await self._writer.run(action)
        except sqlite3.Error as error:
            raise ServiceError(
                f"cannot write the journal in {self._settings.state}: {error}; is the disk full? "
                "Nothing unsaved was published or acknowledged: free some space and start again"
            ) from None


@contextmanager
def open_state(fleet: Fleet, settings: FleetSettings) -> Iterator[State]:
    """`fleet` is the fleet as it first started. The state has it as it is now."""
    if settings.state is None:
        yield State(fleet, RecentIds(settings.remember))
        return
    folder, identity = StateFolder(settings.state), identity_of(fleet, settings.topics.fleet)
    with folder.locked():
        if folder.is_new():
            folder.create(identity, pack(fleet.snapshot()))
        with folder.reading() as journal:
            if difference := mismatch(journal.identity(), identity):
                raise folder.refusal(difference)
            recovered, snapshot_entry = _recover(journal, fleet, settings.remember)
        journal = folder.open_for_writing()
        with closing(journal.connection), closing(Worker()) as writer:
            yield JournalledState(recovered, snapshot_entry, journal, writer, settings)


def _recover(journal: Journal, fresh: Fleet, remember: int) -> tuple[State, int]:
    snapshot_entry, snapshot = journal.snapshot(newest=True)
    try:
        fleet = Fleet.restore(fresh.tree, snapshot, fresh.engine)
        for number, _, entry in journal.entries_after(snapshot_entry):
            if not _redo(fleet, entry):
                raise DamageError(f"entry {number} does not follow from those before it")
    except InputError as error:
        raise DamageError(error) from None
    recent = RecentIds(remember)
    for entry in journal.entries_with_ids(remember):
        recent.add(entry)
    return State(fleet, recent), snapshot_entry


def _redo(fleet: Fleet, entry: Entry) -> bool:
    """Returns whether the fleet answers as it did."""
    _, subject, packed = entry
    then = unpack(packed)
    if isinstance(subject, Change):
        if then["ok"]:
            subject.apply(fleet)
        return True
    now = fleet.assign(subject)
    return all(now[key] == then[key] for key in ("seq", "server", "total_cost"))
