import random

import numpy as np
import pytest

from kserver_stream import Tree
from kserver_stream.tree.edges import Coordinates
from kserver_stream.web.drawing import describe_network
from tests.support.trees import SHAPES, build_tree, random_edges


@pytest.mark.parametrize("size", [1, 2, 200])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_tidy_layout_gives_each_node_its_own_spot(shape, size):
    drawn = describe_network(build_tree(random_edges(random.Random(0), shape, size, "zero")))
    points = np.column_stack([drawn["x"], drawn["y"]])
    assert ((points >= 0) & (points <= 1)).all()
    assert len(np.unique(points, axis=0)) == size


def test_north_is_up_longitude_is_narrowed_and_gaps_are_filled():
    tree = Tree.from_edges([("a", "b"), ("b", "c"), ("c", "d")])
    tree.coordinates = Coordinates({"b": (0, 59), "c": (2, 61)}, geographic=True)
    drawn = describe_network(tree)
    assert drawn["x"].tolist() == pytest.approx([0, 0, 0.5, 0.5])
    assert drawn["y"].tolist() == [1, 1, 0, 0]
