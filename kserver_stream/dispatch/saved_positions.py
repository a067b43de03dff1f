"""Points in a form that outlives a process: by name, whichever way the tree is rooted."""

from typing import Any

from kserver_stream.errors import InputError, quote
from kserver_stream.policies.base import Point
from kserver_stream.tree.indexed_graph import Graph


def name_point(tree: Graph, point: Point) -> list[Any]:
    """[node], or [node, toward, offset in units]."""
    node, depth = point
    offset = tree.index.depth[node] - depth
    if not offset:
        return [tree.name(node)]
    return [tree.name(node), tree.name(tree.index.parent[node]), offset]


def find_point(tree: Graph, named: list[Any]) -> Point:
    depth, parent = tree.index.depth, tree.index.parent
    node = tree.number(named[0])
    if len(named) == 1:
        return node, depth[node]
    toward, offset = tree.number(named[1]), int(named[2])
    if 0 < offset < abs(depth[node] - depth[toward]):
        if parent[node] == toward:
            return node, depth[node] - offset
        if parent[toward] == node:
            return toward, depth[node] + offset
    raise InputError(f"the tree has no such point between {quote(named[0])} and {quote(named[1])}")
