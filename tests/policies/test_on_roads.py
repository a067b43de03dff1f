"""Policies on networks with cycles."""

import json
import random

import pytest

from kserver_stream import Fleet, InputError, Network
from kserver_stream.policies import POLICY_NAMES
from tests.policies.test_policies import outcome, random_step
from tests.support.networks import KINDS, all_distances, random_network
from tests.support.trees import LENGTHS, build_tree, random_edges

ONE_MOVERS = [name for name in POLICY_NAMES if name != "double-coverage"]


@pytest.mark.parametrize("policy", ONE_MOVERS)
@pytest.mark.parametrize("lengths", LENGTHS)
@pytest.mark.parametrize("kind", KINDS)
def test_one_server_drives_a_shortest_path_and_nearest_sends_the_nearest(kind, lengths, policy):
    rng = random.Random(f"{kind} {lengths}")
    for size in (3, 9, 20):
        network, graph = random_network(rng, kind, size, lengths)
        if network.is_tree:
            continue
        distance = all_distances(graph)
        fleet = Fleet(network, rng.choices(network.nodes, k=4), policy)
        for _ in range(80):
            method, *arguments = random_step(rng, fleet, size)
            before = fleet.positions
            answer = outcome(fleet, method, *arguments)
            if method == "serve" and answer != "no_server_available":
                ways = {
                    name: distance[at.node][answer.node]
                    for name, at in before.items()
                    if name not in fleet.paused
                }
                assert answer.cost == answer.distance == ways[answer.server]
                assert fleet.positions == before | answer.moves
                assert fleet.positions[answer.server].node == answer.node
                assert policy != "nearest" or answer.server == min(ways, key=ways.get)


@pytest.mark.parametrize("policy", [name for name in ONE_MOVERS if name != "nearest"])
@pytest.mark.parametrize("lengths", LENGTHS)
def test_on_two_way_roads_travel_never_exceeds_the_plans(policy, lengths):
    rng = random.Random(lengths)
    for size in (3, 5, 8, 12, 20, 30):
        network, _ = random_network(rng, "two-way", size, lengths)
        starts, hot = (rng.choices(network.nodes, k=rng.randint(2, 6)) for _ in range(2))
        fleet, plan = Fleet(network, starts, policy), Fleet(network.plan, starts)
        for node in rng.choices(hot, k=100):
            assert fleet.serve(node).total_cost <= plan.serve(node).total_cost


@pytest.mark.parametrize("policy", [None, *POLICY_NAMES])
@pytest.mark.parametrize("directed", [False, True])
def test_a_tree_gives_the_same_answers_as_a_network(policy, directed):
    rng = random.Random(1)
    edges = random_edges(rng, "random", 30, "decimal")
    arcs = edges + [(second, first, length) for first, second, length in edges] * directed
    graphs = build_tree(edges), Network.from_edges(arcs, directed)
    plain, other = (Fleet(graph, ["1", "2", "3"], policy) for graph in graphs)
    for _ in range(100):
        step = random_step(rng, plain, 30)
        assert outcome(other, *step) == outcome(plain, *step)


@pytest.mark.parametrize("policy", ONE_MOVERS)
@pytest.mark.parametrize("kind", KINDS)
def test_a_restored_fleet_goes_on_exactly(kind, policy):
    rng = random.Random(kind)
    network, _ = random_network(rng, kind, 15, "zero")
    steady, restarted = (Fleet(network, ["1", "2", "3"], policy) for _ in range(2))
    for _ in range(60):
        step = random_step(rng, steady, 15)
        assert outcome(restarted, *step) == outcome(steady, *step)
        restarted = Fleet.restore(network, json.loads(json.dumps(restarted.snapshot())))


def test_guarded_is_the_default_and_double_coverage_points_to_lazy():
    ring = Network.from_edges([("a", "b"), ("b", "c"), ("c", "a")])
    assert Fleet(ring, ["a"]).policy == "guarded"
    with pytest.raises(InputError, match=r"needs a tree.*--policy lazy"):
        Fleet(ring, ["a"], "double-coverage")
