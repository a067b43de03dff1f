"""Policies while roads are closed or slow."""

import json
import math
import random
from itertools import pairwise

import pytest

from kserver_stream import Fleet, Network, RefusalError
from kserver_stream.network.arcs import UNREACHABLE
from kserver_stream.policies import adaptive
from tests.policies.test_on_roads import ONE_MOVERS
from tests.policies.test_policies import outcome, random_step
from tests.support.networks import ROADS, random_factors, random_roads, without_hierarchy
from tests.support.sizes import scaled


@pytest.mark.parametrize("policy", [*ONE_MOVERS, "adaptive, untabled"])
@pytest.mark.parametrize("lengths", ["whole", "zero"])
@pytest.mark.parametrize("kind", ROADS)
def test_a_server_with_a_way_goes_and_a_copy_without_the_hierarchy_agrees(
    kind, lengths, policy, monkeypatch
):
    if policy.endswith("untabled"):
        monkeypatch.setattr(adaptive, "_MOST_TABLED_ON_ROADS", 0)
    rng = random.Random(f"{kind} {lengths} {policy}")
    for size in scaled((4, 30), (2, 4, 9, 16, 30, 80)):
        network = random_roads(rng, kind, size, lengths)
        starts = rng.choices(network.nodes, k=rng.randint(2, 7))
        fleet, plain = Fleet(network, starts, policy.split(",")[0]), without_hierarchy(network)
        copy = Fleet.restore(plain, fleet.snapshot())
        for _ in range(scaled(50, 150)):
            step = random_step(rng, fleet, size)
            if rng.random() < 0.15:
                step = "set_factors", random_factors(rng, network, fleet.edge_factors.in_force())
            elif rng.random() < 0.2:
                copy = Fleet.restore(plain, json.loads(json.dumps(fleet.snapshot())))
            before = fleet.positions
            answer = outcome(fleet, *step)
            assert answer == outcome(copy, *step)
            if step[0] != "serve":
                continue
            ways = {
                name: units
                for name, at in before.items()
                if name not in fleet.paused
                and (units := fleet.router.distance(*network.numbers([at.node, step[1]]).tolist()))
                < UNREACHABLE
            }
            assert (answer == "no_server_available") == (not ways)
            if ways:
                assert round(answer.distance * 10**6) == ways[answer.server]
                assert policy != "nearest" or answer.server == min(ways, key=ways.get)


def test_a_batch_with_a_request_out_of_reach_changes_nothing():
    fleet = Fleet(Network.from_edges(pairwise("abc")), {"x": "a"}, "guarded")
    fleet.set_factors({("b", "a"): math.inf})
    before = fleet.snapshot()
    with pytest.raises(RefusalError, match="cut every available server off from 'a'"):
        fleet.serve_many(["c", "a"])
    assert fleet.snapshot() == before
    assert fleet.can_reach("a") and fleet.serve_many(["b", "c"]).costs.tolist() == [1, 1]
    assert not fleet.can_reach("a")
    with pytest.raises(RefusalError, match="cut 'x' off"):
        fleet.send("x", "a", 1)
