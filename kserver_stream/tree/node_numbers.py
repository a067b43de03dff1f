"""From a node's name to its number and back, compiled for the names that are given exactly."""

from typing import Any

from kserver_stream.graph.names import Names
from kserver_stream.native import intrinsics
from kserver_stream.native.arrays import view
from kserver_stream.tree.index import TreeIndex


class NodeNumbers:
    def __init__(self, index: TreeIndex, names: Names) -> None:
        self.names = names
        self.table = names.table
        self.texts = names.texts  # empty if the nodes are named 0 to n - 1
        self.count = index.count
        self.preorder_of = view(index.preorder_of)
        self.given_of = view(index.given_of)

    def number(self, node: object) -> int:
        given = -1
        if type(node) is str:
            given = self.table.find(node)
        elif type(node) is int and 0 <= node < self.count and not self.texts:
            given = node
        if given < 0:
            given = self.names.find(node)
        return self.preorder_of[given]

    def name(self, number: int) -> str:
        given = self.given_of[number]
        return self.texts[given] if self.texts else f"{given}"  # compiled, faster than str

    def prefetch(self, number: int) -> None:
        """Starts loading what `name` will read first."""
        intrinsics.prefetch(self.given_of[number])

    def names_of(self, numbers: list[int]) -> list[str]:
        return [self.name(number) for number in numbers]

    def names_in(self, numbers: memoryview, count: int) -> list[str]:
        """Of the first so many, which it overwrites. Names are scattered, so it loads ahead."""
        if not self.texts:
            return [self.name(numbers[position]) for position in range(count)]
        for position in range(count):
            numbers[position] = self.given_of[numbers[position]]
        names: list[Any] = [None] * count
        for position in range(count):
            intrinsics.prefetch_item(self.texts, numbers[min(position + 16, count - 1)])
            names[position] = self.texts[numbers[position]]
        return names
