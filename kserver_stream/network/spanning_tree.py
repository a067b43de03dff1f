"""Makes a tree of a network with cycles, stretching its distances as little as can be found."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree

from kserver_stream.graph.edge_list import EdgeList
from kserver_stream.native.arrays import Integers
from kserver_stream.tree.tree import Tree
from kserver_stream.tree.validation import adjacency, join_spellings, refuse_separate_parts

_SAMPLED_SOURCES = 32
_TARGETS_A_SOURCE = 128
_ROOTS_TRIED = 12
_MOST_COUNTED_STEPS = 3000


@dataclass(frozen=True)
class Spanning:
    """Stretch is a pair's distance on the tree over its distance in the network."""

    network: EdgeList
    method: str
    mean_stretch: float
    worst_stretch: float
    sampled_pairs: int
    edges_dropped: int


def best_spanning_tree(network: EdgeList) -> Spanning:
    """The candidate with the least mean stretch. Sampling is seeded, so the result repeats."""
    network = join_spellings(network)
    refuse_separate_parts(network)
    network = _shortest_of_parallel_edges(network)
    paths = _SampledPaths(network)
    return min(
        (paths.evaluate(method, edges) for method, edges in paths.candidates()),
        key=lambda spanning: spanning.mean_stretch,
    )


def _shortest_of_parallel_edges(network: EdgeList) -> EdgeList:
    by_length = network.keeping(np.argsort(network.units, kind="stable"))
    _, shortest = np.unique(by_length.pair_keys(), return_index=True)
    single = by_length.keeping(shortest)
    single = single.keeping(single.sources != single.targets)
    return single.keeping(np.argsort(single.origins))


def _paths_through(previous: Integers, targets: Integers) -> Integers:
    """For each node, how many of the paths to the targets take the edge that leads to it."""
    passed = []
    for _ in range(_MOST_COUNTED_STEPS):
        if not len(targets := targets[previous[targets] >= 0]):
            break
        passed.append(targets)
        targets = previous[targets]
    return np.bincount(np.concatenate([targets[:0], *passed]), minlength=len(previous))


class _SampledPaths:
    """Shortest paths from a sample of nodes: their lengths, and how many use each edge."""

    def __init__(self, network: EdgeList) -> None:
        self.network = network
        self.size = len(network.names)
        self.graph = adjacency(network, network.units)
        keys = network.pair_keys()
        self.edge_order = np.argsort(keys)
        self.sorted_keys = keys[self.edge_order]

        rng = np.random.default_rng(0)
        self.pairs: list[tuple[int, int, float]] = []
        self.summed_distance = np.zeros(self.size)
        self.traffic = np.zeros(len(keys))
        self.sources = rng.permutation(self.size)[:_SAMPLED_SOURCES].tolist()
        for source in self.sources:
            distances, previous = self._paths_from(source)
            self.summed_distance += distances
            targets = rng.choice(self.size, min(self.size, _TARGETS_A_SOURCE), replace=False)
            self.pairs += [
                (source, to, float(distances[to])) for to in targets.tolist() if distances[to]
            ]
            passed = _paths_through(previous, targets)
            nodes = np.flatnonzero(passed)
            self.traffic[self._edges_between(nodes, previous[nodes])] += passed[nodes]

    def candidates(self) -> Iterator[tuple[str, Integers]]:
        units = self.network.units
        yield "minimum spanning tree", self._greedy_tree(np.argsort(units, kind="stable"))
        yield "busiest edges first", self._greedy_tree(np.lexsort((units, -self.traffic)))
        central = np.argsort(self.summed_distance)[: _ROOTS_TRIED // 2].tolist()
        names = self.network.names
        for root in dict.fromkeys(central + self.sources[: _ROOTS_TRIED // 2]):
            _, previous = self._paths_from(root)
            nodes = np.flatnonzero(previous >= 0)
            yield f"shortest paths from {names[root]}", self._edges_between(nodes, previous[nodes])

    def evaluate(self, method: str, edges: Integers) -> Spanning:
        kept = self.network.keeping(np.sort(edges))
        tree = Tree.from_network(kept)
        number, between = tree.index.preorder_of.tolist(), tree.units_between
        stretches = [
            between(number[source], number[target]) / distance
            for source, target, distance in self.pairs
        ] or [1.0]
        return Spanning(
            kept,
            method,
            float(np.mean(stretches)),
            max(stretches),
            len(self.pairs),
            len(self.network.sources) - len(edges),
        )

    def _paths_from(self, source: int) -> Any:
        return dijkstra(self.graph, directed=False, indices=source, return_predecessors=True)

    def _greedy_tree(self, preference: NDArray[Any]) -> Integers:
        # Ranks, because SciPy takes an edge of weight 0 in its result for no edge.
        ranks = np.argsort(preference) + 1
        chosen = minimum_spanning_tree(adjacency(self.network, ranks)).data.astype(np.int64)
        return np.asarray(preference[chosen - 1])

    def _edges_between(self, firsts: NDArray[Any], seconds: NDArray[Any]) -> Integers:
        low, high = np.minimum(firsts, seconds).astype(np.int64), np.maximum(firsts, seconds)
        places = np.searchsorted(self.sorted_keys, low * self.size + high)
        return np.asarray(self.edge_order[places])
