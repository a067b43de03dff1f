"""Policies and fleet changes, against a naive model and against their promises."""

import json
import random
from decimal import Decimal

import pytest

from kserver_stream import Fleet, RefusalError, Tree
from kserver_stream.double_coverage.registry import ENGINES
from kserver_stream.policies import POLICY_NAMES
from tests.support.naive import NaiveFleet
from tests.support.trees import LENGTHS, SHAPES, build_tree, random_edges


def random_step(rng, fleet, size):
    """A request or a valid change, as a method name and its arguments."""
    node = str(rng.randrange(size))
    if rng.random() < 0.6:
        return "serve", node
    if not fleet.servers or rng.random() < 0.2:
        return "add", f"s{rng.random()}", node
    command = rng.choice(["remove", "move", "pause", "pause", "resume", "resume"])
    return command, rng.choice(fleet.servers), *([node] if command == "move" else [])


def random_setting(rng, shape, lengths):
    size = rng.randint(1, 30)
    starts = [str(rng.randrange(size)) for _ in range(rng.randint(1, 9))]
    return size, random_edges(rng, shape, size, lengths), starts


def outcome(fleet, method, *arguments):
    try:
        return getattr(fleet, method)(*arguments)
    except RefusalError as refusal:
        return refusal.code


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("policy", ["double-coverage", "lazy", "nearest"])
@pytest.mark.parametrize("lengths", LENGTHS)
def test_changes_mixed_with_requests_match_the_naive_model(policy, engine, lengths):
    rng = random.Random(f"{policy} {lengths}")
    for shape in [*SHAPES] * 2:
        size, edges, starts = random_setting(rng, shape, lengths)
        fleet = Fleet(build_tree(edges), starts, policy, engine)
        naive = NaiveFleet(edges, starts, policy)
        for _ in range(80):
            method, *arguments = random_step(rng, fleet, size)
            answer = outcome(fleet, method, *arguments)
            if method != "serve":
                getattr(naive, method)(*arguments)
            elif naive.available():
                assert (answer.server, Decimal(str(answer.cost))) == naive.serve(*arguments)
            else:
                assert answer == "no_server_available"
            positions = [(name, naive.tree.point(*at)) for name, at in fleet.positions.items()]
            assert positions == list(naive.at.items())
            assert fleet.paused == naive.paused


@pytest.mark.parametrize("lengths", LENGTHS)
def test_guarded_moves_one_available_server_from_where_it_was(lengths):
    rng = random.Random(lengths)
    for shape in [*SHAPES] * 2:
        size, edges, starts = random_setting(rng, shape, lengths)
        tree = build_tree(edges)
        fleet = Fleet(tree, starts, "guarded")
        for _ in range(120):
            method, *arguments = random_step(rng, fleet, size)
            before = fleet.positions
            answer = outcome(fleet, method, *arguments)
            if method == "serve" and answer != "no_server_available":
                assert answer.server not in fleet.paused
                assert answer.cost == tree.distance(before[answer.server].node, *arguments)
                assert fleet.positions == before | answer.moves
                assert answer.moves.keys() <= {answer.server}
                assert tree.distance(fleet.positions[answer.server].node, *arguments) == 0


@pytest.mark.parametrize("policy", ["lazy", "guarded"])
@pytest.mark.parametrize("lengths", LENGTHS)
def test_never_more_travel_than_double_coverage(policy, lengths):
    rng = random.Random(lengths)
    for shape in [*SHAPES] * 3:
        size, edges, starts = random_setting(rng, shape, lengths)
        tree = build_tree(edges)
        fleet, plain = Fleet(tree, starts, policy), Fleet(tree, starts)
        hot = rng.choices(range(size), k=rng.randint(2, 8))
        for node in rng.choices(hot, k=120):
            assert fleet.serve(node).total_cost <= plain.serve(node).total_cost


@pytest.mark.compiled_only
def test_guarded_escapes_the_trap_that_nearest_falls_into():
    tree = Tree.from_edges([("a", "b", 1), ("b", "c", 100)])
    travel = {}
    for policy in POLICY_NAMES:
        fleet = Fleet(tree, ["a", "c"], policy)
        fleet.serve_many(["a", "b"] * 5000)
        travel[policy] = fleet.total_cost
    assert (travel["nearest"], travel["double-coverage"]) == (9999, 300)
    assert max(travel["guarded"], travel["lazy"]) <= 300


@pytest.mark.parametrize("shape", SHAPES)
def test_nearest_equals_a_scan_of_many_servers(shape):
    rng = random.Random(shape)
    tree = build_tree(random_edges(rng, shape, 600, "whole"))
    fleet = Fleet(tree, rng.choices(range(600), k=100), "nearest")
    for node in rng.choices(range(600), k=60):
        distances = {name: tree.distance(at.node, node) for name, at in fleet.positions.items()}
        assert fleet.serve(node).server == min(distances, key=distances.get)


@pytest.mark.parametrize("policy", POLICY_NAMES)
@pytest.mark.parametrize("lengths", LENGTHS)
def test_a_restored_fleet_goes_on_exactly(policy, lengths):
    rng = random.Random(f"{policy} {lengths}")
    for shape in SHAPES:
        size, edges, starts = random_setting(rng, shape, lengths)
        tree = build_tree(edges)
        steady, restarted = Fleet(tree, starts, policy), Fleet(tree, starts, policy)
        for _ in range(60):
            step = random_step(rng, steady, size)
            assert outcome(restarted, *step) == outcome(steady, *step)
            restarted = Fleet.restore(tree, json.loads(json.dumps(restarted.snapshot())))
        assert restarted.report() == steady.report()


@pytest.mark.parametrize("policy", POLICY_NAMES)
def test_a_snapshot_fits_the_same_tree_rooted_elsewhere(policy):
    rng = random.Random(policy)
    edges = random_edges(rng, "random", 40, "whole")
    fleet = Fleet(Tree.from_edges(edges), rng.choices(range(40), k=6), policy)
    fleet.serve_many(rng.choices(range(40), k=50))
    other = Fleet.restore(Tree.from_edges(edges[::-1]), fleet.snapshot())
    assert other.tree.root != fleet.tree.root
    for node in rng.choices(range(40), k=50):
        assert other.serve(node)[:6] == fleet.serve(node)[:6]


@pytest.mark.parametrize("lengths", LENGTHS)
def test_lazy_keeps_its_bound_through_fleet_changes(lengths):
    rng = random.Random(lengths)
    for shape in SHAPES:
        size, edges, starts = random_setting(rng, shape, lengths)
        lazy, plain = (
            Fleet(build_tree(edges), starts, name) for name in ("lazy", "double-coverage")
        )
        for _ in range(150):
            step = random_step(rng, lazy, size)
            outcome(lazy, *step)
            outcome(plain, *step)
            assert lazy.total_cost <= plain.total_cost
