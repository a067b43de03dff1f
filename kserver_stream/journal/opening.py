"""Opens a fleet's state: creates, refuses or migrates its journal, and recovers the dispatcher."""

from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.dispatcher_factory import DispatcherFactory
from kserver_stream.dispatch.messages.encoding import pack
from kserver_stream.dispatch.outcome import Outcome, Writing
from kserver_stream.dispatch.recovery.redo import say_again
from kserver_stream.errors import InputError
from kserver_stream.journal.commit_thread import CommitThread
from kserver_stream.journal.identity import (
    completed,
    differences,
    identity_of,
    last_migration,
    mismatch,
    new_state_id,
    state_id_of,
    without_later_columns,
)
from kserver_stream.journal.migration import migrate, owes_publications, tracks_publications
from kserver_stream.journal.recovery import recall_ids, recover
from kserver_stream.journal.settings import JournalSettings
from kserver_stream.journal.state import JournalledState, State
from kserver_stream.journal.stored_network import StoredNetwork, stored_plan
from kserver_stream.journal.stores.base import Store
from kserver_stream.journal.stores.folder import StateFolder
from kserver_stream.journal.stores.tables import FORMAT, DamageError, Journal
from kserver_stream.network.network import roads_of


class Opener:
    """It may open again and again, as takeovers need. Its methods wait for the store."""

    def __init__(
        self, factory: DispatcherFactory, settings: JournalSettings, writing: Writing
    ) -> None:
        self._given = factory
        self._settings = settings
        self._writing = writing
        self._fingerprint = StoredNetwork(factory.graph).fingerprint() if settings.state else ""

    def check(self, store: Store) -> tuple[DispatcherFactory, Message, Message | None]:
        """Refuses another's journal. Gives the completed factory, its identity and the stored."""
        stored, is_inherited = None, False
        if not store.is_new():
            with store.reading() as journal:
                stored = journal.identity()
                is_inherited = journal.format < FORMAT or "upgraded_at" in stored
                self._reuse_plan(journal, stored)
        given = self._given = self._given.spread_out()  # once, or a takeover would wait for it
        if stored and not self._settings.migrate:
            given = without_later_columns(given, stored, is_inherited)
        factory = completed(given, stored)
        identity = identity_of(factory, self._settings.fleet, self._fingerprint)
        is_read_anew = is_inherited and factory.graph.coordinates is not None
        if stored and (cause := mismatch(stored, identity, self._settings.migrate, is_read_anew)):
            raise store.refusal(cause)
        if roads := roads_of(factory.graph):
            roads.prepare()  # or a takeover would wait for it
        return factory, identity, stored

    def _reuse_plan(self, journal: Journal, stored: Message) -> None:
        """Searching for a network's spanning tree takes longer than reading it."""
        roads = roads_of(self._given.graph)
        if roads and not roads.has_plan and stored.get("tree") == self._fingerprint:
            with suppress(InputError, DamageError):  # recovery reports those
                roads.suggest_plan(stored_plan(journal.network()))

    @contextmanager
    def opened(self, store: Store | None = None) -> Iterator[State]:
        """By default in the settings' folder, or else in memory."""
        if store is None and isinstance(self._settings.state, Path):
            store = StateFolder(self._settings.state)
        if store is None:
            dispatcher = completed(self._given, None).build()
            dispatcher.write(self._writing)
            yield State(dispatcher)
            return
        with store.locked():
            factory, identity, stored = self.check(store)
            migration = None
            if stored is None:
                network = StoredNetwork(factory.graph).described()
                snapshot = factory.build().snapshot()
                with store.creating() as journal:
                    identity["state_id"] = new_state_id()
                    journal.begin(identity, pack(network), 0, pack(snapshot))
            elif differences(stored, identity):
                migration = migrate(store, factory, identity)
            if self._settings.takes_submissions:
                _track_publications(store)
            with self._recovered(store, factory) as state:
                state.has_run_before, state.migration = stored is not None, migration
                yield state

    @contextmanager
    def _recovered(self, store: Store, factory: DispatcherFactory) -> Iterator[State]:
        with store.reading() as journal:
            identity, last, unpublished = journal.identity(), journal.last_commit(), None
            dispatcher = factory.build()
            dispatcher.write(self._writing)
            snapshot_entry = recover(journal, dispatcher)
            recall_ids(journal, dispatcher)
            is_outdated = dispatcher.jobs is not None and journal.format < FORMAT
            if owes_publications(identity, last):
                unpublished = Outcome()
                for _, _, entry in journal.entries_after(last.published):
                    say_again(dispatcher, entry, unpublished)
        with store.writing() as journal, closing(CommitThread()) as writer:
            if is_outdated:
                snapshot_entry, snapshot = last.last_entry, pack(dispatcher.snapshot())
                # A job's coordinates may be read otherwise now, and its repeat must stay one.
                events = dispatcher.jobs.tracker.events if dispatcher.jobs else 0
                dispatcher.repeats.migration = mark = last_migration(identity)._replace(
                    events=events
                )
                try:
                    upgraded = identity | {"heritage": mark._asdict()}
                    journal.go_on_in_present_format(upgraded, snapshot_entry, snapshot)
                except Exception as error:
                    raise store.explained(error) from None
            state = JournalledState(
                dispatcher, snapshot_entry, last, store, journal, writer, self._settings.retain
            )
            state.id, state.unpublished = state_id_of(identity), unpublished
            state.tracks_publications = tracks_publications(identity)
            yield state


def _track_publications(store: Store) -> None:
    """From now on. Whatever came earlier and is not yet published, the broker sends again."""
    with store.reading() as journal:
        identity, last = journal.identity(), journal.last_commit()
    if tracks_publications(identity):
        return
    if not owes_publications(identity, last):
        last = last._replace(published=last.last_entry)
    identity |= {"state_id": state_id_of(identity), "tracks_publications": True}
    with store.writing() as journal:
        try:
            with journal.transaction():
                journal.upgrade()
                journal.replace_identity(identity)
                journal.mark_published(last)
        except Exception as error:
            raise store.explained(error) from None
