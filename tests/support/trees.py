"""Seeded trees of every shape."""

from decimal import Decimal

from kserver_stream import Tree

SHAPES = {
    "random": lambda rng, node: rng.randrange(node),
    "path": lambda rng, node: node - 1,
    "star": lambda rng, node: 0,
    "binary": lambda rng, node: (node - 1) // 2,
    "deep": lambda rng, node: node - 1 - rng.randrange(min(node, 3)),
    "caterpillar": lambda rng, node: node - 1 if node % 2 else max(node - 2, 0),
    "spider": lambda rng, node: max(0, node - 4),
}
LENGTHS = {
    "unit": ["1"],
    "whole": ["1", "2", "3", "7"],
    "zero": ["0", "0", "1", "2"],
    "decimal": ["0.1", "0.2", "0.3", "1.5", "0"],
}


def random_edges(rng, shape, size, lengths="unit"):
    """Edges in any order and direction, so the root is any node."""
    edges = []
    for node in range(1, size):
        ends = [str(SHAPES[shape](rng, node)), str(node)]
        rng.shuffle(ends)
        edges.append((*ends, Decimal(rng.choice(LENGTHS[lengths]))))
    rng.shuffle(edges)
    return edges


def build_tree(edges):
    return Tree.from_edges(edges) if edges else Tree.from_parents([-1])
