"""The exact offline optimum: the least travel of a fleet that knows all requests in advance.

It is a min-cost flow of one unit for each server, through time. A request is an arc with a reward
so large that every request is served. A server that is free (at its start, or after a request) may
go on to any later request. Rather than one arc for each such pair, every centroid of the tree has a
chain through time, which a server joins and leaves by paying its distance to the centroid. That is
O(r log n) arcs, and k shortest paths by SciPy's Dijkstra solve it.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from kserver_stream.analysis.comparison.centroid_decomposition import centroid_groups
from kserver_stream.errors import InputError
from kserver_stream.native.arrays import Integers
from kserver_stream.tree.indexed_graph import Graph

_EXACT_FLOATS = 2**53
_SOURCE, _SINK = 0, 1


def most_exact_requests(tree: Graph) -> int:
    """How many requests the optimum can cover before Dijkstra's floats would round."""
    return max(_EXACT_FLOATS // (2 * _reward(tree)) - 2, 0)


def optimum_units(tree: Graph, starts: Sequence[int], requests: Sequence[int]) -> int:
    """Nodes are preorder numbers."""
    if not len(requests):
        return 0
    if len(requests) > most_exact_requests(tree):
        raise InputError("the lengths have too many digits for an exact optimum; round them")
    flow = _Flow(tree, starts, requests)
    reward = _reward(tree) * len(requests)
    return (flow.least_cost(len(starts)) + reward) * tree.grain


def _reward(tree: Graph) -> int:
    """More than a detour to any request can cost, in grains."""
    return 2 * tree.longest_units // tree.grain + 1


class _Flow:
    """An *event* is a server's start or a request, in that order. Each has two vertices."""

    def __init__(self, tree: Graph, starts: Sequence[int], requests: Sequence[int]) -> None:
        nodes = np.concatenate([starts, requests])
        events = np.arange(len(nodes))
        arrive, leave = 2 + 2 * events, 3 + 2 * events
        is_request = events >= len(starts)
        served = np.cumsum(is_request)
        reward, unlimited = _reward(tree), len(starts)

        # Potentials start at minus the most reward to be had so far, so no arc's reduced cost is
        # negative. The potential of a vertex is given where the vertex is made.
        potentials = [
            np.array([0, -reward * len(requests)]),
            np.column_stack([served - is_request, served]).ravel() * -reward,
        ]
        arcs = [
            _arcs(_SOURCE, arrive[~is_request], 0, 1),
            _arcs(arrive, leave, -reward * is_request, 1),
            _arcs(leave, _SINK, 0, 1),
        ]
        size = 2 + 2 * len(events)
        by_node = np.argsort(nodes, kind="stable")
        distinct, firsts = np.unique(nodes[by_node], return_index=True)
        events_at = dict(zip(distinct.tolist(), np.split(by_node, firsts[1:]), strict=True))
        for centre, members in centroid_groups(tree, events_at):
            own = np.concatenate([events_at[member] for member in members])
            grains = [tree.units_between(centre, member) // tree.grain for member in members]
            to_centre = np.repeat(grains, [len(events_at[member]) for member in members])
            order = np.argsort(own)
            own, to_centre = own[order], to_centre[order]
            links = size + np.arange(len(own) - 1)  # between one event of the group and the next
            size += len(links)
            potentials.append(served[own[:-1]] * -reward)
            wanted = is_request[own[1:]]
            arcs += [
                _arcs(leave[own[:-1]], links, to_centre[:-1], 1),
                _arcs(links[:-1], links[1:], 0, unlimited),
                _arcs(links[wanted], arrive[own[1:][wanted]], to_centre[1:][wanted], 1),
            ]

        self.potential = np.concatenate(potentials)
        tails, heads, costs, capacities = np.concatenate(arcs, axis=1)
        # Each arc and its reverse, sorted as a sparse matrix wants them.
        self.tails, self.heads = np.concatenate([tails, heads]), np.concatenate([heads, tails])
        order = np.argsort(self.tails * size + self.heads)
        self.tails, self.heads = self.tails[order], self.heads[order]
        self.keys = self.tails * size + self.heads
        self.costs = np.concatenate([costs, -costs])[order]
        self.room = np.concatenate([capacities, np.zeros_like(capacities)])[order]
        self.size = size

    def least_cost(self, servers: int) -> int:
        total = 0
        for _ in range(servers):
            tails, heads = self._shortest_path()
            forward = np.searchsorted(self.keys, tails * self.size + heads)
            cost = int(self.costs[forward].sum())
            if cost >= 0:  # a further server saves nothing, nor would any after it
                break
            total += cost
            self.room[forward] -= 1
            self.room[np.searchsorted(self.keys, heads * self.size + tails)] += 1
        return total

    def _shortest_path(self) -> tuple[Integers, Integers]:
        is_open = self.room > 0
        tails, heads = self.tails[is_open], self.heads[is_open]
        reduced = self.costs[is_open] + self.potential[tails] - self.potential[heads]
        rows = np.searchsorted(tails, np.arange(self.size + 1))
        graph = csr_array(
            (reduced.astype(np.float64), heads.astype(np.int32), rows.astype(np.int32)),
            shape=(self.size, self.size),
        )
        distances, previous = dijkstra(graph, indices=_SOURCE, return_predecessors=True)
        self.potential += np.minimum(distances, distances[_SINK]).astype(np.int64)
        path = [_SINK]
        while path[-1] != _SOURCE:
            path.append(int(previous[path[-1]]))
        return np.array(path[1:]), np.array(path[:-1])


def _arcs(tails: Any, heads: Any, costs: Any, capacity: int) -> NDArray[np.int64]:
    return np.array(np.broadcast_arrays(tails, heads, costs, capacity), np.int64)
