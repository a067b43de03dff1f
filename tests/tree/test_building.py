import random

import networkx as nx
import numpy as np
import pytest

from kserver_stream import InputError, RefusalError, Tree
from kserver_stream.graph.lengths import to_units
from kserver_stream.tree.starting_nodes import spread_nodes
from tests.support.trees import random_edges


def test_the_documented_example():
    tree = Tree.from_edges([("a", "b", 2.5), ("b", "c")])
    assert (tree.distance("a", "c"), tree.lca("a", "c")) == (3.5, "a")
    assert [tree.level_ancestor("c", level) for level in range(3)] == ["a", "b", "c"]
    with pytest.raises(InputError, match="levels 0 to 2"):
        tree.level_ancestor("c", 3)


def test_lengths_are_exact_to_six_decimals():
    assert Tree.from_edges([("a", "b", 0.1), ("b", "c", 0.2)]).distance("a", "c") == 0.3
    given = ["0.0000005", "0.0000004", 2.0000025, "99999999999.999999", np.float32(0.5), 7]
    assert to_units(given).tolist() == [1, 0, 2000003, 99999999999999999, 500000, 7000000]


@pytest.mark.parametrize(
    ("edges", "cause"),
    [
        ([], "no nodes"),
        ([("a",)], "an edge is"),
        ({("a", "b"): 5}, "not a mapping"),
        ([("a", float("nan"))], "lacks an end"),
        ([("a", "b", -1)], "-1 is negative, on the edge from 'a' to 'b'"),
        ([("a", "b", "far")], "'far' is not a number"),
        ([("a", "b", float("nan"))], "not a number"),
        ([("a", "b", 10**13)], "above the limit"),
        ([("a", "b", 10**12), ("b", "c", 1)], "add up to"),
        ([("a", "b"), ("b", "b")], "cycle: 'b' - 'b'"),
        ([("a", "b"), ("b", "c"), ("c", "d"), ("d", "b")], "cycle: 'b' - 'c' - 'd' - 'b'"),
        ([("x", "y"), ("a", "b"), ("b", "c"), ("c", "a")], "cycle: 'a' - 'b' - 'c' - 'a'"),
        ([("a", "b", 1), ("b", "a", 2)], "twice with different lengths"),
        ([("a", "b"), ("c", "d"), ("d", "e")], "3 nodes with 'c'; 2 nodes with 'a'"),
    ],
)
def test_bad_edges_are_refused_with_their_place(edges, cause):
    with pytest.raises(InputError, match=cause):
        Tree.from_edges(edges)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([],), "non-empty"),
        (([-1, 0.5],), "integers"),
        (([-1, 2],), "node 1 has the parent 2"),
        (([-1, -2],), "node 1 has the parent -2"),
        (([-1, -1],), "nodes 0 and 1 both"),
        (([1, 0],), "no node has"),
        (([-1, 2, 1, 1],), "node 1 is its own ancestor"),
        (([-1, 0], [1]), "as many lengths"),
        (([-1, 0], [0, -3]), "-3 is negative, above node 1"),
    ],
)
def test_bad_parents_are_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Tree.from_parents(*arguments)


def test_a_repeated_edge_counts_once_with_a_warning(caplog):
    assert Tree.from_edges([("a", "b", 2), ("b", "c"), ("b", "a", 2)]).total_length == 3
    assert [record.first for record in caplog.records] == ["'b' to 'a'"]


def test_near_spellings_find_the_one_node_that_matches():
    tree = Tree.from_edges([(17, "Café"), ("Café", "007"), ("007", "Ab"), ("Ab", "aB")])
    asked = [17, "17.0", 17.0, " CAFE\u0301 ", "007", "aB"]
    assert [tree.lca(name, name) for name in asked] == ["17", "17", "17", "Café", "007", "aB"]
    assert 7 not in tree
    with pytest.raises(RefusalError, match="several nodes"):
        tree.number("ab")
    with pytest.raises(RefusalError, match="unknown node 'Caffe'; did you mean 'Café'"):
        tree.number("Caffe")


def test_spellings_are_merged_only_where_that_connects_the_tree():
    assert Tree.from_edges([("1", "2"), ("2.0", "3")]).nodes == ["1", "2", "3"]
    assert Tree.from_edges([("1", "1.0"), ("1", "1.1")]).nodes == ["1", "1.0", "1.1"]


def test_from_networkx_takes_lengths_and_coordinates():
    graph = nx.Graph([(1, 2, {"weight": 2.5}), (2, 3, {"weight": 1})])
    graph.nodes[2]["pos"] = (3, 4)
    tree = Tree.from_networkx(graph)
    assert (tree.distance(1, 3), tree.coordinates.points) == (3.5, {"2": (3, 4)})
    graph.add_edge(3, 4)
    with pytest.raises(InputError, match="3 to 4 has no 'weight'"):
        Tree.from_networkx(graph)


def test_spreading_ignores_the_order_of_the_edges():
    edges = random_edges(random.Random(0), "random", 60)
    spread = spread_nodes(Tree.from_edges(edges), 7)
    assert len(set(spread)) == 7
    assert spread_nodes(Tree.from_edges(edges[::-1]), 7) == spread
    assert spread_nodes(Tree.from_parents(np.arange(-1, 9)), 2) == ["2", "7"]
