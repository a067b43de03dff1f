import random

import pytest

from kserver_stream import Fleet, Tree, read_tree
from kserver_stream.analysis.comparison.compare import compare
from kserver_stream.formats.logs.bad_rows import BadRows
from kserver_stream.formats.logs.entries import Requests
from kserver_stream.tree.starting_nodes import spread_nodes
from tests.support.logs import PATTERNS
from tests.support.processes import SAMPLE

LINE = Tree.from_edges([("a", "b", 1), ("b", "c", 100)])


def compared(nodes, ids=None, limit=None):
    log = [Requests(nodes, range(len(nodes)), ids)]
    return compare(LINE, {"x": "a", "y": "c"}, log, BadRows("log", False), limit).figures()


def test_the_figures():
    figures = compared(["b", "a", "c"])
    assert (figures["optimum"], figures["prefix"]) == (2, False)
    assert figures["policies"]["double-coverage"] == {
        "total_cost": 4,
        "ratio": 2,
        "mean_distance": 1,
        "p95_distance": 1,
        "moved_per_request": 1.3333,
    }


def test_past_the_limit_everything_is_compared_on_the_prefix():
    figures = compared(["a", "b"] * 500, limit=10)
    assert (figures["prefix"], figures["requests"], figures["requests_in_log"]) == (True, 10, 1000)
    assert (figures["optimum"], figures["policies"]["nearest"]["total_cost"]) == (9, 9)


def test_a_repeated_id_counts_once():
    assert compared(["b", "a", "b"], ids=[1, 2, 1])["requests"] == 2


@pytest.mark.parametrize("servers", [3, 8, 20])
@pytest.mark.parametrize("pattern", PATTERNS)
def test_guarded_stays_close_to_the_better_of_lazy_and_nearest(pattern, servers):
    tree = read_tree(SAMPLE / "tree.csv")
    log, travel = PATTERNS[pattern](random.Random(1), tree.nodes), {}
    for policy in ("lazy", "nearest", "guarded"):
        travel[policy] = (
            Fleet(tree, spread_nodes(tree, servers), policy).serve_many(log).costs.sum()
        )
    assert travel["guarded"] <= 1.03 * min(travel["lazy"], travel["nearest"])
