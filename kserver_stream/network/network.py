"""The public Network: roads that may have cycles and one-way edges.

Every distance is a shortest path on the roads. Only the plans of policies run on its spanning tree.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from threading import Lock
from typing import Any, Self

import numpy as np

from kserver_stream.errors import InputError
from kserver_stream.graph.edge_list import EdgeList
from kserver_stream.graph.lengths import Length
from kserver_stream.graph.names import NodeName
from kserver_stream.native.arrays import Integers
from kserver_stream.network.adjacency import Adjacency
from kserver_stream.network.arcs import Arcs
from kserver_stream.network.dijkstra import Dijkstra
from kserver_stream.network.hierarchy.contraction import contract
from kserver_stream.network.hierarchy.customization import Metric
from kserver_stream.network.hierarchy.query import Query
from kserver_stream.network.named_queries import NamedQueries
from kserver_stream.tree.index import TreeIndex
from kserver_stream.tree.indexed_graph import Graph
from kserver_stream.tree.rooting import edges_to_parents
from kserver_stream.tree.tree import Tree

MAX_ROAD_NODES = 5_000_000


class Network(Graph):
    """Immutable, and every node reaches every other. Build one with a `from_…` method."""

    def __init__(self, edges: EdgeList, plan: Tree | None = None) -> None:
        """The plan's nodes must be those of the edges, in their order.

        Without one, it is searched for when a node's number is first needed.
        """
        self.edges = edges
        self._plan = plan
        self.street_edges = edges if edges.streets else None
        arcs = Arcs.of(edges)
        back = arcs.units_of(arcs.heads, arcs.tails)
        is_counted = (back < 0) | (arcs.tails < arcs.heads)
        self.edge_count = int(is_counted.sum())  # pairs of joined nodes
        self.one_way_count = int((back < 0).sum())
        self.dropped_count = len(edges.cut_off)
        self.is_tree = self.edge_count == arcs.count - 1 and bool((back == arcs.units).all())
        total = int(np.maximum(arcs.units, back)[is_counted].sum())
        grain = int(np.gcd.reduce(arcs.units))
        known = edges if plan is None else plan
        names = edges.node_names() if plan is None else plan.names
        super().__init__(arcs.count, names, known.coordinates, total, grain)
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
        from kserver_stream.tree.validation import join_spellings

        return cls(keep_largest_part(join_spellings(edges), largest_part))

    def with_plan(self, pairs: Iterable[Sequence[str]]) -> "Network":
        """The same roads, with these pairs of nodes as their spanning tree."""
        keys = self._pair_keys(pairs)
        if self._plan is not None:
            given, parents = self.index.given_of, self.index.records["parent"]
            own = self._keys(np.column_stack([given, given[parents]])[1:].astype(np.int64))
            if np.array_equal(keys, own):
                return self
        return Network(self.edges, self._tree_of(keys))

    def suggest_plan(self, pairs: Iterable[Sequence[str]]) -> None:
        """Takes this spanning tree if it has none yet, which saves the search for one."""
        if self._plan is None:
            self._plan = self._tree_of(self._pair_keys(pairs))

    def prepare(self) -> None:
        """Does now what the first distance would wait for."""
        self.units_between(0, 0)

    def _pair_keys(self, pairs: Iterable[Sequence[str]]) -> Integers:
        with _refusing_the_plan():
            names = [name for pair in pairs for name in pair]
            return self._keys(self.names.find_all(names).reshape(-1, 2))

    def _keys(self, ends: Integers) -> Integers:
        return np.sort(ends.min(axis=1) * len(self) + ends.max(axis=1))

    def _tree_of(self, pair_keys: Integers) -> Tree:
        links = _links(self.edges)
        with _refusing_the_plan():
            tree = Tree.from_network(links.keeping(np.isin(links.pair_keys(), pair_keys)))
        tree.names, tree.coordinates = self.names, self.coordinates
        return tree

    def __repr__(self) -> str:
        return f"<Network of {len(self)} nodes and {self.edge_count} edges>"

    @property
    def has_plan(self) -> bool:
        return self._plan is not None

    @property
    def plan(self) -> Tree:
        if self._plan is None:
            from kserver_stream.network.spanning_tree import best_spanning_tree  # loads SciPy

            links = _links(self.edges)
            if len(links.sources) >= len(links.names):
                links = best_spanning_tree(links).network
            self._plan = Tree.from_network(links)
        self._plan.names, self._plan.coordinates = self.names, self.coordinates
        return self._plan

    @cached_property
    def index(self) -> TreeIndex:  # type: ignore[override]
        return self.plan.index

    @cached_property
    def arcs(self) -> Arcs:
        return Arcs.of(self.edges).renumbered(self.index.preorder_of)

    @cached_property
    def forward(self) -> Adjacency:
        return Adjacency(self.arcs)

    @cached_property
    def backward(self) -> Adjacency:
        return Adjacency(self.arcs.reversed())

    @cached_property
    def longest_units(self) -> int:
        if self.is_tree:
            return self.plan.diameter_units
        return sum(_farthest_from_root(Dijkstra(way)) for way in (self.forward, self.backward))

    @cached_property
    def metric(self) -> Metric | None:
        """The contraction hierarchy with these roads' lengths, if one can be had."""
        hierarchy = contract(self.arcs)
        return Metric(hierarchy, self.forward, self.backward, None) if hierarchy else None

    @cached_property
    def _search(self) -> Query | Dijkstra:
        return Query(self.metric) if self.metric else Dijkstra(self.forward)

    @cached_property
    def _named_queries(self) -> NamedQueries | None:
        search = None if self.is_tree else self._search
        return NamedQueries(search, self.node_numbers) if isinstance(search, Query) else None

    def distance(self, first: NodeName, second: NodeName) -> Length:
        if (queries := self._named_queries) is None:
            return super().distance(first, second)
        with self._lock:
            return queries.distance(first, second)

    def route(self, first: NodeName, second: NodeName) -> list[str]:
        if (queries := self._named_queries) is None:
            return super().route(first, second)
        with self._lock:
            return queries.route(first, second)

    def units_between(self, first: int, second: int) -> int:
        if self.is_tree:
            return self.plan.units_between(first, second)
        with self._lock:
            return self._search.between(first, second)

    def route_between(self, first: int, second: int) -> list[int]:
        if self.is_tree:
            return self.plan.route_between(first, second)
        with self._lock:
            return self._search.route(first, second)


def roads_of(graph: Graph) -> Network | None:
    """The graph, if its distances need a search."""
    return graph if isinstance(graph, Network) and not graph.is_tree else None


@contextmanager
def _refusing_the_plan() -> Iterator[None]:
    try:
        yield
    except (ValueError, TypeError) as error:
        raise InputError(f"the stored spanning tree is not this network's: {error}") from None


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
