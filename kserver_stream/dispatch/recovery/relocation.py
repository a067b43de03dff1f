"""Where a place of the old network is on the new one.

- A node is itself, if the new network knows its name, also as an alias.
- A node that is gone is the nearest that is left, by the old network.
- A point inside an edge stays if servers may stand there, and is otherwise the nearest node.
"""

from contextlib import suppress
from typing import Any

from kserver_stream.dispatch.saved_positions import find_point
from kserver_stream.errors import InputError
from kserver_stream.network.dijkstra import Dijkstra
from kserver_stream.network.network import Network
from kserver_stream.tree.indexed_graph import Graph


class StrandedError(InputError):
    """The place is gone, and without the old network nothing says what was near it."""


class Relocation:
    def __init__(self, old: Network | None, new: Graph) -> None:
        self._old = old
        self._new = new
        self._search = None if old is None else Dijkstra(old.forward)
        self._found: dict[str, tuple[int, str]] = {}

    def node(self, name: str) -> str:
        return self._nearest(name)[1]

    def point(self, named: list[Any], may_be_inside: bool) -> list[Any]:
        """As a snapshot names it."""
        if len(named) == 1:
            return [self.node(named[0])]
        node, toward, offset = named
        if may_be_inside and offset % self._new.grain == 0:
            with suppress(InputError):
                find_point(self._new, named)
                return [self.node(node), self.node(toward), offset]
        if self._old is None:
            return [self.node(node if node in self._new or toward not in self._new else toward)]
        rest = self._old.units_between(self._old.number(node), self._old.number(toward)) - offset
        (back, behind), (on, ahead) = self._nearest(node), self._nearest(toward)
        return [min((offset + back, behind), (rest + on, ahead))[1]]

    def _nearest(self, name: str) -> tuple[int, str]:
        """With its distance."""
        if name in self._new:
            return 0, self._new.spelling(name)
        if name not in self._found:
            self._found[name] = self._search_from(name)
        return self._found[name]

    def _search_from(self, name: str) -> tuple[int, str]:
        old, search = self._old, self._search
        if old is None or search is None:
            raise StrandedError(name)
        search.start(old.number(name))
        for place in range(len(old)):
            number = search.node_in_place(place)
            if (left := old.name(number)) in self._new:
                return search.reach(number), self._new.spelling(left)
        raise InputError(
            "the new network has none of the old one's nodes. If it is the right file, "
            "pass another --state to start afresh"
        )
