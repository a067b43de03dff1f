"""A tree or a network as the journal knows it, whatever the order and direction of its rows."""

import hashlib
from dataclasses import replace

import numpy as np
import orjson

from kserver_stream.dispatch.answers import Message
from kserver_stream.graph.edge_list import EdgeList
from kserver_stream.graph.name_table import NameTable
from kserver_stream.journal.stores.tables import DamageError
from kserver_stream.native.arrays import Integers
from kserver_stream.network.arcs import Arcs
from kserver_stream.network.network import Network, roads_of
from kserver_stream.tree.indexed_graph import Graph
from kserver_stream.tree.tree import Tree


class StoredNetwork:
    """Each node is stored as the index of its name among the sorted names."""

    def __init__(self, graph: Graph) -> None:
        self._graph, self._roads = graph, roads_of(graph)
        if self._roads is None:
            self._names, firsts, seconds = graph.by_name()
            self._edges = _sorted_edges(firsts, seconds, graph.edge_units()[1:]).tobytes()
        else:  # without the spanning tree, which the journal may supply
            names = self._roads.edges.names
            order = sorted(range(len(names)), key=names.__getitem__)
            self._names = [names[node] for node in order]
            arcs = Arcs.of(self._roads.edges).renumbered(np.argsort(order))
            rows = np.column_stack([arcs.tails, arcs.heads, arcs.units])
            self._edges = rows.astype("<i8").tobytes()

    def fingerprint(self) -> str:
        digest = hashlib.sha256(orjson.dumps(self._names))
        digest.update(self._edges + b"arcs" * bool(self._roads))
        return digest.hexdigest()

    def described(self) -> Message:
        """`edges` are a tree's edges, or a network's arcs: two ends and a length each."""
        plan = _sorted_edges(*self._graph.by_name()[1:]).tobytes() if self._roads else None
        return {"names": self._names, "edges": self._edges, "plan": plan}


def stored_plan(described: Message | None) -> list[list[str]]:
    """The edges of a network's spanning tree, by name."""
    if described is None or described["plan"] is None:
        raise DamageError("the network's spanning tree is missing")
    names = described["names"]
    return [[names[first], names[second]] for first, second in _rows(described["plan"], 2).tolist()]


def rebuilt(described: Message) -> Network:
    """The network that was stored, without its coordinates and aliases."""
    names, (tails, heads, units) = described["names"], _rows(described["edges"], 3).T

    def edges(sources: Integers, targets: Integers, lengths: Integers) -> EdgeList:
        table = NameTable(len(names))
        table.add_all(names)
        return EdgeList(table, sources.copy(), targets.copy(), lengths, np.arange(len(sources)))

    roads = edges(tails, heads, units.copy())
    if described["plan"] is None:
        return Network(roads, Tree.from_network(roads))
    roads = replace(roads, one_way=np.ones(len(tails), np.bool_))
    arcs, (firsts, seconds) = Arcs.of(roads), _rows(described["plan"], 2).T
    longer_way = np.maximum(arcs.units_of(firsts, seconds), arcs.units_of(seconds, firsts))
    return Network(roads, Tree.from_network(edges(firsts, seconds, longer_way)))


def _sorted_edges(firsts: Integers, seconds: Integers, *further: Integers) -> Integers:
    ends = np.sort([firsts, seconds], axis=0)
    order = np.argsort(ends[0] * (len(firsts) + 1) + ends[1])
    return np.vstack([ends, *further])[:, order].T.astype("<i8")


def _rows(data: bytes, width: int) -> Integers:
    return np.frombuffer(data, "<i8").reshape(-1, width).astype(np.int64)
