"""The exact offline optimum on a network, as an assignment problem.

A server is free at its start, and after each request that it serves. From such a *source* it goes
on to a later request or retires, and each request is reached once. With one server there is one
plan. Each further server improves it along one shortest augmenting path, in O(r²) for r requests.
"""

import math
from collections.abc import Sequence

import numpy as np

from kserver_stream.network.network import Network
from kserver_stream.network.router import Router

_NEVER = 2**62
_QUICK_WORK = 2_000_000_000  # servers times requests squared
_QUICK_SETTLED_NODES = 100_000_000
_MOST_TABLED_NODES = 12_000  # their distances take about 1 GiB


def most_road_requests(network: Network, servers: int, quickly: bool) -> int:
    """How many requests the optimum can cover: in some seconds, or at all."""
    most = _NEVER // 8 // _step(network)
    if len(network) > _MOST_TABLED_NODES:
        most = min(most, _MOST_TABLED_NODES)
    if quickly:
        searches = max(_QUICK_SETTLED_NODES // len(network), 100)
        most = min(most, math.isqrt(_QUICK_WORK // servers), searches)
    return most


def road_optimum_units(network: Network, starts: Sequence[int], requests: Sequence[int]) -> int:
    """Nodes are numbers."""
    plan = _Plan(network, starts, requests)
    for server in range(1, len(starts)):
        plan.add_server(len(requests) + server)
    return plan.travel() * network.grain


def _step(network: Network) -> int:
    """More than any distance, in grains."""
    return network.longest_units // network.grain + 1


class _Plan:
    """Sources are the r requests, then the starts. Targets are the requests, then retirement."""

    def __init__(self, network: Network, starts: Sequence[int], requests: Sequence[int]) -> None:
        self.count = count = len(requests)
        self.nodes = [*requests, *starts]
        distinct, places = np.unique(requests, return_inverse=True)
        self.places = np.append(places, len(distinct))
        router = Router(network)
        router.keep_labels(len(distinct))
        self.grains_from = {
            node: np.append(router.one_to_many(node, distinct) // network.grain, 0)
            for node in set(self.nodes)
        }
        self.source_of = np.array([count, *range(count)])
        self.target_of = [*range(1, count + 1), 0, *[-1] * (len(starts) - 1)]
        # With these prices, each source's next request is its cheapest: the plan is optimal.
        self.price = np.arange(count + 1) * _step(network)

    def travel(self) -> int:
        pairs = zip(self.nodes, self.target_of, strict=True)
        return sum(int(self.grains_from[node][self.places[target]]) for node, target in pairs)

    def add_server(self, source: int) -> None:
        """Dijkstra's search over the targets, until it reaches retirement."""
        distance = np.full(self.count + 1, _NEVER)
        price = self.price.copy()  # a settled target's is prohibitive
        reached_from = np.zeros(self.count + 1, np.int64)
        settled, base = {}, 0
        while True:
            first = source + 1 if source < self.count else 0
            offers = self.grains_from[self.nodes[source]][self.places[first:]]
            offers += price[first:]
            offers += base
            reached_from[first:][offers < distance[first:]] = source
            np.minimum(distance[first:], offers, out=distance[first:])
            target = int(distance.argmin())
            if distance[target] == distance[self.count]:
                break
            settled[target] = int(distance[target])
            source = int(self.source_of[target])
            held = self.grains_from[self.nodes[source]][self.places[target]]
            base = settled[target] - int(held + price[target])
            distance[target], price[target] = _NEVER, _NEVER + _NEVER // 2

        self.price[list(settled)] += distance[self.count] - np.array([*settled.values()], np.int64)
        target = self.count
        while target >= 0:
            source = self.source_of[target] = int(reached_from[target])
            self.target_of[source], target = target, self.target_of[source]
