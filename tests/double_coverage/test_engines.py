"""Every engine gives exactly the answers of a direct simulation."""

import json
import random
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

from kserver_stream import Fleet, Tree
from kserver_stream.double_coverage.registry import ENGINES
from tests.support.naive import NaiveFleet, SteppedTree
from tests.support.trees import LENGTHS, SHAPES, build_tree, random_edges

pytestmark = pytest.mark.parametrize("engine", ENGINES)
CASES = Path(__file__).parents[1] / "data" / "double_coverage.jsonl"


def test_recorded_cases(engine):
    cases = [json.loads(line) for line in CASES.read_text().splitlines()]
    assert len(cases) == 80
    for case in cases:
        fleet = Fleet(build_tree(case["edges"]), case["servers"], engine=engine)
        stepped = SteppedTree(case["edges"])
        for expected in case["answers"]:
            answer = fleet.serve(expected["node"])
            assert (answer.server, answer.cost) == (expected["server"], expected["cost"])
            assert [stepped.point(*position) for position in fleet.positions.values()] == [
                stepped.point(**position) for position in expected["positions"]
            ]


@pytest.mark.parametrize("lengths", LENGTHS)
@pytest.mark.parametrize("shape", SHAPES)
def test_server_cost_moves_and_positions_match_the_simulation(engine, shape, lengths):
    rng = random.Random(f"{shape} {lengths}")
    for size, count in [(1, 1), (1, 3), (2, 2), (4, 9), (9, 3), (14, 5), (25, 8), (70, 12)]:
        edges = random_edges(rng, shape, size, lengths)
        starts = [str(rng.randrange(size)) for _ in range(count)]
        fleet, naive = Fleet(build_tree(edges), starts, engine=engine), NaiveFleet(edges, starts)
        for _ in range(30):
            node, before = str(rng.randrange(size)), dict(naive.at)
            answer = fleet.serve(node)
            assert (answer.server, Decimal(str(answer.cost))) == naive.serve(node)
            positions = fleet.positions
            assert {name: naive.tree.point(*at) for name, at in positions.items()} == naive.at
            assert list(answer.moves.items()) == [
                (name, positions[name]) for name in before if before[name] != naive.at[name]
            ]


@pytest.mark.parametrize("shape", SHAPES)
def test_a_batch_equals_single_requests_on_a_larger_tree(engine, shape):
    rng = random.Random(shape)
    size = 5000
    parents = [-1, *(SHAPES[shape](rng, node) for node in range(1, size))]
    tree = Tree.from_parents(parents, [rng.randrange(1, 10**7) / 10**6 for _ in parents])
    starts, nodes = rng.choices(range(size), k=40), rng.choices(range(size), k=100)
    batched, single = Fleet(tree, starts, engine=engine), Fleet(tree, starts, engine="paper")
    batch, answers = batched.serve_many(np.array(nodes)), [single.serve(node) for node in nodes]
    assert batch.servers.tolist() == [int(answer.server) for answer in answers]
    assert batch.costs.tolist() == [answer.cost for answer in answers]
    assert batch.distances.tolist() == [answer.distance for answer in answers]
    assert batch.moved.tolist() == [len(answer.moves) for answer in answers]
    assert batched.snapshot() == single.snapshot()


@pytest.mark.parametrize("shape", ["path", "deep"])
def test_long_moves_over_unequal_lengths_match_the_simulation(engine, shape):
    rng = random.Random(shape)
    edges = random_edges(rng, shape, 700, "zero")
    starts = [str(rng.randrange(700)) for _ in range(3)]
    fleet, naive = Fleet(build_tree(edges), starts, engine=engine), NaiveFleet(edges, starts)
    for node in map(str, rng.choices(range(700), k=40)):
        answer = fleet.serve(node)
        assert (answer.server, answer.cost) == naive.serve(node)
        assert {name: naive.tree.point(*at) for name, at in fleet.positions.items()} == naive.at


@pytest.mark.parametrize("lengths", LENGTHS)
@pytest.mark.parametrize("shape", SHAPES)
def test_a_crowded_fleet_that_keeps_changing_matches_the_simulation(engine, shape, lengths):
    rng = random.Random(f"{shape} {lengths}")
    edges = random_edges(rng, shape, 40, lengths)
    starts = [str(rng.randrange(40)) for _ in range(25)]
    fleet, naive = Fleet(build_tree(edges), starts, engine=engine), NaiveFleet(edges, starts)
    for _ in range(40):
        for _ in range(rng.choice([0, 1, 12])):
            server, node = str(rng.randrange(1, 25)), str(rng.randrange(40))
            change, *place = rng.choice([["pause"], ["resume"], ["resume"], ["move", node]])
            for either in (fleet, naive):
                getattr(either, change)(server, *place)
        if rng.random() < 0.1:
            fleet = Fleet.restore(fleet.tree, fleet.snapshot(), engine)
        node = str(rng.randrange(40))
        answer = fleet.serve(node)
        assert (answer.server, Decimal(str(answer.cost))) == naive.serve(node)
        assert {name: naive.tree.point(*at) for name, at in fleet.positions.items()} == naive.at
