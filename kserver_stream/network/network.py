"""The public Network: roads that may have cycles and one-way edges.

Every distance is a shortest path on the roads. Only the plans of policies run on its spanning tree.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from threading import Lock
from typing import Any, Self

import numpy as np

from kserver_stream.errors import InputError
from kserver_stream.graph.edge_list import EdgeList
from kserver_stream.network.adjacency import Adjacency
from kserver_stream.network.arcs import Arcs
from kserver_stream.network.dijkstra import Dijkstra
from kserver_stream.tree.indexed_graph import Graph
from kserver_stream.tree.rooting import edges_to_parents
from kserver_stream.tree.tree import Tree

MAX_ROAD_NODES = 5_000_000


class Network(Graph):
    """Immutable, and every node reaches every other. Build one with a `from_…` method."""

    def __init__(self, edges: EdgeList, plan: Tree) -> None:
        """The plan's nodes must be those of the edges, in their order."""
        self._edges = edges
        self._plan = plan
        self.street_edges = edges if edges.streets else None
        self.arcs = arcs = Arcs.of(edges).renumbered(plan.index.preorder_of)
        back = arcs.units_of(arcs.heads, arcs.tails)
        is_counted = (back < 0) | (arcs.tails < arcs.heads)
        self.edge_count = int(is_counted.sum())  # pairs of joined nodes
        self.one_way_count = int((back < 0).sum())
        self.dropped_count = len(edges.cut_off)
        self.is_tree = self.edge_count == len(plan) - 1 and bool((back == arcs.units).all())
        total = int(np.maximum(arcs.units, back)[is_counted].sum())
        grain = int(np.gcd.reduce(arcs.units))
        super().__init__(plan.index, plan.names, plan.coordinates, total, grain)

        self.forward = Adjacency(arcs)
        self.backward = Adjacency(arcs.reversed())
        self._search = Dijkstra(self.forward)
        self._lock = Lock()

    @classmethod
    def from_edges(
        cls, edges: Iterable[Sequence[Any]], directed: bool = False, largest_part: bool = False
    ) -> Self:
        """Edges are (from, to) or (from, to, length). If `directed`, each is one-way."""
        listed = EdgeList.from_edges(edges)
        one_way = np.ones(len(listed.sources), np.bool_) if directed else None
        return cls.from_edge_list(replace(listed, one_way=one_way), largest_part)

    @classmethod
    def from_edge_list(cls, edges: EdgeList, largest_part: bool = False) -> Self:
        count = len(edges.names)
        if (
            edges.one_way is None
            and edges_to_parents(count, edges.sources, edges.targets) is not None
        ):
            return cls(edges, Tree.from_network(edges))
        if count > MAX_ROAD_NODES:
            raise InputError(
                f"the network has {count:,} nodes, and the limit for one that is not a tree is "
                f"{MAX_ROAD_NODES:,}"
            )
        # These load SciPy, which a clean tree does without.
        from kserver_stream.network.largest_component import keep_largest_part
        from kserver_stream.network.spanning_tree import best_spanning_tree
        from kserver_stream.tree.validation import join_spellings

        edges = keep_largest_part(join_spellings(edges), largest_part)
        links = _links(edges)
        if len(links.sources) >= len(links.names):
            links = best_spanning_tree(links).network
        return cls(edges, Tree.from_network(links))

    def with_plan(self, pairs: Iterable[Sequence[str]]) -> "Network":
        """The same roads, with these pairs of nodes as their spanning tree."""
        links = _links(self._edges)
        try:
            ends = self.names.find_all([name for pair in pairs for name in pair]).reshape(-1, 2)
            wanted = ends.min(axis=1) * len(self) + ends.max(axis=1)
            plan = Tree.from_network(links.keeping(np.isin(links.pair_keys(), wanted)))
        except (ValueError, TypeError) as error:
            raise InputError(f"the stored spanning tree is not this network's: {error}") from None
        plan.names, plan.coordinates = self.names, self.coordinates
        return Network(self._edges, plan)

    def __repr__(self) -> str:
        return f"<Network of {len(self)} nodes and {self.edge_count} edges>"

    @property
    def plan(self) -> Tree:
        return self._plan

    @property
    def longest_units(self) -> int:
        if self.is_tree:
            return self._plan.diameter_units
        to_root = Dijkstra(self.backward)
        with self._lock:
            return sum(_farthest_from_root(search) for search in (self._search, to_root))

    def units_between(self, first: int, second: int) -> int:
        if self.is_tree:
            return self._plan.units_between(first, second)
        with self._lock:
            self._search.start(first)
            return self._search.reach(second)

    def route_between(self, first: int, second: int) -> list[int]:
        if self.is_tree:
            return self._plan.route_between(first, second)
        with self._lock:
            self._search.start(first)
            return self._search.way_back(second)[::-1]


def roads_of(graph: Graph) -> Network | None:
    """The graph, if its distances need a search."""
    return graph if isinstance(graph, Network) and not graph.is_tree else None


def _farthest_from_root(search: Dijkstra) -> int:
    search.start(0)
    return search.reach(search.node_in_place(search.count - 1))


def _links(edges: EdgeList) -> EdgeList:
    """One two-way edge for each pair of joined nodes, as long as its longer direction."""
    arcs = Arcs.of(edges)
    _, firsts = np.unique(edges.pair_keys(), return_index=True)
    links = edges.keeping(np.sort(firsts[edges.sources[firsts] != edges.targets[firsts]]))
    ways = arcs.units_of(links.sources, links.targets), arcs.units_of(links.targets, links.sources)
    return replace(links, units=np.maximum(*ways), one_way=None)
