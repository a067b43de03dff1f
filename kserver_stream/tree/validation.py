"""Says why a network is not a tree, and where."""

import logging
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree, shortest_path

from kserver_stream.errors import InputError, quote
from kserver_stream.graph.edge_list import EdgeError, EdgeList

_LISTED = 8

log = logging.getLogger(__name__)


def adjacency(network: EdgeList, weights: NDArray[Any] | None = None) -> Any:
    """The network as a SciPy graph. Needs no two edges between the same nodes, if weighted."""
    size = len(network.names)
    ends = network.sources.astype(np.int32), network.targets.astype(np.int32)
    values = np.ones(len(network.sources)) if weights is None else weights.astype(np.float64)
    return csr_array((values, ends), shape=(size, size))


def _count_parts(network: EdgeList) -> int:
    return int(connected_components(adjacency(network), directed=False)[0])


def join_spellings(network: EdgeList) -> EdgeList:
    """Takes 17 and 17.0 for one node, if only that keeps the network from being connected."""
    if _count_parts(network) == 1:
        return network
    merged = network.with_spellings_merged()
    if _count_parts(merged) > 1:
        return network
    dropped = [name for name in network.names if merged.table.find(name) < 0]
    log.warning("spellings_merged", extra={"count": len(dropped), "first": dropped[0]})
    return merged


def refuse_separate_parts(network: EdgeList) -> None:
    parts, part_of = connected_components(adjacency(network), directed=False)
    if parts == 1:
        return
    names = network.names
    _, members, sizes = np.unique(part_of, return_index=True, return_counts=True)
    listed = [
        f"{sizes[part]} node{'s' * int(sizes[part] > 1)} with {quote(names[members[part]])}"
        for part in np.argsort(-sizes, kind="stable")[:_LISTED]
    ]
    more = f"; and {parts - _LISTED} more" if parts > _LISTED else ""
    raise InputError(
        f"the network is not connected: it has {parts} separate parts ({'; '.join(listed)}{more}). "
        "--largest-part keeps the largest"
    )


def refuse_cycles(network: EdgeList) -> None:
    """Names the first edge that closes a cycle. Needs a network without repeated edges."""
    edges = len(network.sources)
    forest = minimum_spanning_tree(adjacency(network, np.arange(1, edges + 1)))
    left_out = np.setdiff1d(np.arange(edges), forest.data.astype(np.int64) - 1)
    if not len(left_out):
        return
    closing = int(left_out[0])
    start, stop = int(network.sources[closing]), int(network.targets[closing])
    _, previous = shortest_path(
        forest, "D", directed=False, indices=start, return_predecessors=True
    )
    cycle = [stop]
    while cycle[-1] != start:
        cycle.append(int(previous[cycle[-1]]))
    names = network.names
    shown = [quote(names[node]) for node in cycle[:_LISTED]]
    if len(cycle) > _LISTED:
        shown.append(f"({len(cycle) - _LISTED} more)")
    raise EdgeError(
        int(network.origins[closing]),
        f"the network has a cycle: {' - '.join([*shown, shown[0]])}. "
        "Pass the file as --network, or make a tree of it with "
        "`kserver-stream tree FILE --spanning -o OUT.csv`",
    )
