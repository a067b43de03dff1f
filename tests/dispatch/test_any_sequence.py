"""Every public operation, in random order, on tiny graphs and on fleets that are often empty.

tests/test_interpreted.py runs these again with every index checked.
"""

import json
import random

import pytest

from kserver_stream import Dispatcher, Fleet, Network, RefusalError
from kserver_stream.double_coverage.registry import ENGINES
from kserver_stream.policies import POLICY_NAMES
from tests.support.job_logs import random_message
from tests.support.networks import KINDS, random_network
from tests.support.sizes import scaled
from tests.support.trees import LENGTHS, SHAPES, build_tree, random_edges

ROUNDS = scaled(12, 150)
ONE_MOVERS = [name for name in POLICY_NAMES if name != "double-coverage"]


def tiny_tree(rng):
    shape, lengths = rng.choice(list(SHAPES)), rng.choice(list(LENGTHS))
    return build_tree(random_edges(rng, shape, rng.randint(1, 5), lengths))


def tiny_graph(rng):
    if rng.random() < 0.4:
        return tiny_tree(rng)
    if rng.random() < 0.1:
        return Network.from_edges([("0", "0")])
    return random_network(rng, rng.choice(KINDS), rng.randint(2, 5), rng.choice(list(LENGTHS)))[0]


def through_json(value):
    """Refuses NumPy's integers."""
    return json.loads(json.dumps(value))


def tiny_fleet(rng, graph, policy):
    starts = rng.choices(graph.nodes, k=rng.randint(0, 2))
    return Fleet(graph, starts, policy, rng.choice(list(ENGINES)))


def test_queries():
    rng = random.Random(0)
    for _ in range(4 * ROUNDS):
        graph = tiny_graph(rng)
        tree, (first, second) = graph.plan, rng.choices(graph.nodes, k=2)
        route = through_json(graph.route(first, second))
        assert (route[0], route[-1]) == (first, second)
        assert through_json(graph.distance(first, second)) <= through_json(graph.total_length)
        assert through_json(tree.diameter) >= tree.distance(first, second)
        assert tree.level_ancestor(tree.lca(first, second), 0) == tree.root
        assert through_json(tree.depth) < len(graph)


def call(fleet, method, arguments):
    try:
        result = getattr(fleet, method)(*arguments)
    except RefusalError as refusal:
        return refusal.code
    return result.servers.tolist() if method == "serve_many" else through_json(result)


@pytest.mark.parametrize("policy", POLICY_NAMES)
def test_a_fleet_and_its_restored_copy_agree(policy):
    rng = random.Random(policy)
    for _ in range(ROUNDS):
        graph = tiny_graph(rng) if policy in ONE_MOVERS else tiny_tree(rng)
        fleet = tiny_fleet(rng, graph, policy)
        for _ in range(25):
            node, server = rng.choice(graph.nodes), rng.choice(["0", "1", *fleet.servers])
            method, *arguments = rng.choice(
                [
                    *((name, node) for name in ("serve", "assign")),
                    ("serve_many", [node] * rng.randint(0, 2)),
                    *((name, server, node) for name in ("add", "move")),
                    *((name, server) for name in ("remove", "pause", "resume")),
                ]
            )
            copy = Fleet.restore(graph, through_json(fleet.snapshot()), fleet.engine)
            assert call(fleet, method, arguments) == call(copy, method, arguments)
            assert through_json(fleet.report()) == copy.report()
            assert fleet.positions == copy.positions


@pytest.mark.parametrize("policy", POLICY_NAMES)
def test_a_dispatcher_and_its_restored_copy_agree(policy):
    rng = random.Random(policy)
    for _ in range(ROUNDS):
        graph = tiny_graph(rng) if policy in ONE_MOVERS else tiny_tree(rng)
        jobs = policy in ONE_MOVERS and rng.random() < 0.8
        options = {"travel_speed": 1, "reposition": rng.random() < 0.5} if jobs else {}
        dispatcher = Dispatcher(tiny_fleet(rng, graph, policy), jobs, **options)
        for step in range(30):
            topic, message = random_message(rng, graph.nodes, dispatcher, step)
            if jobs or not topic.startswith("reports"):
                through_json(dispatcher.handle(topic, message, 5 * step))
            through_json(dispatcher.advance(5 * step + 1))
            if rng.random() < 0.2:
                positions = dispatcher.positions()
                dispatcher.restore(through_json(dispatcher.snapshot()))
                assert dispatcher.positions() == positions


def test_the_last_server_can_leave_and_another_come():
    fleet = Fleet(build_tree([("a", "b", 2)]), {"x": "a"}, policy="adaptive")
    fleet.serve("b")
    fleet.remove("x")
    with pytest.raises(RefusalError, match="the fleet has no servers"):
        fleet.serve("a")
    fleet.add("y", "b")
    assert fleet.serve("a").total_cost == 4
