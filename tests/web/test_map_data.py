import random

import networkx as nx
import numpy as np
import orjson
import pytest

from kserver_stream import Network, Tree
from kserver_stream.graph.edge_list import Coordinates
from kserver_stream.web.map_data import describe_network, to_json, to_json_in_slices
from tests.support.networks import KINDS, random_network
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


@pytest.mark.parametrize("size", [2, 3, 60])
@pytest.mark.parametrize("lengths", ["whole", "zero"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_network_without_coordinates_gives_each_node_its_own_spot(kind, lengths, size):
    drawn = describe_network(random_network(random.Random(size), kind, size, lengths)[0])
    points = np.column_stack([drawn["x"], drawn["y"]])
    assert ((points >= 0) & (points <= 1)).all()
    assert len(np.unique(points, axis=0)) == size


@pytest.mark.parametrize("graph", [nx.grid_2d_graph(6, 9), nx.cycle_graph(30, nx.DiGraph)])
def test_a_grid_or_a_one_way_ring_is_laid_out_with_even_edges_and_no_folds(graph):
    edges = [(str(tail), str(head)) for tail, head in graph.edges]
    drawn = describe_network(Network.from_edges(edges, graph.is_directed()))
    spots = dict(zip(drawn["names"], drawn["x"] + 1j * drawn["y"], strict=True))
    lengths = [abs(spots[tail] - spots[head]) for tail, head in edges]
    apart = [abs(spots[str(a)] - spots[str(b)]) for a, b in nx.non_edges(graph.to_undirected())]
    assert max(lengths) < 1.3 * min(lengths)
    assert max(lengths) < min(apart)


def test_json_in_slices_is_the_same_json():
    value = {"names": [f'"{n}' for n in range(45_000)], "roads": {"head": np.arange(40_000)}}
    value |= {"none": [], "count": 3}
    assert orjson.loads(to_json_in_slices(value)) == orjson.loads(to_json(value))
