import random

import numpy as np
import pytest

from kserver_stream import Tree
from kserver_stream.native.arrays import zeros
from kserver_stream.policies.demand.tree_distances import TreeDistances


@pytest.mark.parametrize("seed", range(10))
def test_one_pass_gives_each_slots_distance_as_slots_are_reused(seed):
    chance, count, slots = random.Random(seed), 30, 8
    parents = [-1, *(chance.randrange(node) for node in range(1, count))]
    index = Tree.from_parents(parents, [chance.randrange(4) for _ in parents]).index
    on_tree, distances, held = TreeDistances(index, slots), zeros(slots), {}
    for _ in range(100):
        slot, origin = chance.randrange(slots), chance.randrange(count)
        if slot in held:
            on_tree.remove(slot)
        held[slot] = chance.randrange(count)
        on_tree.add(slot, held[slot])
        on_tree.measure(origin, distances)
        depth = np.asarray(index.depth).tolist()
        for slot, node in held.items():
            assert distances[slot] == index.distance(origin, depth[origin], node, depth[node])
