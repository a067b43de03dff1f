"""A tree or a network as the journal knows it, whatever the order and direction of its rows."""

import hashlib
from dataclasses import replace
from functools import cached_property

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
        self._roads = roads_of(graph)
        self._names, children, parents = graph.plan.by_name()
        ends = np.sort([children, parents], axis=0)
        order = np.argsort(ends[0] * len(graph) + ends[1])
        self._plan = np.vstack([ends, graph.plan.edge_units()[1:]])[:, order].T
        self._name_indices = np.concatenate([parents[:1], children])  # by node number

    @cached_property
    def _edges(self) -> bytes:
        """A tree's edges, or a network's arcs: two ends and a length each."""
        if self._roads is None:
            return self._plan.astype("<i8").tobytes()
        arcs = self._roads.arcs.renumbered(self._name_indices)
        return np.column_stack([arcs.tails, arcs.heads, arcs.units]).astype("<i8").tobytes()

    def fingerprint(self) -> str:
        digest = hashlib.sha256(orjson.dumps(self._names))
        digest.update(self._edges + b"arcs" * bool(self._roads))
        return digest.hexdigest()

    def described(self) -> Message:
        plan = self._plan[:, :2].astype("<i8").tobytes() if self._roads else None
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


def _rows(data: bytes, width: int) -> Integers:
    return np.frombuffer(data, "<i8").reshape(-1, width).astype(np.int64)
