"""Spots for nodes that have no coordinates, one row for each node in preorder.

This runs in a thread beside the service, so no single call may hold the interpreter for long.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from kserver_stream.native.arrays import Integers
from kserver_stream.network.adjacency import Adjacency
from kserver_stream.network.arcs import Arcs
from kserver_stream.network.dijkstra import Dijkstra
from kserver_stream.tree.indexed_graph import Graph

Points = NDArray[np.float64]
Spots = NDArray[np.complex128]

_MEASURED_PAIRS = 1_000_000  # pivots times nodes
_FEWEST_PIVOTS, _MOST_PIVOTS = 6, 400
_RELAXED_PAIRS = 40_000_000  # over all rounds
_MOST_ROUNDS = 300


def radial_layout(tree: Graph) -> Points:
    """Each subtree gets a wedge as wide as its share of the leaves, so no edges cross."""
    end, count = tree.index.records["end"], len(tree)
    is_leaf = end == np.arange(count) + 1
    is_leaf[0] = count > 1 and end[1] == count
    leaves_before = np.concatenate([[0], np.cumsum(is_leaf)])
    angle = (
        np.pi * (leaves_before[:-1] + leaves_before[end] - 1) / max(leaves_before[-1], 1) + np.pi
    )
    lengths = _evened(tree.edge_units())
    # A step moves its whole subtree, which is a range: add it at the start, take it off at the end.
    steps = lengths * np.cos(angle), lengths * np.sin(angle)
    return np.column_stack(
        [np.cumsum(step - np.bincount(end, step, count + 1)[:count]) for step in steps]
    )


def stress_layout(arcs: Arcs) -> Points:
    """Nodes lie about as far apart as they are by road, whichever way the roads run.

    Distances are measured from a few pivots only. Their two main components give a first
    picture, and stress majorization evens it out.
    """
    tails, heads = np.append(arcs.tails, arcs.heads), np.append(arcs.heads, arcs.tails)
    links = Arcs.shortest(arcs.count, tails, heads, np.tile(arcs.units, 2))
    links = replace(links, units=np.rint(1000 * _evened(links.units)).astype(np.int64))
    pivots, distances = _measure_from_pivots(links)
    spots = _main_components(distances)
    spots *= distances.mean() / (np.abs(spots - spots[pivots, None]).mean() or 1)
    # Twins would otherwise stay on one spot.
    spots += 100 * np.exp(1j * np.arange(links.count))
    spots = _relax(spots, links, pivots, distances)
    return np.column_stack([spots.real, spots.imag])


def _evened(units: Integers) -> Points:
    """In usual lengths, and neither tiny nor huge."""
    return np.asarray(np.clip(units / (np.median(units) or 1), 1 / 3, 6))


def _measure_from_pivots(links: Arcs) -> tuple[list[int], Points]:
    """Each pivot is the node farthest from those before it."""
    wanted = min(max(_MEASURED_PAIRS // links.count, _FEWEST_PIVOTS), _MOST_PIVOTS, links.count)
    search, pivots = Dijkstra(Adjacency(links)), list[int]()
    distances, nearest = np.empty((wanted, links.count)), np.full(links.count, np.inf)
    for row in distances:
        pivots.append(int(nearest.argmax()))
        search.start(pivots[-1])
        nodes = [search.node_in_place(place) for place in range(links.count)]
        row[nodes] = [search.reach(node) for node in nodes]
        nearest = np.minimum(nearest, row)
    return pivots, distances


def _main_components(distances: Points) -> Spots:
    squares = distances**2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    strengths, axes = np.linalg.eigh(squares @ squares.T)
    y, x = (axes[:, -2:] / np.maximum(strengths[-2:], 1) ** 0.25).T @ squares
    return np.asarray(x + 1j * y)


def _relax(spots: Spots, links: Arcs, pivots: list[int], distances: Points) -> Spots:
    """Each node goes to the weighted mean of where its neighbours and the pivots want it."""

    def wanted(nodes: Spots, anchors: Spots, lengths: Points | Integers) -> Spots:
        gaps = nodes - anchors
        return np.asarray(anchors + gaps * (lengths / (np.abs(gaps) + 1e-9)))

    # A pivot speaks for the nodes around it, but not to those nodes themselves.
    region = np.maximum(distances, distances.min(axis=0).max())
    far = links.count / len(pivots) * (distances > 0) / np.maximum(region, 1) ** 2
    near = 1.0 / links.units**2
    total = far.sum(axis=0) + np.bincount(links.tails, near)
    for _ in range(min(_RELAXED_PAIRS // distances.size, _MOST_ROUNDS)):
        pulls = (far * wanted(spots, spots[pivots, None], distances)).sum(axis=0)
        by_link = near * wanted(spots[links.tails], spots[links.heads], links.units)
        pulls += np.bincount(links.tails, by_link.real)
        pulls += 1j * np.bincount(links.tails, by_link.imag)
        spots = (spots + 3 * pulls / total) / 4  # a whole step could swing to and fro
    return spots
