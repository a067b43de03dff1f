"""Keeps the largest part of a network in which every node reaches every other."""

import logging
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from kserver_stream.errors import InputError, quote
from kserver_stream.graph.edge_list import EdgeList
from kserver_stream.graph.name_table import NameTable
from kserver_stream.network.arcs import Arcs

log = logging.getLogger(__name__)


def keep_largest_part(edges: EdgeList, anyway: bool = False) -> EdgeList:
    """Refuses to keep under half the nodes, unless `anyway`. Nodes keep their order."""
    arcs, names = Arcs.of(edges), edges.names
    ends = arcs.tails.astype(np.int32), arcs.heads.astype(np.int32)
    graph = csr_array((np.ones(len(arcs.tails)), ends), shape=(len(names), len(names)))
    parts, part_of = connected_components(graph, connection="strong")
    if parts == 1:
        return edges
    first_of_largest = np.bincount(part_of)[part_of].argmax()
    is_kept = part_of == part_of[first_of_largest]
    kept = [names[node] for node in np.flatnonzero(is_kept).tolist()]
    dropped = tuple(names[node] for node in np.flatnonzero(~is_kept).tolist())
    if len(kept) < len(dropped) and not anyway:
        is_one_way = edges.one_way is not None and edges.one_way.any()
        raise InputError(
            f"the largest part in which every node reaches every other has only {len(kept):,} of "
            f"{len(names):,} nodes, with {quote(kept[0])}. Pass --largest-part to keep it anyway"
            + ", or --undirected if the edges are not one-way"
            * bool(is_one_way)
        )
    log.warning(
        "nodes_cut_off", extra={"count": len(dropped), "first": dropped[0], "kept": len(kept)}
    )
    table = NameTable(len(kept))
    table.add_all(kept)
    inner, number = edges.keeping(is_kept[edges.sources] & is_kept[edges.targets]), is_kept.cumsum()
    return replace(
        inner,
        table=table,
        sources=number[inner.sources] - 1,
        targets=number[inner.targets] - 1,
        cut_off=edges.cut_off + dropped,
    )
