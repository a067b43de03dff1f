import random

import pytest

from kserver_stream import Fleet
from kserver_stream.dispatch.jobs.matching.nearest_index import index_factory
from kserver_stream.network.arcs import UNREACHABLE
from tests.support.networks import ROADS, random_factors, random_roads, without_hierarchy


@pytest.mark.parametrize("has_hierarchy", [True, False])
@pytest.mark.parametrize("toward_origin", [True, False])
@pytest.mark.parametrize("by_distance", [True, False])
@pytest.mark.parametrize("kind", ROADS)
def test_the_nearest_few_are_those_of_a_scan(kind, by_distance, toward_origin, has_hierarchy):
    rng = random.Random(f"{kind} {toward_origin}")
    network = random_roads(rng, kind, 40, "zero")
    fleet = Fleet(network if has_hierarchy else without_hierarchy(network), [], "nearest")
    index, held = index_factory(fleet, toward_origin, by_distance)(), {}
    for rank in range(150):
        if rng.random() < 0.08:
            fleet.set_factors(random_factors(rng, network, fleet.edge_factors.in_force()))
        if held and rng.random() < 0.35:
            entry = rng.choice(list(held))
            index.remove(held.pop(entry), entry)
        else:
            entry = rng.choice([0, 0, 1, 2, 9, -3, 10**15]) * 10**6, rank, f"item {rank}"
            held[entry] = rng.randrange(40)
            index.add(held[entry], entry)
        origin, count, scores = rng.randrange(40), rng.choice([0, 2, 6, 99]), []
        for (handicap, *rest), node in held.items():
            distance = fleet.router.distance(*((node, origin) if toward_origin else (origin, node)))
            if distance < UNREACHABLE:
                scores.append((handicap + distance * by_distance, *rest))
        assert index.nearest(origin, count) == sorted(scores)[:count]
        assert index.best(origin) == min(scores, default=None)
        assert index.is_empty() == (not held)
