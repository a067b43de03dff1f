"""LCA, level ancestor and distance, against walking up the parents."""

import random
from bisect import bisect_left

import numpy as np
import pytest

from kserver_stream import Fleet, Tree
from tests.support.trees import SHAPES


def shuffled_parents(rng, shape, size):
    label = rng.sample(range(size), size)
    parents = [-1] * size
    for node in range(1, size):
        parents[label[node]] = label[SHAPES[shape](rng, node)]
    return parents


def way_up(parents, node):
    way = [node]
    while parents[way[-1]] >= 0:
        way.append(parents[way[-1]])
    return way


@pytest.mark.parametrize("size", [1, 2, 31, 32, 33, 65, 400])
@pytest.mark.parametrize("shape", SHAPES)
def test_every_level_ancestor(shape, size):
    parents = shuffled_parents(random.Random(size), shape, size)
    tree = Tree.from_parents(parents)
    for node in range(size):
        ancestors = way_up(parents, node)[::-1]
        assert [int(tree.level_ancestor(node, at)) for at in range(len(ancestors))] == ancestors


@pytest.mark.parametrize("size", [1, 2, 32, 33, 64, 100, 1500])
@pytest.mark.parametrize("shape", SHAPES)
def test_lca_and_distance(shape, size):
    rng = random.Random(size)
    parents, lengths = shuffled_parents(rng, shape, size), rng.choices(range(4), k=size)
    tree = Tree.from_parents(parents, lengths)
    for _ in range(400):
        first, second = rng.randrange(size), rng.randrange(size)
        one, other = way_up(parents, first), set(way_up(parents, second))
        assert int(tree.lca(first, second)) == next(node for node in one if node in other)
        assert tree.distance(first, second) == sum(lengths[node] for node in set(one) ^ other)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_search_for_a_depth_with_very_uneven_lengths(shape):
    rng = random.Random(shape)
    lengths = [rng.choice([0, 1, 1, 10 ** rng.randrange(9)]) for _ in range(300)]
    index = Tree.from_parents(shuffled_parents(rng, shape, 300), lengths).index
    parents = [-1, *list(index.parent)[1:]]
    for node in rng.choices(range(300), k=300):
        way = way_up(parents, node)
        depth = max(index.depth[rng.choice(way)] - rng.randrange(2), 0)
        assert index.node_at(node, depth) == min(at for at in way if index.depth[at] >= depth)


@pytest.mark.parametrize("size", [128, 129, 256, 257, 1000])
@pytest.mark.parametrize("lengths", [[1, 2], [0, 0, 0, 1], [1] * 50 + [10**6]])
def test_the_search_for_a_depth_on_long_paths(size, lengths):
    rng = random.Random(size)
    parents = [-1, *range(size - 1), 70, *range(size, size + 150)]  # a path with a long branch
    index = Tree.from_parents(parents, rng.choices(lengths, k=len(parents))).index
    parents = [-1, *list(index.parent)[1:]]
    for node in (size - 1, len(parents) - 1, *rng.choices(range(len(parents)), k=3)):
        way = way_up(parents, node)[::-1]
        depths = [index.depth[at] for at in way]
        for depth in {*depths, *(depth + 1 for depth in depths if depth < depths[-1])}:
            assert index.node_at(node, depth) == way[bisect_left(depths, depth)]


@pytest.mark.parametrize("shape", SHAPES)
def test_diameter(shape):
    rng = random.Random(shape)
    for size in (1, 2, 9, 30):
        tree = Tree.from_parents(shuffled_parents(rng, shape, size), rng.choices(range(9), k=size))
        assert tree.diameter == max(tree.distance(a, b) for a in range(size) for b in range(size))


@pytest.mark.compiled_only
def test_a_path_of_a_million_nodes_loads_and_serves():
    tree = Tree.from_parents(np.arange(-1, 999_999))
    assert (tree.depth, tree.level_ancestor(999_999, 5)) == (999_999, "5")
    answer = Fleet(tree, [0, 999_999]).serve(400_000)
    assert (answer.server, answer.cost, answer.moves["1"].node) == ("0", 800_000, "599999")
