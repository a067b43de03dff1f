"""Arcs laid out for searching. They never change, so any number of searches may share them."""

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
