"""Seeded networks with cycles, and networkx's reading of them."""

import math
from decimal import Decimal

import networkx as nx

from kserver_stream import Network
from tests.support.trees import LENGTHS, random_edges

KINDS = ("two-way", "one-way")
ROADS = (*KINDS, "grid", "tree")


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


def random_roads(rng, kind, size, lengths="whole"):
    if kind in KINDS:
        return random_network(rng, kind, size, lengths)[0]
    edges = random_edges(rng, "random" if kind == "tree" else "path", size, lengths)
    side = math.isqrt(size)
    for node in range(side, size) if kind == "grid" else ():
        edges.append((str(node - side), str(node), Decimal(rng.choice(LENGTHS[lengths]))))
    return Network.from_edges(edges)


def without_hierarchy(network):
    copy = Network(network.edges, network.plan)
    copy.metric = None
    return copy


def random_factors(rng, network, in_force):
    """Closes or slows a few arcs, or reopens some or all."""
    if in_force and rng.random() < 0.3:
        return {arc: 1 for arc in in_force if rng.random() < 0.8}
    factors, arcs = {}, network.arcs
    for arc in rng.choices(range(len(arcs.tails)), k=rng.randint(1, 4)):
        tail, head = int(arcs.tails[arc]), int(arcs.heads[arc])
        factor = rng.choice([math.inf, math.inf, 1.1, 3, 1000])
        factors[network.name(tail), network.name(head)] = factor
        if rng.random() < 0.5 and network.forward.find(head, tail) >= 0:
            factors[network.name(head), network.name(tail)] = factor
    return factors


def all_distances(graph):
    return {
        source: {target: float(length) for target, length in lengths.items()}
        for source, lengths in nx.all_pairs_dijkstra_path_length(graph)
    }
