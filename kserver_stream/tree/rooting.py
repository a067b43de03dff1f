"""Roots a list of undirected edges, in O(n)."""

import numpy as np
from numpy.typing import NDArray

from kserver_stream.native.arrays import Integers, view, zeros


def edges_to_parents(count: int, sources: Integers, targets: Integers) -> NDArray[np.int64] | None:
    """For each node, the edge that leads toward node 0; None if the edges are no tree."""
    if len(sources) != count - 1:
        return None
    toward_root = np.zeros(count, np.int64)
    peeled = _peel_leaves(view(sources), view(targets), zeros(count), view(toward_root))
    return toward_root if peeled == count - 1 else None


def _peel_leaves(
    sources: memoryview, targets: memoryview, degree: memoryview, edges: memoryview
) -> int:
    """edges[node] is the XOR of the node's remaining edges: at a leaf, the one that is left."""
    for edge in range(len(sources)):
        degree[sources[edge]] += 1
        degree[targets[edge]] += 1
        edges[sources[edge]] ^= edge
        edges[targets[edge]] ^= edge
    peeled = 0
    for start in range(1, len(degree)):
        leaf = start
        while leaf and degree[leaf] == 1:
            edge = edges[leaf]
            degree[leaf] = 0
            peeled += 1
            leaf ^= sources[edge] ^ targets[edge]
            degree[leaf] -= 1
            edges[leaf] ^= edge
    return peeled
