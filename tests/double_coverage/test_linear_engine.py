"""The linear engine's bound, by counting. test_interpreted.py runs this."""

import random

import pytest

from kserver_stream import Fleet, Tree
from kserver_stream.servers import preorder_list
from tests.support.trees import SHAPES

__test__ = preorder_list.__file__.endswith(".py")  # compiled calls cannot be counted
SERVERS = 500


@pytest.fixture
def most_comparisons(monkeypatch):
    """In one request, for each server. A merge sort of these would take up to 8."""
    calls, precedes = [], preorder_list.PreorderList.precedes
    monkeypatch.setattr(
        preorder_list.PreorderList, "precedes", lambda *pair: calls.append(pair) or precedes(*pair)
    )

    def serve(tree, starts, requests):
        fleet, most = Fleet(tree, starts, engine="linear"), 0
        for request in requests:
            calls.clear()
            fleet.serve(request)
            most = max(most, len(calls))
        return most / len(starts)

    return serve


@pytest.mark.parametrize("longest", [1, 1000])
@pytest.mark.parametrize("shape", SHAPES)
def test_no_request_sorts_not_even_the_first(most_comparisons, shape, longest):
    rng, size = random.Random(shape), 1500
    parents = [-1, *(SHAPES[shape](rng, node) for node in range(1, size))]
    tree = Tree.from_parents(parents, [rng.randint(1, longest) for _ in parents])
    starts, requests = rng.choices(range(size), k=SERVERS), rng.choices(range(size), k=15)
    assert 0 < most_comparisons(tree, starts, requests) <= 5


@pytest.mark.parametrize("from_the_root", [False, True])
def test_a_request_that_reverses_the_order_takes_no_sort(most_comparisons, from_the_root):
    """Servers climb off the teeth of a comb onto its back, which preorder lists the other way."""
    back = SERVERS + 2
    parents = [*range(-1, back - 1), *range(1, SERVERS + 1)]
    tree = Tree.from_parents(parents, [2] * back + [3] * SERVERS)
    request = 0 if from_the_root else back - 1
    assert 0 < most_comparisons(tree, range(back, back + SERVERS), [request]) <= 5
