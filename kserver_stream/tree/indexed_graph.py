"""What trees and networks share: names outside, numbers and units inside.

Nodes are numbered in the preorder of the `plan`: the tree itself, or a network's spanning tree.
"""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from kserver_stream.errors import quote
from kserver_stream.graph.edge_list import Coordinates, EdgeList
from kserver_stream.graph.lengths import UNITS_PER_LENGTH, Length, from_units
from kserver_stream.graph.names import Names, NodeName, NodeNames
from kserver_stream.graph.street_names import describe_nodes
from kserver_stream.graph.streets import Streets
from kserver_stream.native.arrays import view
from kserver_stream.tree.index import TreeIndex

if TYPE_CHECKING:
    from kserver_stream.tree.tree import Tree


class Graph(ABC):
    is_tree = True  # no cycles, and every edge is the same both ways
    street_edges: EdgeList | None = None  # the edges as read, if the file describes their streets

    def __init__(
        self,
        index: TreeIndex,
        names: Names,
        coordinates: Coordinates | None,
        total_units: int,
        grain: int,
    ) -> None:
        self.index = index
        self.names = names
        self.coordinates = coordinates
        self.total_units = total_units
        self.grain = grain or UNITS_PER_LENGTH  # every distance is a multiple of this
        self._preorder_of = view(index.preorder_of)
        self._given_of = view(index.given_of)

    def __len__(self) -> int:
        return self.index.count

    def __contains__(self, node: object) -> bool:
        return self.names.lookup(node) >= 0

    @property
    def nodes(self) -> list[str]:
        """Every node's name, in the order given."""
        return list(map(self.names.text, range(len(self))))

    @property
    def total_length(self) -> Length:
        return from_units(self.total_units)

    def distance(self, first: NodeName, second: NodeName) -> Length:
        """Of a shortest way from the first to the second. O(1) on a tree."""
        return from_units(self.units_between(self.number(first), self.number(second)))

    def route(self, first: NodeName, second: NodeName) -> list[str]:
        """The nodes of that way, with both its ends."""
        return list(map(self.name, self.route_between(self.number(first), self.number(second))))

    @property
    def streets(self) -> Streets | None:
        return self.street_edges.streets if self.street_edges else None

    @cached_property
    def street_names(self) -> dict[str, str]:
        """Such as "Main St & 5th Ave", for each node whose own name tells people nothing."""
        edges = self.street_edges
        if edges is None or edges.streets is None or edges.streets.names is None:
            return {}
        streets = list(map(edges.streets.names.__getitem__, edges.origins.tolist()))
        return describe_nodes(edges.names, edges.sources, edges.targets, streets)

    def quoted(self, node: str) -> str:
        """For a message to people."""
        street = self.street_names.get(node)
        return f"{quote(street)} ({node})" if street else quote(node)

    # The layers above work in numbers, and cross over here.

    def number(self, node: object) -> int:
        return self._preorder_of[self.names.find(node)]

    def numbers(self, nodes: NodeNames) -> NDArray[np.int32]:
        return self.index.preorder_of[self.names.find_all(nodes)]

    def name(self, number: int) -> str:
        return self.names.text(self._given_of[number])

    def spelling(self, node: object) -> str:
        return self.names.text(self.names.find(node))

    def spellings(self, nodes: NodeNames) -> list[str]:
        return list(map(self.names.text, self.names.find_all(nodes).tolist()))

    def preorder_names(self) -> list[str]:
        return list(map(self.names.text, self.index.given_of.tolist()))

    @property
    @abstractmethod
    def plan(self) -> "Tree": ...

    @property
    @abstractmethod
    def longest_units(self) -> int:
        """No distance is greater."""

    @abstractmethod
    def units_between(self, first: int, second: int) -> int: ...

    @abstractmethod
    def route_between(self, first: int, second: int) -> list[int]: ...
