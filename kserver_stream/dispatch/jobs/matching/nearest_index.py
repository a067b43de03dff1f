"""Things at nodes, and the search for the best of them: the least distance plus handicap.

An *entry* is (handicap, rank, item), and no two have the same rank. The lower rank wins a tie. Both
waiting jobs and servers are found this way. What closed roads cut off is never found. Nothing here
checks its arguments.
"""

from bisect import bisect_left, insort
from collections.abc import Callable
from functools import partial
from typing import Any

from kserver_stream.dispatch.fleet import Fleet
from kserver_stream.network.arcs import UNREACHABLE
from kserver_stream.network.router import Router

Entry = tuple[int, int, Any]


def index_factory(
    fleet: Fleet, toward_origin: bool, by_distance: bool = True
) -> "Callable[[], NearestIndex]":
    """On roads it matters whether the things drive to a search's origin, or the reverse."""
    kind = SubtreeIndex if fleet.tree.is_tree else RoadIndex
    return partial(kind if by_distance else NearestIndex, fleet.router, toward_origin)


class NearestIndex:
    """For when distance does not count. The subclasses keep the entries of each node, too."""

    def __init__(self, router: Router, toward_origin: bool) -> None:
        self.router = router
        self.toward_origin = toward_origin
        self.in_order: list[tuple[int, int, Any, int]] = []  # entries, each with its node
        self.at_node: dict[int, list[Entry]] = {}
        # What the search in hand has found, best first, and the last of those once it has enough.
        self.found: list[Entry] = []
        self.worst: Any = None
        self.wanted = 0

    def is_empty(self) -> bool:
        return not self.in_order and not self.at_node

    def add(self, node: int, entry: Entry) -> None:
        insort(self.in_order, (entry[0], entry[1], entry[2], node))

    def remove(self, node: int, entry: Entry) -> None:
        del self.in_order[bisect_left(self.in_order, entry)]

    def best(self, node: int) -> Entry | None:
        found = self.nearest(node, 1)
        return found[0] if found else None

    def nearest(self, node: int, count: int) -> list[Entry]:
        """At most so many, best first, each with its distance added to its handicap."""
        self.found, self.worst, self.wanted = [], None, count
        if count > 0 and not self.is_empty():
            self._find(node)
        return self.found

    def _find(self, origin: int) -> None:
        for handicap, rank, item, node in self.in_order:
            if not self.router.has_closures or self._distance(origin, node) < UNREACHABLE:
                self.found.append((handicap, rank, item))
                if len(self.found) == self.wanted:
                    return

    def _distance(self, origin: int, node: int) -> int:
        if self.toward_origin:
            return self.router.distance_back(node, origin)
        return self.router.distance(origin, node)

    def _offer(self, score: int, rank: int, item: Any) -> bool:
        """Returns False if it is too bad to be wanted."""
        if self.worst is not None and score > self.worst[0]:
            return False
        entry, found = (score, rank, item), self.found
        position = bisect_left(found, entry)
        if position == len(found) or found[position] != entry:
            found.insert(position, entry)
            if len(found) > self.wanted:
                found.pop()
            if len(found) == self.wanted:
                self.worst = found[self.wanted - 1]
        return position < self.wanted

    def _offer_all_at(self, node: int, distance: int) -> None:
        for handicap, rank, item in self.at_node[node]:
            if not self._offer(handicap + distance, rank, item):
                return

    def _add_at(self, node: int, entry: Entry) -> None:
        insort(self.at_node.setdefault(node, []), entry)

    def _remove_at(self, node: int, entry: Entry) -> None:
        entries = self.at_node[node]
        del entries[bisect_left(entries, entry)]
        if not entries:
            del self.at_node[node]


