"""The public Tree."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from operator import index as as_integer
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kserver_stream.errors import InputError, quote
from kserver_stream.graph.attributes import network_from_attributes
from kserver_stream.graph.edge_list import Coordinates, EdgeList, check_node_count
from kserver_stream.graph.lengths import UNITS_PER_LENGTH, Length, LengthError, from_units, to_units
from kserver_stream.graph.names import Names, NodeName, NumberedNames
from kserver_stream.native.arrays import Integers
from kserver_stream.tree.index import TreeIndex
from kserver_stream.tree.indexed_graph import Graph
from kserver_stream.tree.rooting import edges_to_parents


class Tree(Graph):
    """An immutable rooted tree, preprocessed in O(n). Build one with a `from_…` method."""

    def __init__(
        self,
        parents: NDArray[np.int32],
        units: Integers,
        names: Names,
        coordinates: Coordinates | None = None,
    ) -> None:
        self.index = TreeIndex(parents, units)
        grain = self.index.uniform_length or int(np.gcd.reduce(units))
        super().__init__(len(parents), names, coordinates, int(units.sum()), grain)

    @classmethod
    def from_parents(cls, parents: ArrayLike, lengths: ArrayLike | None = None) -> Self:
        """Nodes are 0..n-1, and the root's parent is -1. lengths[v] is the edge above v."""
        checked, root = _check_parents(np.asarray(parents))
        if lengths is None:
            units = np.full(len(checked), UNITS_PER_LENGTH)
            units[root] = 0
        else:
            given = np.array(lengths)
            if given.shape != checked.shape:
                raise InputError(f"{len(checked)} parents need as many lengths, not {given.shape}")
            given[root] = 0
            try:
                units = to_units(given)
            except LengthError as error:
                raise InputError(f"{error}, above node {error.position}") from None
        return cls(checked, units, NumberedNames(len(checked)))

    @classmethod
    def from_edges(cls, edges: Iterable[Sequence[Any]]) -> Self:
        """Edges are (from, to) or (from, to, length). The first node named is the root."""
        return cls.from_network(EdgeList.from_edges(edges))

    @classmethod
    def from_networkx(cls, graph: Any, length: str | None = None) -> Self:
        """`length` names the edge attribute, by default a usual one. The first node is the root."""
        nodes, edges = graph.nodes(data=True), graph.edges(data=True)
        listed = network_from_attributes(nodes, edges, length, graph.graph.get("crs"))
        if graph.is_directed():
            listed = replace(listed, one_way=np.ones(len(listed.sources), np.bool_)).two_way()
        return cls.from_network(listed)

    @classmethod
    def from_network(cls, network: EdgeList) -> Self:
        """Refuses a network with a cycle or separate parts, naming a place."""
        network, edges = _root(network)
        count = len(network.names)
        parents, units = np.full(count, -1, np.int32), np.zeros(count, np.int64)
        above = edges[1:]
        parents[1:] = network.sources[above] ^ network.targets[above] ^ np.arange(1, count)
        units[1:] = network.units[above]
        tree = cls(parents, units, network.node_names(), network.coordinates)
        tree.street_edges = network if network.streets else None
        return tree

    def __repr__(self) -> str:
        return f"<Tree of {len(self)} nodes, rooted at {quote(self.root)}>"

    @property
    def root(self) -> str:
        return self.name(0)

    @property
    def depth(self) -> int:
        """The most edges between the root and a node."""
        return int(self.index.records["level"].max())

    @property
    def diameter(self) -> Length:
        """The greatest distance between two nodes."""
        return from_units(self.diameter_units)

    @cached_property
    def diameter_units(self) -> int:
        depth, parent = self.index.records["depth"], self.index.records["parent"]
        deepest = int(depth.argmax())  # one end of some longest path
        parent_depth = depth[parent]
        turn = np.empty_like(depth)
        turn[deepest] = depth[deepest]
        turn[deepest + 1 :] = np.minimum.accumulate(parent_depth[deepest + 1 :])
        turn[:deepest] = np.minimum.accumulate(parent_depth[deepest:0:-1])[::-1]
        return int((depth + depth[deepest] - 2 * turn).max())

    def lca(self, first: NodeName, second: NodeName) -> str:
        """The lowest common ancestor. O(1)."""
        return self.name(self.index.lca(self.number(first), self.number(second)))

    def level_ancestor(self, node: NodeName, level: int) -> str:
        """The ancestor that is `level` edges from the root. O(1)."""
        number = self.number(node)
        own_level = self.index.level[number]
        if not 0 <= as_integer(level) <= own_level:
            raise InputError(f"{quote(node)} has ancestors at levels 0 to {own_level}, not {level}")
        return self.name(self.index.level_ancestor(number, as_integer(level)))

    @property
    def longest_units(self) -> int:
        return self.diameter_units

    def units_between(self, first: int, second: int) -> int:
        return self.index.distance(first, self.index.depth[first], second, self.index.depth[second])

    def route_between(self, first: int, second: int) -> list[int]:
        turn, parent = self.index.lca(first, second), self.index.parent
        up, down = [first], [second]
        for way in (up, down):
            while way[-1] != turn:
                way.append(parent[way[-1]])
        return up + down[-2::-1]


def _check_parents(parents: NDArray[Any]) -> tuple[NDArray[np.int32], int]:
    if parents.ndim != 1 or not len(parents) or parents.dtype.kind not in "iu":
        raise InputError("parents must be a non-empty, one-dimensional array of integers")
    check_node_count(len(parents))
    for node in (int(parents.argmin()), int(parents.argmax())):
        if not -1 <= parents[node] < len(parents):
            raise InputError(f"node {node} has the parent {parents[node]}, which is no node")
    roots = np.flatnonzero(parents == -1)
    if len(roots) != 1:
        found = f"nodes {roots[0]} and {roots[1]} both have" if len(roots) else "no node has"
        raise InputError(f"a tree has one root, but {found} the parent -1")
    return parents.astype(np.int32), int(roots[0])


def _root(network: EdgeList) -> tuple[EdgeList, Integers]:
    """The network as a tree, and each node's edge toward the root."""
    edges = edges_to_parents(len(network.names), network.sources, network.targets)
    if edges is not None:
        return network, edges

    from kserver_stream.tree import validation  # loads SciPy, which a clean tree does without

    network = validation.join_spellings(network).without_repeats()
    edges = edges_to_parents(len(network.names), network.sources, network.targets)
    if edges is None:
        validation.refuse_cycles(network)
        validation.refuse_separate_parts(network)
        raise AssertionError("a connected network without cycles is a tree")
    return network, edges
