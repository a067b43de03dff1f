"""The network and positions as static/map.js takes them. Nodes are preorder numbers."""

import math
from importlib.resources import files

import numpy as np
import orjson
from numpy.typing import NDArray

from kserver_stream.dispatch.answers import Message
from kserver_stream.tree.edges import Coordinates
from kserver_stream.tree.graph import Graph
from kserver_stream.tree.lengths import UNITS_PER_LENGTH, Length
from kserver_stream.tree.tree import Tree

Points = NDArray[np.float64]
_MAP_SCRIPTS = ("helpers", "network", "ground", "sky", "map")


def static_text(name: str) -> str:
    return (files("kserver_stream.web") / "static" / name).read_text(encoding="utf-8")


def map_script() -> str:
    """The drawing code of both pages."""
    return "\n".join(static_text(f"{name}.js") for name in _MAP_SCRIPTS)


def to_json(value: object) -> bytes:
    return orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY)


def describe_network(tree: Graph) -> Message:
    names = tree.preorder_names()
    points = (
        _tidy(tree.plan) if tree.coordinates is None else _mapped(tree, names, tree.coordinates)
    )
    points -= points.min(axis=0)
    x, y = np.ascontiguousarray((points / (points.max() or 1)).T, np.float32)
    return {"names": names, "parent": tree.index.records["parent"].copy(), "x": x, "y": y}


def locate(
    tree: Graph, node: str, toward: str | None = None, offset: Length = 0
) -> tuple[int, float]:
    """A node, and how far up its edge the position is, from 0 to 1."""
    number = tree.number(node)
    if toward is None:
        return number, 0
    length = tree.units_between(number, tree.number(toward))
    return number, round(offset * UNITS_PER_LENGTH / length, 4)


def _tidy(tree: Tree) -> Points:
    """Each subtree gets a wedge as wide as its share of the leaves, so no edges cross."""
    end, count = tree.index.records["end"], len(tree)
    is_leaf = end == np.arange(count) + 1
    is_leaf[0] = count > 1 and end[1] == count
    leaves_before = np.concatenate([[0], np.cumsum(is_leaf)])
    angle = (
        np.pi * (leaves_before[:-1] + leaves_before[end] - 1) / max(leaves_before[-1], 1) + np.pi
    )
    lengths = tree.edge_units().astype(np.float64)
    usual = np.median(lengths) or 1
    lengths = np.clip(lengths, usual / 3, usual * 6)
    # A step moves its whole subtree, which is a range: add it at the start, take it off at the end.
    steps = lengths * np.cos(angle), lengths * np.sin(angle)
    return np.column_stack(
        [np.cumsum(step - np.bincount(end, step, count + 1)[:count]) for step in steps]
    )


def _mapped(tree: Graph, names: list[str], coordinates: Coordinates) -> Points:
    """A node without coordinates is drawn on a neighbour that has them."""
    points = np.array([coordinates.points.get(name, (np.nan, np.nan)) for name in names])
    unknown = np.isnan(points[:, 0])
    points[0] = points[unknown.argmin()]
    for node in np.flatnonzero(unknown).tolist():
        points[node] = points[tree.index.parent[node]]
    if coordinates.geographic:
        points[:, 0] *= math.cos(math.radians(float(points[:, 1].mean())))
    points[:, 1] *= -1  # on a screen, y grows downward
    return points
