"""Seeded networks with cycles, and networkx's reading of them."""

from decimal import Decimal

import networkx as nx

from kserver_stream import Network
from tests.support.trees import LENGTHS, random_edges

KINDS = ("two-way", "one-way")


def random_network(rng, kind, size, lengths="whole"):
    """With parallel edges and loops. Gives the network, and the graph of all its arcs."""
    edges = random_edges(rng, "random", size, lengths)
    if kind == "one-way":
        ring = rng.sample(range(size), size)
        edges += [(str(ring[at - 1]), str(ring[at]), edges[0][2]) for at in range(size)]
    for _ in range(rng.randint(1, 2 * size)):
        ends = (str(rng.randrange(size)) for _ in range(2))
        edges.append((*ends, Decimal(rng.choice(LENGTHS[lengths]))))
    graph = nx.MultiDiGraph() if kind == "one-way" else nx.MultiGraph()
    graph.add_weighted_edges_from(edges)
    return Network.from_edges(edges, directed=kind == "one-way"), graph


def all_distances(graph):
    return {
        source: {target: float(length) for target, length in lengths.items()}
        for source, lengths in nx.all_pairs_dijkstra_path_length(graph)
    }
