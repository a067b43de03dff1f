"""Chooses starting nodes for a fleet that was given only a size."""

import numpy as np

from kserver_stream.tree.indexed_graph import Graph


def spread_nodes(tree: Graph, count: int) -> list[str]:
    """Nodes at even steps of a walk around the tree.

    The walk goes by name, so that reordering a file's rows gives the same fleet.
    """
    names, children, parents = tree.plan.by_name()
    sources, targets = np.concatenate([children, parents]), np.concatenate([parents, children])
    order = np.argsort(sources * len(names) + targets)
    starts = np.searchsorted(sources[order], np.arange(len(names) + 1)).tolist()
    neighbours = targets[order].tolist()

    walk, waiting, seen = [], [0], bytearray(len(names))
    while waiting:
        node = waiting.pop()
        if not seen[node]:
            seen[node] = 1
            walk.append(node)
            waiting += neighbours[starts[node] : starts[node + 1]]
    steps = ((2 * server + 1) * len(walk) // (2 * count) for server in range(count))
    return [names[walk[step]] for step in steps]
