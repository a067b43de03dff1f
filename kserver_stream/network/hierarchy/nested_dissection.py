"""Orders the nodes so that small separators come last. METIS finds those."""

import numpy as np

from kserver_stream.native.arrays import Integers
from kserver_stream.network.adjacency import Adjacency

_MOST_FOR_SEVERAL_TRIES = 250_000  # nodes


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
    # Trying several separators makes searches a fifth smaller, and ordering twice as slow.
    tries = 4 if neighbours.count <= _MOST_FOR_SEVERAL_TRIES else 1
    order, _ = pymetis.nested_dissection(graph, options=pymetis.Options(nseps=tries, ufactor=400))
    return np.array(order, np.int64)