class RoadIndex(NearestIndex):
    """Looks at entries by handicap, using their labels, and by distance, searching outward.

    The two take turns, as in Fagin's threshold algorithm. An entry that neither has met scores at
    least the next handicap plus the search's radius. Few entries need no search.
    """

    def add(self, node: int, entry: Entry) -> None:
        NearestIndex.add(self, node, entry)
        self._add_at(node, entry)

    def remove(self, node: int, entry: Entry) -> None:
        NearestIndex.remove(self, node, entry)
        self._remove_at(node, entry)

    def _find(self, origin: int) -> None:
        search = self.router.backward if self.toward_origin else self.router.forward
        unseen = len(self.at_node)
        steps = 0  # nodes to settle for each entry that is taken by handicap
        if self.router.prefers_search(len(self.in_order), self.wanted):
            steps = self.router.label_cost
            search.start(origin)
        else:
            self.router.keep_labels(2 * unseen)
        radius = place = 0
        for handicap, rank, item, node in self.in_order:
            farthest = self._farthest(handicap)
            for _ in range(steps):
                reached = search.node_in_place(place)
                if reached < 0:
                    return
                radius = search.distance[reached]
                if radius > farthest:
                    return
                place += 1
                if reached in self.at_node:
                    self._offer_all_at(reached, radius)
                    farthest = self._farthest(handicap)
                    unseen -= 1
                    if not unseen:
                        return
            if radius > farthest:
                return
            distance = self._distance(origin, node)
            if distance <= farthest:
                self._offer(handicap + distance, rank, item)

    def _farthest(self, handicap: int) -> int:
        """At which an entry with this handicap could still be wanted; -1 if at no distance."""
        if self.worst is None or self.worst[0] - handicap >= UNREACHABLE:
            return UNREACHABLE - 1
        farthest: int = self.worst[0] - handicap
        return max(farthest, -1)


class SubtreeIndex(NearestIndex):
    """A sparse segment tree over preorder, whose cells know their least depth plus handicap.

    That, and the turn at a cell's near end, bound all its entries from below, as in
    servers/nearest_on_tree.py. A change is O(log n). A search skips most cells, and hardly grows
    with the number of entries. While the tree has closed or slow edges, a `RoadIndex` answers.
    """

    def __init__(self, router: Router, toward_origin: bool) -> None:
        super().__init__(router, toward_origin)
        self.index = router.index
        self.width = 1 << int(self.index.count - 1).bit_length()
        # Cell c has the halves 2c and 2c + 1, and node v is the cell width + v.
        self.least: dict[int, tuple[int, int, Any, int]] = {}
        self.on_roads: RoadIndex | None = None

    def add(self, node: int, entry: Entry) -> None:
        self._add_at(node, entry)
        self._refresh(node)
        if self.on_roads is not None:
            self.on_roads.add(node, entry)

    def remove(self, node: int, entry: Entry) -> None:
        self._remove_at(node, entry)
        self._refresh(node)
        if self.on_roads is not None:
            self.on_roads.remove(node, entry)

    def _find(self, origin: int) -> None:
        if self.router.is_tree:
            self.on_roads = None
            self._search(1, 0, self.width, origin)
            return
        if self.on_roads is None:
            self.on_roads = RoadIndex(self.router, self.toward_origin)
            held = [(entry, node) for node, entries in self.at_node.items() for entry in entries]
            for entry, node in sorted(held):
                self.on_roads.add(node, entry)
        self.found = self.on_roads.nearest(origin, self.wanted)

    def _refresh(self, node: int) -> None:
        entry = None
        if node in self.at_node:
            handicap, rank, item = self.at_node[node][0]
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
        entry = self.least.get(cell)
        if entry is None:
            return
        weight, rank, item, node = entry
        depth = self.index.depth[origin]
        greatest_turn = self._turn(max(low, min(origin, low + width - 1)), origin)
        if (
            self.worst is not None
            and (weight + (depth - 2 * greatest_turn), rank, item) >= self.worst
        ):
            return
        turn = self._turn(node, origin)
        if self.wanted == 1:  # then the cell's least entry often settles it
            best = (weight + (depth - 2 * turn), rank, item)
            if self.worst is None or best < self.worst:
                self.found, self.worst = [best], best
            if turn == greatest_turn:
                return
        elif width == 1:
            self._offer_all_at(node, depth + self.index.depth[node] - 2 * turn)
            return
        half = width >> 1
        near = origin >= low + half
        self._search(2 * cell + near, low + half * near, half, origin)
        self._search(2 * cell + 1 - near, low + half * (1 - near), half, origin)

    def _turn(self, node: int, origin: int) -> int:
        return self.index.depth[self.index.lca(node, origin)]
