import random

import networkx as nx
import pytest

from kserver_stream import InputError, Tree
from kserver_stream.graph.edge_list import EdgeList
from kserver_stream.network.spanning_tree import best_spanning_tree


def stretches(graph, tree):
    shortest = dict(nx.all_pairs_dijkstra_path_length(graph))
    return [tree.distance(a, b) / shortest[a][b] for a in graph for b in graph if shortest[a][b]]


def test_the_reported_stretch_is_true_and_beats_the_minimum_spanning_tree():
    rng, graph = random.Random(0), nx.convert_node_labels_to_integers(nx.grid_2d_graph(5, 6))
    nx.set_edge_attributes(graph, {edge: rng.randint(8, 12) for edge in graph.edges}, "weight")
    best = best_spanning_tree(EdgeList.from_edges(graph.edges(data="weight")))
    true = stretches(graph, Tree.from_network(best.network))
    assert (best.sampled_pairs, best.edges_dropped) == (30 * 29, 20)
    assert (best.mean_stretch, best.worst_stretch) == pytest.approx((sum(true) / 870, max(true)))
    assert sum(true) < sum(stretches(graph, Tree.from_networkx(nx.minimum_spanning_tree(graph))))


def test_loops_parallel_edges_and_zero_lengths():
    edges = [("a", "a", 1), ("a", "b", 5), ("b", "a", 2), ("b", "c", 0), ("c", "a", 9)]
    best = best_spanning_tree(EdgeList.from_edges(edges))
    assert (Tree.from_network(best.network).total_length, best.worst_stretch) == (2, 1)


def test_separate_parts_are_refused():
    with pytest.raises(InputError, match="2 separate parts"):
        best_spanning_tree(EdgeList.from_edges([("a", "b"), ("c", "d")]))
