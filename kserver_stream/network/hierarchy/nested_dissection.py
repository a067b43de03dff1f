"""Orders the nodes so that small separators come last. METIS finds those."""

import numpy as np

from kserver_stream.native.arrays import Integers
from kserver_stream.network.adjacency import Adjacency


def nested_dissection(neighbours: Adjacency) -> Integers | None:
    """The nodes in the order of their contraction, or None without pymetis."""
    try:
        import pymetis
    except ImportError:
        return None
    if not len(neighbours.head):
        return np.arange(neighbours.count)
    kind = pymetis.zero_copy_dtype()
    graph = pymetis.CSRAdjacency(np.array(neighbours.first, kind), np.array(neighbours.head, kind))
    order, _ = pymetis.nested_dissection(graph)
    return np.array(order, np.int64)
