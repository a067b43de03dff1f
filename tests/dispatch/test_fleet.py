from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from kserver_stream import Fleet, InputError, Position, RefusalError, Tree

PATH = Tree.from_edges([("a", "b"), ("b", "c"), ("c", "d"), ("d", "e")])


def test_the_assignment_has_the_documented_shape():
    assert Fleet(PATH, ["a", "e"]).assign("b", "r1") == {
        "seq": 1,
        "id": "r1",
        "node": "b",
        "server": "0",
        "distance": 1,
        "cost": 2,
        "total_cost": 2,
        "moves": [{"server": "0", "node": "b"}, {"server": "1", "node": "d"}],
    }


def test_a_server_may_stop_inside_an_edge():
    fleet = Fleet(Tree.from_edges([("a", "b", 1.5), ("b", "c", 4)]), {"x": "a", "y": "c"})
    answer = fleet.serve("b")
    assert answer.moves == {"x": Position("b"), "y": Position("c", "b", 1.5)}
    assert (answer.distance, answer.cost, type(answer.cost)) == (1.5, 3, int)


@pytest.mark.parametrize("kept_of", [1, 7, 100])
def test_the_positions_that_a_caller_keeps_stay_as_they_were(kept_of):
    rng = np.random.default_rng(1)
    tree = Tree.from_parents([-1, *rng.integers(range(1, 200))], [0, *rng.integers(1, 9, 199) / 2])
    fleet, twin = Fleet(tree, range(100, 200)), Fleet(tree, range(100, 200))
    kept, expected = [], []
    for count, node in enumerate(rng.integers(200, size=500)):
        moves, entries = fleet.serve(node).moves, twin.assign(node)["moves"]
        if count % kept_of == 0:
            kept += moves.values()
            expected += [(e["node"], e.get("toward"), e.get("offset", 0)) for e in entries]
    assert kept == expected
    assert {type(position) for position in kept} == {Position}


def test_the_total_stays_exact_beyond_64_bits():
    length = 9 * 10**11
    fleet = Fleet(Tree.from_edges([("a", "b", length)]), ["a"])
    totals = [fleet.serve(node).total_cost for node in "ba" * 15]
    assert totals == [length * count for count in range(1, 31)]
    assert fleet.total_units == 30 * length * 10**6 > 2**64


def test_a_place_with_two_names_is_shown_by_the_name_asked_for():
    fleet = Fleet(Tree.from_edges([("a", "b", 2), ("b", "c", 0)]), ["a"])
    assert fleet.serve("c").moves == {"0": Position("c")}
    assert fleet.serve("b").moves == {}


@pytest.mark.parametrize(
    ("method", "arguments", "code"),
    [
        ("serve", ["z"], "unknown_node"),
        ("serve_many", [["b", "z"]], "unknown_node"),
        ("add", ["0", "b"], "server_exists"),
        ("add", ["x", "z"], "unknown_node"),
        ("move", ["0", "z"], "unknown_node"),
        ("move", ["x", "a"], "unknown_server"),
        ("remove", ["x"], "unknown_server"),
        ("pause", ["x"], "unknown_server"),
        ("resume", ["x"], "unknown_server"),
    ],
)
def test_a_refused_call_changes_nothing(method, arguments, code):
    fleet = Fleet(PATH, ["a", "e"], "guarded")
    before = fleet.snapshot()
    with pytest.raises(RefusalError) as refusal:
        getattr(fleet, method)(*arguments)
    assert refusal.value.code == code
    assert fleet.snapshot() == before


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("ae",), "list of nodes"),
        ((2,), "list of nodes"),
        (({1: "a", "1": "b"},), "same name"),
        ((["a"], "greedy"), "unknown policy 'greedy'"),
        ((["a"], "lazy", "fast"), "unknown engine 'fast'"),
    ],
)
def test_bad_settings_are_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Fleet(PATH, *arguments)


@pytest.mark.parametrize("nodes", [np.array([0, -1]), np.array([2]), np.array([0.5]), [True]])
def test_numbers_outside_the_tree_never_reach_the_engine(nodes):
    with pytest.raises(RefusalError, match="the nodes are 0 to 1"):
        Fleet(Tree.from_parents([-1, 0]), [0]).serve_many(nodes)


def test_a_snapshot_of_another_tree_is_refused():
    fleet = Fleet(Tree.from_edges([("a", "b", 1), ("b", "c", 9)]), ["a", "c"])
    fleet.serve("b")
    with pytest.raises(InputError, match="no such point"):
        Fleet.restore(PATH, fleet.snapshot())


@pytest.mark.parametrize("policy", ["double-coverage", "guarded"])
def test_total_travel_may_outgrow_64_bits(policy):
    fleet = Fleet(Tree.from_edges([("a", "b", 10**12)]), ["a"], policy)
    fleet.serve_many(["b", "a"] * 50)
    assert fleet.serve("b").total_cost == 101 * 10**12


def test_threads_take_turns():
    fleet = Fleet(Tree.from_parents(np.arange(-1, 999)), range(0, 1000, 50))
    nodes = np.random.default_rng(0).integers(1000, size=(8, 300))
    with ThreadPoolExecutor(4) as pool:
        batches = list(pool.map(fleet.serve_many, nodes))
    assert (fleet.seq, fleet.total_cost) == (2400, sum(batch.costs.sum() for batch in batches))
