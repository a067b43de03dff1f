"""The hierarchy, Dijkstra's search and networkx agree, whatever roads are closed or slow."""

import math
import random
import sys
from fractions import Fraction
from itertools import pairwise

import networkx as nx
import pytest

from kserver_stream import Fleet, Network, RefusalError, Tree
from kserver_stream.network import router as router_module
from kserver_stream.network.arcs import UNREACHABLE
from kserver_stream.network.hierarchy import contraction
from tests.support.networks import ROADS, random_factors, random_roads, without_hierarchy
from tests.support.sizes import scaled
from tests.support.trees import LENGTHS

RING = [("a", "b", 1), ("b", "c", 1), ("c", "a", 5), ("a", "b", 3)]


def as_changed(network, factors):
    graph, arcs = nx.DiGraph(), network.arcs
    graph.add_nodes_from(range(len(network)))
    for tail, head, units in zip(arcs.tails, arcs.heads, arcs.units.tolist(), strict=True):
        factor = factors.get((network.name(tail), network.name(head)), 1)
        if factor < math.inf:
            graph.add_edge(tail, head, weight=math.ceil(units * Fraction(str(factor))))
    return graph


@pytest.mark.parametrize("lengths", LENGTHS)
@pytest.mark.parametrize("kind", ROADS)
def test_distances_and_routes_after_any_changes(kind, lengths, monkeypatch):
    monkeypatch.setattr(router_module, "_LEAST_KEPT_LABELS", 3)  # so that labels must make room
    rng = random.Random(f"{kind} {lengths}")
    for size in scaled((2, 6, 30), (2, 3, 6, 12, 30, 60, 150)):
        network = random_roads(rng, kind, size, lengths)
        fleets = [Fleet(own, [], "lazy") for own in (network, without_hierarchy(network))]
        bystander, factors = Fleet(network, [], "lazy").router, {}
        original = dict(nx.all_pairs_dijkstra_path_length(as_changed(network, {})))
        for _ in range(8):
            change = random_factors(rng, network, factors)
            factors |= change
            graph, nodes = as_changed(network, factors), range(len(network))
            for fleet in fleets:
                fleet.set_factors(change)
                router, (first, *others) = fleet.router, rng.choices(nodes, k=8)
                out = nx.single_source_dijkstra_path_length(graph, first)
                back = nx.single_source_dijkstra_path_length(graph.reverse(False), first)
                assert list(router.one_to_many(first, nodes)) == [
                    out.get(n, UNREACHABLE) for n in nodes
                ]
                assert list(router.many_to_one(nodes, first)) == [
                    back.get(n, UNREACHABLE) for n in nodes
                ]
                for second in others:
                    route = router.route(first, second)
                    assert bool(route) == (second in out)
                    if route:
                        assert (route[0], route[-1], len(set(route))) == (first, second, len(route))
                        assert nx.path_weight(graph, route, "weight") == out[second]
                    assert bystander.distance(first, second) == original[first][second]
                    assert network.units_between(first, second) == original[first][second]
        assert [fleet.router.metric is None for fleet in fleets] == [False, True]


@pytest.mark.parametrize("obstacle", ["pymetis", "MOST_ARCS", "MOST_TRIANGLES", "MOST_LEVELS"])
def test_without_pymetis_or_beyond_a_limit_it_searches(obstacle, monkeypatch):
    if obstacle == "pymetis":
        monkeypatch.setitem(sys.modules, "pymetis", None)
    else:
        monkeypatch.setattr(contraction, obstacle, 1)
    network = Network.from_edges(RING)
    assert (network.metric, network.route("a", "c")) == (None, ["a", "b", "c"])


def test_parallel_edges_are_one_arc_and_a_factor_is_exact():
    fleet = Fleet(Network.from_edges(RING), ["a"], "nearest")
    assert fleet.edge_factors.arcs_between("A", "b") == [("a", "b"), ("b", "a")]
    assert fleet.edge_factors.arcs_at("c") == [("a", "c"), ("b", "c"), ("c", "a"), ("c", "b")]
    fleet.set_factors({("a", "b"): 1.1})
    assert fleet.serve_many(["b", "a"]).distances.tolist() == [1.1, 1]
    fleet.set_factors({("a", "b"): math.inf})
    assert fleet.serve("b").distance == 6
    fleet.set_factors({("a", "b"): 1})
    assert fleet.edge_factors.in_force() == {} and "edge_factors" not in fleet.snapshot()


@pytest.mark.parametrize(
    ("factors", "cause"),
    [
        ({("b", "a"): 2}, "no edge leads from 'b' to 'a'"),
        ({("a", "z"): 2}, "unknown node"),
        *(({("b", "c"): bad}, "from 1 up") for bad in (0.5, math.nan, "2", True, None)),
        ({("b", "c"): 1e300}, "add up to over"),
        ({("b", "c"): 1e12, ("c", "a"): 1e12}, "add up to over"),
    ],
)
def test_a_refused_change_changes_nothing(factors, cause):
    fleet = Fleet(Network.from_edges(pairwise("abca"), directed=True), ["a"])
    with pytest.raises(RefusalError, match=cause):
        fleet.set_factors({("a", "b"): 2} | factors)
    assert (fleet.edge_factors.in_force(), fleet.serve("b").distance) == ({}, 1)


def test_a_plain_tree_and_double_coverage_are_refused():
    with pytest.raises(RefusalError, match="as --network"):
        Fleet(Tree.from_edges([("a", "b")]), ["a"], "lazy").set_factors({})
    with pytest.raises(RefusalError, match="--policy lazy"):
        Fleet(Network.from_edges([("a", "b")]), ["a"]).set_factors({("a", "b"): 2})


@pytest.mark.compiled_only
def test_a_dense_network_has_the_long_runs_of_arcs_that_are_vectorized():
    rng = random.Random(1)
    edges = [(node, (node + 1) % 400, 50) for node in range(400)]
    edges += [(rng.randrange(400), rng.randrange(400), rng.randint(0, 60)) for _ in range(2400)]
    network = Network.from_edges(edges, directed=True)
    fleet, plain = (Fleet(own, [], "lazy") for own in (network, without_hierarchy(network)))
    assert fleet.router.metric.hierarchy.height > 150
    for _ in range(12):
        change = random_factors(rng, network, fleet.edge_factors.in_force())
        fleet.set_factors(change)
        plain.set_factors(change)
        graph, first = as_changed(network, fleet.edge_factors.in_force()), rng.randrange(400)
        expected = list(plain.router.one_to_many(first, range(400)))
        for second in rng.sample(range(400), 30):
            route = fleet.router.route(first, second)
            assert (nx.path_weight(graph, route, "weight") if route else UNREACHABLE) == expected[
                second
            ]
        assert list(fleet.router.one_to_many(first, range(400))) == expected
