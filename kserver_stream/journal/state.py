"""A dispatcher, and the journal that keeps it.

A snapshot is taken every 10,000 entries, or every --retain entries if that is fewer. A large fleet
waits longer: at least 10 entries for each server, plus one for each open job.
"""

from collections.abc import Callable

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.dispatcher import Dispatcher
from kserver_stream.dispatch.messages.encoding import pack
from kserver_stream.dispatch.outcome import Outcome
from kserver_stream.journal.commit_thread import CommitThread
from kserver_stream.journal.identity import new_state_id
from kserver_stream.journal.stores.base import Store
from kserver_stream.journal.stores.tables import Commit, Journal

_ENTRIES_A_SNAPSHOT = 10_000
_ENTRIES_A_SERVER = 10  # a large fleet's snapshots cost more, so they come less often


class State:
    """In memory only."""

    def __init__(self, dispatcher: Dispatcher) -> None:
        self.dispatcher = dispatcher
        self.fleet = dispatcher.fleet
        self.recent = dispatcher.recent
        self.id = new_state_id()
        self.has_run_before = False
        self.migration: Message | None = None  # what opening it has changed
        self.last_entry = 0
        self.saved_seq = self.fleet.seq
        # If so, a restart says again what came after the entry that the caller last noted here.
        self.tracks_publications = False
        self.published = 0
        self.unpublished: Outcome | None = None

    async def commit(self, outcome: Outcome) -> None:
        """Returns once its entries, which the fleet already reflects, are safe."""

    async def save_snapshot(self) -> None:
        """Needs all entries to have been committed."""

    async def confirm(self) -> None:
        """Raises StoreLostError if another instance may own the fleet by now."""


class JournalledState(State):
    def __init__(
        self,
        dispatcher: Dispatcher,
        snapshot_entry: int,
        last: Commit,
        store: Store,
        journal: Journal,
        writer: CommitThread,
        retain: int,
    ) -> None:
        super().__init__(dispatcher)
        self._snapshot_entry = snapshot_entry
        self._last = last
        self._store = store
        self._journal = journal
        self._writer = writer
        self._retain = retain
        self.last_entry, self.published = last.last_entry, last.published
        self._entry_at_start = last.last_entry

    async def commit(self, outcome: Outcome) -> None:
        if not outcome.entries:
            if self._store.is_in_doubt:  # even a refusal must not come from a deposed owner
                await self.confirm()
            return
        commit = self._last.following(outcome, self.published)
        await self._write(lambda: self._journal.append(commit))
        self._last, self.last_entry = commit, commit.last_entry
        self.saved_seq = self.fleet.seq
        interval = min(_ENTRIES_A_SNAPSHOT, self._retain or _ENTRIES_A_SNAPSHOT)
        interval = max(interval, _ENTRIES_A_SERVER * len(self.fleet) + self._open_jobs())
        if commit.last_entry - self._snapshot_entry >= interval:
            await self.save_snapshot()

    async def save_snapshot(self) -> None:
        if self.published != self._last.published:
            self._last = self._last._replace(published=self.published)
            await self._write(lambda: self._journal.mark_published(self._last))
        if self._snapshot_entry == self._last.last_entry:
            return
        self._snapshot_entry, snapshot = self._last.last_entry, pack(self.dispatcher.snapshot())
        retain = self._retain
        if self.tracks_publications or (self.unpublished and self.published < self._entry_at_start):
            retain = max(retain, self.last_entry - self.published)

        def save_and_prune() -> None:
            with self._journal.transaction():
                self._journal.add_snapshot(self._snapshot_entry, snapshot)
                if self._retain:
                    self._journal.prune(self._last, retain, self.recent.capacity)

        await self._write(save_and_prune)

    async def confirm(self) -> None:
        await self._write(self._store.confirm)

    def _open_jobs(self) -> int:
        return len(self.dispatcher.jobs.tracker.open) if self.dispatcher.jobs else 0

    async def _write(self, action: Callable[[], None]) -> None:
        try:
            await self._writer.run(action)
        except Exception as error:
            raise self._store.explained(error) from None
