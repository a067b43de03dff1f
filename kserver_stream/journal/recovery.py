"""Brings a journal's newest snapshot up to its last entry."""

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.dispatcher import Dispatcher
from kserver_stream.dispatch.messages.changes import Change
from kserver_stream.dispatch.messages.encoding import unpack
from kserver_stream.dispatch.recovery.ids_from_before_migration import converted
from kserver_stream.dispatch.recovery.redo import redo
from kserver_stream.errors import InputError
from kserver_stream.graph.lengths import UNITS_PER_LENGTH
from kserver_stream.journal.identity import last_migration
from kserver_stream.journal.stored_network import stored_plan
from kserver_stream.journal.stores.tables import DamageError, Journal


def recover(journal: Journal, dispatcher: Dispatcher) -> int:
    """Needs a new dispatcher of the journal's own kind. Returns the newest snapshot's entry."""
    snapshot_entry, snapshot = journal.snapshot(newest=True)
    try:
        if not dispatcher.fleet.tree.is_tree:
            dispatcher.follow_plan(stored_plan(journal.network()))
        dispatcher.restore(snapshot)
        for number, _, entry in journal.entries_after(snapshot_entry):
            if not redo(dispatcher, entry):
                raise DamageError(f"entry {number} does not follow from those before it")
    except InputError as error:
        raise DamageError(error) from None
    return snapshot_entry


def recall_ids(journal: Journal, dispatcher: Dispatcher) -> None:
    entries = journal.entries_with_ids(dispatcher.recent.capacity)
    dispatcher.repeats.migration = last_migration(identity := journal.identity())
    if "migrated_at" in identity:
        entries = converted(entries, has_jobs=dispatcher.jobs is not None)
    dispatcher.recent.recall(entries)


def snapshot_from_answers(journal: Journal) -> Message:
    """For format 1 without its tree: the answers hold every real move, though no policy's plan."""
    snapshot_entry, snapshot = journal.snapshot(newest=True)
    points = {name: own[0] for name, own in snapshot["servers"]}
    paused, total = set(snapshot["paused"]), int(snapshot["total_units"])
    for _, _, (_, subject, packed) in journal.entries_after(snapshot_entry):
        answer = unpack(packed)
        if not isinstance(subject, Change):
            snapshot["seq"], total = answer["seq"], total + round(answer["cost"] * UNITS_PER_LENGTH)
            for move in answer["moves"]:
                points[move["server"]] = [move["node"]]
                if "toward" in move:
                    offset = round(move["offset"] * UNITS_PER_LENGTH)
                    points[move["server"]] += [move["toward"], offset]
        elif not answer["ok"]:
            continue
        elif subject.node is not None:
            points[subject.server] = [subject.node]
        elif subject.command == "pause":
            paused.add(subject.server)
        else:
            paused.discard(subject.server)
            if subject.command == "remove":
                del points[subject.server]
    servers = [[name, [point]] for name, point in points.items()]
    return snapshot | {"servers": servers, "paused": sorted(paused), "total_units": str(total)}
