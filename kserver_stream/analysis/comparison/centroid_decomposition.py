"""Groups nodes so that the way between any two passes the centre of a group that holds both."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

from kserver_stream.tree.indexed_graph import Graph


def centroid_groups(tree: Graph, nodes: Iterable[int]) -> Iterator[tuple[int, list[int]]]:
    """Centres and their members. Each of the d nodes is in O(log d) groups.

    This is the centroid decomposition of the nodes' virtual tree.
    """
    wanted = set(nodes)
    junctions = (tree.index.lca(one, other) for one, other in pairwise(sorted(wanted)))
    vertices = sorted(wanted.union(junctions))
    parent = {other: tree.index.lca(one, other) for one, other in pairwise(vertices)}

    parts = [vertices] if vertices else []
    while parts:
        part = parts.pop()  # in preorder, so its top comes first
        size = dict.fromkeys(part, 1)
        for vertex in reversed(part[1:]):
            size[parent[vertex]] += size[vertex]
        centre = next(vertex for vertex in reversed(part) if 2 * size[vertex] > len(part))
        if members := [vertex for vertex in part if vertex in wanted]:
            yield centre, members

        piece_of: dict[int, list[int]] = {}
        for vertex in part:
            if vertex == centre:
                continue
            if vertex == part[0] or parent[vertex] == centre:
                parts.append([])
                piece_of[vertex] = parts[-1]
            else:
                piece_of[vertex] = piece_of[parent[vertex]]
            piece_of[vertex].append(vertex)
