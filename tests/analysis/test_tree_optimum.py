import random
from itertools import combinations

import pytest

from kserver_stream import Fleet, InputError, Tree
from kserver_stream.analysis.comparison.tree_optimum import optimum_units
from tests.support.trees import LENGTHS, SHAPES, build_tree, random_edges


def brute_force(tree, starts, requests):
    """The least cost of reaching every arrangement, request by request."""
    costs = {tuple(sorted(starts)): 0}
    for request in requests:
        reached = {}
        for places, cost in costs.items():
            for server, place in enumerate(places):
                after = tuple(sorted([*places[:server], request, *places[server + 1 :]]))
                total = cost + tree.units_between(place, request)
                reached[after] = min(total, reached.get(after, total))
        costs = reached
    return min(costs.values())


def settings(seed, lengths):
    rng = random.Random(seed)
    for shape in [*SHAPES] * 3:
        size = rng.randint(1, 12)
        tree = build_tree(random_edges(rng, shape, size, lengths))
        yield tree, *(rng.choices(range(size), k=rng.randint(1, most)) for most in (4, 25))


@pytest.mark.parametrize("lengths", LENGTHS)
def test_the_optimum_equals_brute_force(lengths):
    for tree, starts, requests in settings(lengths, lengths):
        assert optimum_units(tree, starts, requests) == brute_force(tree, starts, requests)


@pytest.mark.parametrize("lengths", LENGTHS)
def test_double_coverage_stays_within_its_bound_after_every_request(lengths):
    for tree, starts, requests in settings(1, lengths):
        fleet = Fleet(tree, map(tree.name, starts))
        spread = sum(tree.units_between(*pair) for pair in combinations(starts, 2))
        for served, request in enumerate(requests, 1):
            travel = round(fleet.serve(tree.name(request)).total_cost * 10**6)
            best = optimum_units(tree, starts, requests[:served])
            assert best <= travel <= len(starts) * best + spread


def test_an_optimum_that_could_not_be_exact_is_refused():
    tree = Tree.from_edges([("a", "b", 10**11), ("b", "c", 0.000001)])
    with pytest.raises(InputError, match="too many digits"):
        optimum_units(tree, [0], [1])
