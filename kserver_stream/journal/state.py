"""A dispatcher, recovered from the journal and kept in it."""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager

from kserver_stream.dispatch.dispatcher import Dispatcher
from kserver_stream.dispatch.encoding import pack
from kserver_stream.dispatch.outcome import Outcome
from kserver_stream.dispatch.recent import Entry
from kserver_stream.dispatch.redo import redo, say_again
from kserver_stream.errors import InputError, ServiceError
from kserver_stream.journal.folder import StateFolder
from kserver_stream.journal.identity import identity_of, mismatch
from kserver_stream.journal.settings import JournalSettings
from kserver_stream.journal.sqlite import DamageError, Journal
from kserver_stream.journal.stored_network import StoredNetwork, stored_plan
from kserver_stream.journal.worker import Worker

_ENTRIES_A_SNAPSHOT = 10_000
_ENTRIES_A_SERVER = 10  # a large fleet's snapshots cost more, so they come less often


class State:
    """In memory only."""

    def __init__(self, dispatcher: Dispatcher) -> None:
        self.dispatcher = dispatcher
        self.fleet = dispatcher.fleet
        self.recent = dispatcher.recent
        self.last_entry = 0
        # With jobs, a restart says again what came after the entry that the caller last noted here.
        self.published = 0
        self.unpublished = Outcome()

    async def commit(self, entries: list[Entry]) -> None:
        """Returns once the entries, which the fleet already reflects, are safe."""

    async def save_snapshot(self) -> None:
        """Needs all entries to have been committed."""


class JournalledState(State):
    def __init__(
        self,
        dispatcher: Dispatcher,
        snapshot_entry: int,
        journal: Journal,
        writer: Worker,
        settings: JournalSettings,
    ) -> None:
        super().__init__(dispatcher)
        self._journal = journal
        self._writer = writer
        self._settings = settings
        self._last = journal.last_commit()
        self._snapshot_entry = snapshot_entry
        self.last_entry, self.published = self._last.last_entry, self._last.published
        if dispatcher.jobs:
            for _, _, entry in journal.entries_after(self.published):
                say_again(dispatcher, entry, self.unpublished)

    async def commit(self, entries: list[Entry]) -> None:
        if not entries:
            return
        commit = self._last.following(entries, self.published)
        await self._write(lambda: self._journal.append(commit))
        self._last, self.last_entry = commit, commit.last_entry
        interval = min(_ENTRIES_A_SNAPSHOT, self._settings.retain or _ENTRIES_A_SNAPSHOT)
        interval = max(interval, _ENTRIES_A_SERVER * len(self.fleet) + self._open_jobs())
        if commit.last_entry - self._snapshot_entry >= interval:
            await self.save_snapshot()

    async def save_snapshot(self) -> None:
        if self.dispatcher.jobs and self.published != self._last.published:
            self._last = self._last._replace(published=self.published)
            await self._write(lambda: self._journal.mark_published(self._last))
        if self._snapshot_entry == self._last.last_entry:
            return
        self._snapshot_entry, snapshot = self._last.last_entry, pack(self.dispatcher.snapshot())
        retain = self._settings.retain
        if self.dispatcher.jobs:
            retain = max(retain, self.last_entry - self.published)

        def save_and_prune() -> None:
            with self._journal.connection:
                self._journal.connection.execute("BEGIN")
                self._journal.add_snapshot(self._snapshot_entry, snapshot)
                if self._settings.retain:
                    self._journal.prune(self._last, retain, self.recent.capacity)

        await self._write(save_and_prune)

    def _open_jobs(self) -> int:
        return len(self.dispatcher.jobs.board.open) if self.dispatcher.jobs else 0

    async def _write(self, action: Callable[[], None]) -> None:
        try:
            await self._writer.run(action)
        except sqlite3.Error as error:
            raise ServiceError(
                f"cannot write the journal in {self._settings.state}: {error}; is the disk full? "
                "Nothing unsaved was published or acknowledged: free some space and start again"
            ) from None


@contextmanager
def open_state(dispatcher: Dispatcher, settings: JournalSettings) -> Iterator[State]:
    """`dispatcher` has its fleet as that first started, and is brought up to date."""
    if settings.state is None:
        yield State(dispatcher)
        return
    folder, network = StateFolder(settings.state), StoredNetwork(dispatcher.fleet.tree)
    identity = identity_of(dispatcher, settings.fleet, network.fingerprint())
    with folder.locked():
        if folder.is_new():
            folder.create(identity, pack(network.described()), pack(dispatcher.snapshot()))
        with folder.reading() as journal:
            if difference := mismatch(journal.identity(), identity):
                raise folder.refusal(difference)
            snapshot_entry = _recover(journal, dispatcher)
        journal = folder.open_for_writing()
        with closing(journal.connection), closing(Worker()) as writer:
            yield JournalledState(dispatcher, snapshot_entry, journal, writer, settings)


def _recover(journal: Journal, dispatcher: Dispatcher) -> int:
    """Returns how many entries come before the newest snapshot."""
    snapshot_entry, snapshot = journal.snapshot(newest=True)
    try:
        if not dispatcher.fleet.tree.is_tree:
            dispatcher.follow_plan(stored_plan(journal.network()) or ())
        dispatcher.restore(snapshot)
        for number, _, entry in journal.entries_after(snapshot_entry):
            if not redo(dispatcher, entry):
                raise DamageError(f"entry {number} does not follow from those before it")
    except InputError as error:
        raise DamageError(error) from None
    dispatcher.recent.recall(journal.entries_with_ids(dispatcher.recent.capacity))
    return snapshot_entry
