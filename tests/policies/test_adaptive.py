"""The adaptive policy: its bound under traps, and its proposals against a naive adviser."""

import json
import random
from itertools import cycle, islice

import pytest

from kserver_stream import Fleet, Tree
from kserver_stream.build_kind import build_kind
from kserver_stream.policies import adaptive
from tests.policies.test_policies import outcome, random_step
from tests.support.networks import random_network
from tests.support.trees import SHAPES, build_tree, random_edges

STEPS = 1300 if build_kind() == "compiled" else 60  # past the long window, where that is quick


def switching(rng, fleet):
    """Teaches one hot set, and then turns to another."""
    while True:
        hot = rng.choices(fleet.tree.nodes, k=len(fleet) + 1)
        yield from rng.choices(hot, k=rng.choice([5, 40, 200]))


def decoy(rng, fleet):
    """Makes one node look so busy that it keeps a server, while the others shuttle."""
    lure, *others = rng.choices(fleet.tree.nodes, k=len(fleet) + 1)
    while True:
        yield from [lure] * 30
        yield from islice(cycle(others), 100)


def chasing(rng, fleet):
    """Always asks for the node that a server has just left."""
    node = rng.choice(fleet.tree.nodes)
    while True:
        before = fleet.positions
        yield node
        left = [at.node for name, at in before.items() if fleet.positions[name] != at]
        node = left[0] if left else rng.choice(fleet.tree.nodes)


@pytest.mark.parametrize("trap", [switching, decoy, chasing])
@pytest.mark.parametrize("shape", SHAPES)
def test_no_trap_makes_it_travel_more_than_double_coverage(shape, trap):
    rng = random.Random(shape)
    edges = [(*ends, rng.choice([0, 1, 1, 2, 100])) for *ends, _ in random_edges(rng, shape, 14)]
    tree, starts = build_tree(edges), rng.choices(range(14), k=rng.randint(2, 5))
    fleet, plain = Fleet(tree, starts, "adaptive"), Fleet(tree, starts)
    for node in islice(trap(rng, fleet), STEPS):
        assert fleet.serve(node).total_cost <= plain.serve(node).total_cost


def naive_shadow(graph, starts, log, halves, window):
    """Where one setting's servers end. Its arithmetic is exact while a network is this short."""
    places, shift = graph.numbers(starts).tolist(), max(graph.total_units.bit_length() - 26, 0)
    for count, request in enumerate(requests := graph.numbers(log).tolist(), 1):
        recent = requests[:count][-window:]
        rows = [[graph.units_between(at, node) for node in recent] for at in [*places, request]]
        now = [min(column) for column in zip(*rows, strict=True)]
        costs = []
        for server, row in enumerate(rows[:-1]):
            then = [min(column) for column in zip(*rows[:server], *rows[server + 1 :], strict=True)]
            loss = sum(after - before >> shift for before, after in zip(now, then, strict=True))
            penalty = loss * ((halves * len(places) << 9) // len(recent)) >> 10 << shift
            costs.append(row[-1] and row[-1] + penalty)
        places[costs.index(min(costs))] = request
    return list(map(graph.name, places))


@pytest.mark.parametrize("is_tabled", [True, False])
@pytest.mark.parametrize("on_roads", [False, True])
def test_each_shadow_moves_as_the_recipe_says(monkeypatch, on_roads, is_tabled):
    for limit in ("_MOST_TABLED", "_MOST_TABLED_ON_ROADS"):
        monkeypatch.setattr(adaptive, limit, 99 * is_tabled)
    rng = random.Random(on_roads)
    graph = random_network(rng, "one-way", 25)[0]
    graph = graph if on_roads else graph.plan
    starts, log = rng.choices(graph.nodes, k=5), rng.choices(graph.nodes, k=50)
    fleet = Fleet(graph, starts, "adaptive")
    fleet.serve_many(log)
    placements = zip(*(points for _, points in fleet.snapshot()["servers"]), strict=True)
    shadows = [[node for node, *_ in placement] for placement in placements][2:]
    settings = [(halves, window) for window in (1024, 32) for halves in adaptive._HALF_WEIGHTS]
    assert shadows == [naive_shadow(graph, starts, log, *setting) for setting in settings]


@pytest.mark.parametrize("servers", [3, 40])
def test_a_snapshot_of_a_full_window_goes_on_exactly_and_stays_bounded(servers):
    rng = random.Random(servers)
    tree = build_tree(random_edges(rng, "random", 90, "decimal"))
    steady = Fleet(tree, rng.choices(range(90), k=servers), "adaptive")
    steady.serve_many(rng.choices(range(90), k=STEPS))
    assert len(steady.snapshot()["notes"]["demand"]) == min(STEPS, 1024)
    restarted = Fleet.restore(tree, json.loads(json.dumps(steady.snapshot())))
    for _ in range(STEPS // 10):
        step = random_step(rng, steady, 90)
        assert outcome(restarted, *step) == outcome(steady, *step)
    assert restarted.snapshot() == steady.snapshot()


def test_the_longest_lengths_overflow_nothing():
    tree = Tree.from_edges([("a", "b", 4 * 10**11), ("b", "c", 5 * 10**11), ("b", "d", 1)])
    fleet, plain = Fleet(tree, ["a", "c"], "adaptive"), Fleet(tree, ["a", "c"])
    for node in random.Random(1).choices("abcd", k=STEPS):
        assert 0 <= fleet.serve(node).total_cost <= plain.serve(node).total_cost
