"""Orders the nodes so that small separators come last. METIS finds those."""

import numpy as np

from kserver_stream.native.arrays import Integers
from kserver_stream.network.adjacency import Adjacency
from kserver_stream.network.arcs import Arcs
from kserver_stream.tree.index import TreeIndex

_MOST_FOR_SEVERAL_TRIES = 250_000  # nodes
_LEAST_SORTED = 32  # nodes of a separator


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


def with_sorted_separators(tree: TreeIndex, arcs: Arcs) -> Integers:
    """Given its elimination tree, the order again, with each separator's neighbours side by side.

    METIS leaves a separator's nodes in any order. Sorted by the region that they border, those that
    one vertex has arcs to are mostly at consecutive levels, which vector instructions need.
    """
    vertices, end = np.arange(tree.count), tree.records["end"]
    is_only_child = (tree.records["parent"] == vertices - 1) & (end == np.roll(end, 1))
    chain = np.cumsum(~is_only_child) - 1
    tails, heads = tree.preorder_of[arcs.tails], tree.preorder_of[arcs.heads]
    is_below = chain[heads] > chain[tails]
    bordered = np.full(tree.count, tree.count, np.int32)
    np.minimum.at(bordered, tails[is_below], heads[is_below])
    bordered[np.bincount(chain)[chain] < _LEAST_SORTED] = 0
    order: Integers = tree.given_of[np.lexsort((bordered, chain))[::-1]].astype(np.int64)
    return order
