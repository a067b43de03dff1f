"""What trees and networks share: names outside, numbers and units inside.

Nodes are numbered in the preorder of the `plan`: the tree itself, or a network's spanning tree.
"""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from kserver_stream.errors import quote
from kserver_stream.graph.edge_list import Coordinates, EdgeList
from kserver_stream.graph.lengths import UNITS_PER_LENGTH, Length, from_units
from kserver_stream.graph.names import Names, NodeName, NodeNames
from kserver_stream.graph.street_names import describe_nodes
from kserver_stream.graph.streets import Streets
from kserver_stream.native.arrays import Integers
from kserver_stream.tree.index import TreeIndex
from kserver_stream.tree.node_numbers import NodeNumbers


class Graph(ABC):
    is_tree = True  # no cycles, and every edge is the same both ways
    street_edges: EdgeList | None = None  # the edges as read, if the file describes their streets

    index: TreeIndex

    def __init__(
        self,
        count: int,
        names: Names,
        coordinates: Coordinates | None,
        total_units: int,
        grain: int,
    ) -> None:
        self._count = count
        self.names = names
        self.coordinates = coordinates
        self.total_units = total_units
        self.grain = grain or UNITS_PER_LENGTH  # every distance is a multiple of this

    def __len__(self) -> int:
        return self._count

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
        numbers = self.node_numbers
        return from_units(self.units_between(numbers.number(first), numbers.number(second)))

    def route(self, first: NodeName, second: NodeName) -> list[str]:
        """The nodes of that way, with both its ends."""
        numbers = self.node_numbers
        return numbers.names_of(self.route_between(numbers.number(first), numbers.number(second)))

    @property
    def streets(self) -> Streets | None:
        return self.street_edges.streets if self.street_edges else None

    @property
    def unit(self) -> str | None:
        """Of the lengths, if it is known: "s" or "m"."""
        return self.streets.unit if self.streets else None

    def speed_or_default(self, travel_speed: float | None) -> float | None:
        """Lengths that are seconds need none."""
        return 1 if travel_speed is None and self.unit == "s" else travel_speed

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

    @cached_property
    def node_numbers(self) -> NodeNumbers:
        return NodeNumbers(self.index, self.names)

    def number(self, node: object) -> int:
        return self.node_numbers.number(node)

    def numbers(self, nodes: NodeNames) -> NDArray[np.int32]:
        return self.index.preorder_of[self.names.find_all(nodes)]

    def name(self, number: int) -> str:
        return self.names.text(self.index.given_of.item(number))

    def spelling(self, node: object) -> str:
        return self.names.spelling(node)

    def spellings(self, nodes: NodeNames) -> list[str]:
        return list(map(self.names.text, self.names.find_all(nodes).tolist()))

    def preorder_names(self) -> list[str]:
        return list(map(self.names.text, self.index.given_of.tolist()))

    def by_name(self) -> tuple[list[str], Integers, Integers]:
        """The sorted names, and the two ends of each edge of the plan as places among them.

        Unlike preorder, these places do not depend on the order in which the edges were given.
        """
        names = self.preorder_names()
        order = sorted(range(len(names)), key=names.__getitem__)
        place = np.argsort(order)
        return [names[node] for node in order], place[1:], place[self.index.records["parent"][1:]]

    def edge_units(self) -> Integers:
        """The length of the plan's edge above each node; 0 for the root."""
        depth: Integers = self.index.records["depth"]
        return np.asarray(depth - depth[self.index.records["parent"]])

    @property
    def plan(self) -> "Graph":
        return self

    @property
    @abstractmethod
    def longest_units(self) -> int:
        """No distance is greater."""

    @abstractmethod
    def units_between(self, first: int, second: int) -> int: ...

    @abstractmethod
    def route_between(self, first: int, second: int) -> list[int]: ...
