"""Migrates a journal, in one transaction: a crash leaves the old state or the new.

Earlier commits stay, for the ids that they remember and the events that are not yet published.
"""

import time

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.dispatcher_factory import DispatcherFactory
from kserver_stream.dispatch.messages.encoding import pack
from kserver_stream.dispatch.recovery.migration import Migration
from kserver_stream.dispatch.recovery.relocation import Relocation
from kserver_stream.errors import InputError
from kserver_stream.journal.identity import differences, last_migration, state_id_of, stored_factory
from kserver_stream.journal.recovery import recover, snapshot_from_answers
from kserver_stream.journal.stored_network import StoredNetwork, rebuilt
from kserver_stream.journal.stores.base import Store
from kserver_stream.journal.stores.tables import Commit


def migrate(store: Store, after: DispatcherFactory, identity: Message) -> Message:
    """Needs the store's lock. Returns what changed."""
    network = StoredNetwork(after.graph).described()
    with store.reading() as journal:
        stored, last = journal.identity(), journal.last_commit()
        is_same_network = stored["tree"] == identity["tree"]
        described = journal.network() or (network if is_same_network else None)
        old_graph = None if described is None else rebuilt(described)
        before = stored_factory(stored, after.graph if old_graph is None else old_graph)
        if old_graph is None:
            snapshot = snapshot_from_answers(journal)
        else:
            recover(journal, old := before.build())
            snapshot = old.snapshot()
    try:
        relocation = Relocation(old_graph, after.graph)
        done = Migration(snapshot, last_migration(stored), before, after, relocation, time.time())
    except InputError as error:
        raise store.refusal(f"cannot be migrated: {str(error).rstrip('.')}") from None

    commit = last.following(done.outcome, last.published)
    if not owes_publications(stored, last):
        commit = commit._replace(published=last.last_entry if after.jobs else commit.last_entry)
    identity = identity | {
        "state_id": state_id_of(stored),
        "migrated_at": commit.last_entry,
        "heritage": done.mark._asdict(),
    }
    snapshot_data = pack(done.dispatcher.snapshot())
    with store.writing() as journal:
        try:
            with journal.transaction():
                journal.upgrade()
                journal.append(commit)
                journal.begin(identity, pack(network), commit.last_entry, snapshot_data)
        except Exception as error:
            raise store.explained(error) from None
    return _changed_settings(stored, identity) | done.changes


def tracks_publications(identity: Message) -> bool:
    return bool(identity.get("jobs") or identity.get("tracks_publications"))


def owes_publications(identity: Message, last: Commit) -> bool:
    """Whether the `published` mark counts. After a migration it does until the last are out."""
    return tracks_publications(identity) or last.published < identity.get("migrated_at", 0)


def _changed_settings(stored: Message, given: Message) -> Message:
    changed = differences(stored, given)
    shown = {"tree": "nodes", "policy": "policy", "jobs": "jobs"}
    return {"changed": ["network" if key == "tree" else key for key in changed]} | {
        shown[key]: {"from": stored.get(shown[key]), "to": given[shown[key]]}
        for key in changed
        if key in shown
    }
