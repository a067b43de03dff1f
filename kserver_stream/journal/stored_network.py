"""A tree or a network as the journal knows it, whatever the order and direction of its rows."""

import hashlib
from functools import cached_property

import numpy as np
import orjson

from kserver_stream.dispatch.answers import Message
from kserver_stream.network.network import roads_of
from kserver_stream.tree.graph import Graph


class StoredNetwork:
    """Nodes are places among the sorted names."""

    def __init__(self, graph: Graph) -> None:
        self._roads = roads_of(graph)
        self._names, children, parents = graph.plan.by_name()
        ends = np.sort([children, parents], axis=0)
        order = np.argsort(ends[0] * len(graph) + ends[1])
        self._plan = np.vstack([ends, graph.plan.edge_units()[1:]])[:, order].T
        self._places = np.concatenate([parents[:1], children])  # of each node number

    @cached_property
    def _edges(self) -> bytes:
        """A tree's edges, or a network's arcs: two ends and a length each."""
        if self._roads is None:
            return self._plan.astype("<i8").tobytes()
        arcs = self._roads.arcs.renumbered(self._places)
        return np.column_stack([arcs.tails, arcs.heads, arcs.units]).astype("<i8").tobytes()

    def fingerprint(self) -> str:
        digest = hashlib.sha256(orjson.dumps(self._names))
        digest.update(self._edges + b"arcs" * bool(self._roads))
        return digest.hexdigest()

    def described(self) -> Message:
        plan = self._plan[:, :2].astype("<i8").tobytes() if self._roads else None
        return {"names": self._names, "edges": self._edges, "plan": plan}


def stored_plan(described: Message) -> list[list[str]] | None:
    """The edges of a network's spanning tree, by name. None for a tree."""
    if described["plan"] is None:
        return None
    names, pairs = described["names"], np.frombuffer(described["plan"], "<i8").reshape(-1, 2)
    return [[names[first], names[second]] for first, second in pairs.tolist()]
