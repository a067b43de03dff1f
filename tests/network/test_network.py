"""Distances, routes and parts, against networkx."""

import random
from itertools import pairwise

import networkx as nx
import pytest

from kserver_stream import InputError, Network
from kserver_stream.network import network as module
from tests.support.networks import KINDS, all_distances, random_network
from tests.support.trees import LENGTHS, build_tree, random_edges


@pytest.mark.parametrize("lengths", LENGTHS)
@pytest.mark.parametrize("kind", KINDS)
def test_distances_and_routes_are_shortest_paths(kind, lengths):
    rng = random.Random(f"{kind} {lengths}")
    for size in (2, 3, 8, 25):
        network, graph = random_network(rng, kind, size, lengths)
        expected = all_distances(graph)
        for source, target in [rng.choices(network.nodes, k=2) for _ in range(150)]:
            assert network.distance(source, target) == expected[source][target]
            assert network.distance(source, target) * 10**6 <= network.longest_units + 1e-6
            route = network.route(source, target)
            assert (route[0], route[-1]) == (source, target)
            assert float(nx.path_weight(graph, route, "weight")) == expected[source][target]


def test_a_route_on_a_tree_is_its_one_path():
    rng = random.Random(1)
    edges = random_edges(rng, "random", 40, "zero")
    tree, graph = build_tree(edges), nx.Graph(edge[:2] for edge in edges)
    for source, target in [rng.choices(tree.nodes, k=2) for _ in range(100)]:
        assert tree.route(source, target) == nx.shortest_path(graph, source, target)


def test_the_largest_part_in_which_all_reach_all_is_kept(caplog):
    ring = [*pairwise("abca")]
    network = Network.from_edges([("in", "a"), *ring, ("b", "a", 5), ("c", "out")], directed=True)
    assert network.nodes == ["a", "b", "c"]
    assert (network.edge_count, network.one_way_count, network.dropped_count) == (3, 2, 2)
    assert [record.count for record in caplog.records if record.msg == "nodes_cut_off"] == [2]


def test_a_part_of_under_half_the_nodes_must_be_asked_for():
    edges = [*pairwise("abacde")]
    with pytest.raises(InputError, match=r"only 2 of 5 nodes.*--largest-part.*--undirected"):
        Network.from_edges(edges, directed=True)
    assert len(Network.from_edges(edges, directed=True, largest_part=True)) == 2


def test_a_tree_is_one_only_if_each_edge_is_the_same_both_ways():
    assert Network.from_edges([("a", "b", 2), ("b", "a", 2)], directed=True).is_tree
    assert Network.from_edges([("a", "b", 2), ("b", "a", 3), ("a", "a", 1)]).is_tree
    assert not Network.from_edges([("a", "b", 2), ("b", "a", 3)], directed=True).is_tree


def test_a_network_beyond_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(module, "MAX_ROAD_NODES", 2)
    with pytest.raises(InputError, match="has 3 nodes, and the limit"):
        Network.from_edges(pairwise("abca"))


def test_a_stored_spanning_tree_is_taken_up_if_it_fits():
    network = Network.from_edges([("a", "b", 1), ("b", "c", 1), ("c", "a", 9)])
    other = network.with_plan([("a", "c"), ("b", "c")])
    assert (network.plan.distance("a", "b"), other.plan.distance("a", "b")) == (1, 10)
    assert other.distance("a", "c") == 2
    with pytest.raises(InputError, match="not this network's"):
        network.with_plan([("a", "c")])
