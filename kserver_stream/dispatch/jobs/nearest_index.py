"""Things pinned to nodes, and the search for the best: the least distance plus handicap.

A *pin* is (handicap, rank, item), and no two have the same rank. The lower rank wins a tie. Both
waiting jobs and servers with skills are found this way. Nothing here checks its arguments.
"""

from bisect import bisect_left, insort
from collections.abc import Callable
from functools import partial
from typing import Any

from kserver_stream.dispatch.fleet import Fleet
from kserver_stream.network.dijkstra import Dijkstra
from kserver_stream.network.network import roads_of
from kserver_stream.tree.index import TreeIndex

Entry = tuple[int, int, Any]


class NearestIndex:
    """For when distance does not count. The subclasses keep a sorted pile for each node, too."""

    def __init__(self) -> None:
        self.in_order: list[Entry] = []
        self.piles: dict[int, list[Entry]] = {}

    def is_empty(self) -> bool:
        return not self.in_order and not self.piles

    def add(self, node: int, pin: Entry) -> None:
        insort(self.in_order, pin)

    def remove(self, node: int, pin: Entry) -> None:
        del self.in_order[bisect_left(self.in_order, pin)]

    def best(self, node: int) -> Entry:
        """With its distance added to its handicap. Needs a pin."""
        return self.in_order[0]

    def _pile_up(self, node: int, pin: Entry) -> None:
        insort(self.piles.setdefault(node, []), pin)

    def _unpile(self, node: int, pin: Entry) -> None:
        pile = self.piles[node]
        del pile[bisect_left(pile, pin)]
        if not pile:
            del self.piles[node]


class RoadIndex(NearestIndex):
    """Searches outward until even the least handicap could no longer win."""

    def __init__(self, search: Dijkstra) -> None:
        super().__init__()
        self.search = search

    def add(self, node: int, pin: Entry) -> None:
        NearestIndex.add(self, node, pin)
        self._pile_up(node, pin)

    def remove(self, node: int, pin: Entry) -> None:
        NearestIndex.remove(self, node, pin)
        self._unpile(node, pin)

    def best(self, node: int) -> Entry:
        self.search.start(node)
        found = []
        unseen = len(self.piles)
        radius = 2**62
        place = 0
        while unseen:
            reached = self.search.node_in_place(place)
            distance = self.search.reach(reached)
            if distance > radius:
                break
            if reached in self.piles:
                handicap, rank, item = self.piles[reached][0]
                found.append((handicap + distance, rank, item))
                radius = min(handicap + distance - self.in_order[0][0], radius)
                unseen -= 1
            place += 1
        return min(found)


class SubtreeIndex(NearestIndex):
    """A sparse segment tree over preorder, whose cells know their least depth plus handicap.

    That, and the turn at a cell's near end, bound all its pins from below, as in proximity.py.
    A change is O(log n). A search skips most cells, and hardly grows with the number of pins.
    """

    def __init__(self, index: TreeIndex) -> None:
        super().__init__()
        self.index = index
        self.width = 1 << int(index.count - 1).bit_length()
        # Cell c has the halves 2c and 2c + 1, and node v is the cell width + v.
        self.least: dict[int, tuple[int, int, Any, int]] = {}
        self.found: Any = None

    def add(self, node: int, pin: Entry) -> None:
        self._pile_up(node, pin)
        self._refresh(node)

    def remove(self, node: int, pin: Entry) -> None:
        self._unpile(node, pin)
        self._refresh(node)

    def best(self, node: int) -> Entry:
        self.found = None
        self._search(1, 0, self.width, node)
        score, rank, item = self.found
        return score + self.index.depth[node], rank, item

    def _refresh(self, node: int) -> None:
        entry = None
        if node in self.piles:
            handicap, rank, item = self.piles[node][0]
            entry = (handicap + self.index.depth[node], rank, item, node)
        cell = self.width + node
        while cell and self.least.get(cell) != entry:
            if entry is None:
                del self.least[cell]
            else:
                self.least[cell] = entry
            other = self.least.get(cell ^ 1)
            if other is not None and (entry is None or other < entry):
                entry = other
            cell >>= 1

    def _search(self, cell: int, low: int, width: int, origin: int) -> None:
        """Scores here leave out the origin's depth, which all share."""
        entry = self.least.get(cell)
        if entry is None:
            return
        weight, rank, item, node = entry
        greatest_turn = self._turn(max(low, min(origin, low + width - 1)), origin)
        if self.found is not None and (weight - 2 * greatest_turn, rank, item) >= self.found:
            return
        turn = self._turn(node, origin)
        if self.found is None or (weight - 2 * turn, rank, item) < self.found:
            self.found = (weight - 2 * turn, rank, item)
        if turn < greatest_turn:
            half = width >> 1
            near = origin >= low + half
            self._search(2 * cell + near, low + half * near, half, origin)
            self._search(2 * cell + 1 - near, low + half * (1 - near), half, origin)

    def _turn(self, node: int, origin: int) -> int:
        return self.index.depth[self.index.lca(node, origin)]


def index_factory(
    fleet: Fleet, toward_origin: bool, by_distance: bool = True
) -> Callable[[], NearestIndex]:
    """On roads it matters whether the pinned things drive to a search's origin, or the reverse."""
    if not by_distance:
        return NearestIndex
    graph = fleet.tree
    network = roads_of(graph)
    if network is None:
        return partial(SubtreeIndex, graph.index)
    return partial(RoadIndex, Dijkstra(network.backward if toward_origin else network.forward))
