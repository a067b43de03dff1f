"""Arcs laid out for searching. Any number of searches may share them."""

from bisect import bisect_left
from copy import copy
from typing import Self

import numpy as np

from kserver_stream.native.arrays import view
from kserver_stream.network.arcs import Arcs


class Adjacency:
    """A node's arcs are those from first[node] up to first[node + 1]."""

    def __init__(self, arcs: Arcs) -> None:
        self.count = arcs.count
        self.first = view(np.searchsorted(arcs.tails, np.arange(arcs.count + 1)).astype(np.int32))
        self.head = view(arcs.heads.astype(np.int32))
        self.units = view(np.ascontiguousarray(arcs.units))

    def find(self, tail: int, head: int) -> int:
        """The arc's position, or -1."""
        stop = self.first[tail + 1]
        arc = bisect_left(self.head, head, self.first[tail], stop)
        return arc if arc < stop and self.head[arc] == head else -1

    def neighbours(self, node: int) -> list[int]:
        return self.head[self.first[node] : self.first[node + 1]].tolist()

    def with_own_lengths(self) -> Self:
        own = copy(self)
        own.units = view(np.array(self.units))
        return own
