"""Tells a repeat, which gets its first answer again, from an id that now means something else.

An id is repeated if it names the places that it first did. That still holds after a migration,
although a node may be gone, an open job may have moved, or coordinates may mean another node.
"""

from typing import NamedTuple

from kserver_stream.dispatch.messages.changes import AnyChange
from kserver_stream.dispatch.messages.encoding import unpack
from kserver_stream.dispatch.repeats.recent_ids import Id, RecentIds
from kserver_stream.errors import RefusalError, quote
from kserver_stream.graph.spellings import fold
from kserver_stream.network.snapping import Place, Snapper
from kserver_stream.tree.indexed_graph import Graph


class LastMigration(NamedTuple):
    """The `seq` and the event that it left off at."""

    seq: int = 0
    events: int = 0
    moved: dict[str, list[str]] = {}  # noqa: RUF012  # open jobs' folded nodes, and their later ones


class RepeatRule:
    """A method returns None for a new id, and refuses one that was used for something else."""

    def __init__(self, recent: RecentIds, graph: Graph, snapper: Snapper) -> None:
        self.migration = LastMigration()
        self._recent = recent
        self._graph = graph
        self._snapper = snapper

    def first_assignment(self, request_id: Id, place: Place) -> bytes | None:
        if (entry := self._recent.find(request_id, is_change=False)) is None:
            return None
        _, first, answer = entry
        is_older = self.migration.seq > 0 and unpack(answer)["seq"] <= self.migration.seq
        if not self.is_same_place(place, str(first), is_older):
            raise id_conflict(request_id, f"the node {self._graph.quoted(str(first))}")
        return answer

    def first_result(self, change_id: Id, change: AnyChange) -> bytes | None:
        if (entry := self._recent.find(change_id, is_change=True)) is None:
            return None
        if entry[1] != change and entry[1] != change.at_node(self._snapper):
            raise id_conflict(change_id, "another command")
        return entry[2]

    def is_same_place(self, place: Place, first: str, is_older: bool) -> bool:
        """`is_older` says that `first` was given before the migration. Refuses an unknown place."""
        if not isinstance(place, str):
            return is_older or self._snapper.node(place) == first
        if place == first or first in self.migration.moved.get(fold(place), ()):
            return True
        if first not in self._graph and fold(place) == fold(first):
            return True
        node = self._snapper.node(place)
        return first in self._graph and node == self._graph.spelling(first)


def id_conflict(given_id: Id, earlier: str) -> RefusalError:
    return RefusalError("id_conflict", f"the id {quote(given_id)} was already used for {earlier}")
