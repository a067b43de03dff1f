"""Makes a network of nodes and edges that carry named attributes, as graph libraries have them."""

import logging
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from kserver_stream.errors import InputError, quote
from kserver_stream.tree.names import as_text
from kserver_stream.tree.network import Coordinates, EdgeError, Network

Attributes = Mapping[str, Any]

LENGTH_NAMES = ("length", "distance", "dist", "len", "weight", "cost")  # best first
X_NAMES, Y_NAMES = ("x", "easting", "xcoord"), ("y", "northing", "ycoord")
LONGITUDE_NAMES, LATITUDE_NAMES = ("lon", "longitude", "lng", "long"), ("lat", "latitude")
_LENGTH_UNITS = frozenset(
    {"m", "km", "mi", "ft", "meter", "meters", "metre", "metres", "miles", "feet", "kilometers"}
    | {"kilometres", "len", "minutes", "seconds", "duration", "mileage", "time"}
)
_LENGTH_STEMS = ("length", "leng", "weight", "cost", "läng", "laeng", "longueur", "entfernung")

log = logging.getLogger(__name__)


def words_of(label: str) -> list[str]:
    """"FromNode", "from_node" and "From node" all give ["from", "node"]."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label).casefold())


def simplify(label: str) -> str:
    return "".join(words_of(label))


def looks_like_length(label: str) -> bool:
    return any(
        word in _LENGTH_UNITS
        or word == "dist"
        or any(stem in word for stem in (*_LENGTH_STEMS, "distan"))
        for word in words_of(label)
    )


def find_length_label(labels: Sequence[str]) -> str | None:
    """The label that holds lengths, or None if none looks like it. Refuses to guess."""
    for name in LENGTH_NAMES[:4]:
        exact = [label for label in labels if simplify(label) == name]
        if len(exact) == 1:
            return exact[0]
    similar = [label for label in labels if looks_like_length(label)]
    if len(similar) == 1 and "time" not in words_of(similar[0]):
        return similar[0]
    if similar:
        raise InputError(
            f"cannot tell whether the length is {' or '.join(map(quote, similar))}; "
            "pass --columns length=NAME, or length=none for length 1"
        )
    return None


def network_from_attributes(
    nodes: Iterable[tuple[Any, Attributes]],
    edges: Iterable[tuple[Any, Any, Attributes]],
    length: str | None = None,
) -> Network:
    """`length` names the edge attribute to use, or is "none"; by default a usual name is found."""
    listed_nodes = [(as_text(name), attributes) for name, attributes in nodes]
    listed_edges = list(edges)
    labels = list(dict.fromkeys(str(label) for *_, found in listed_edges for label in found))
    if length is None:
        length = find_length_label(labels)
    elif length == "none":
        length = None
    elif length not in labels:
        raise InputError(f"no edge has {quote(length)}; they have {', '.join(map(quote, labels))}")
    log.info("columns_chosen", extra={"columns": {"length": length}})

    weighted = []
    for position, (source, target, attributes) in enumerate(listed_edges):
        if length is not None and length not in attributes:
            edge = f"{quote(source)} to {quote(target)}"
            raise EdgeError(position, f"the edge from {edge} has no {quote(length)}")
        weighted.append((source, target, 1 if length is None else attributes[length]))
    network = Network.from_edges(weighted, (name for name, _ in listed_nodes))
    return replace(network, coordinates=_find_coordinates(listed_nodes))


def _find_coordinates(nodes: list[tuple[str, Attributes]]) -> Coordinates | None:
    labels = {simplify(str(label)): label for _, attributes in nodes for label in attributes}
    for x_names, y_names in ((LONGITUDE_NAMES, LATITUDE_NAMES), (X_NAMES, Y_NAMES)):
        x = next((labels[name] for name in x_names if name in labels), None)
        y = next((labels[name] for name in y_names if name in labels), None)
        if x is not None and y is not None:
            pairs = {name: (found.get(x), found.get(y)) for name, found in nodes}
            return _usable(pairs, geographic=x_names is LONGITUDE_NAMES)
    if "pos" in labels:
        return _usable({name: found.get(labels["pos"]) for name, found in nodes}, geographic=False)
    return None


def _usable(pairs: dict[str, Any], geographic: bool) -> Coordinates | None:
    """Coordinates only help drawing, so a node with odd ones is drawn as if it had none."""
    points = {}
    for name, pair in pairs.items():
        try:
            x, y = map(float, pair)
        except (TypeError, ValueError, OverflowError):
            continue
        if math.isfinite(x) and math.isfinite(y):
            points[name] = (x, y)
    return Coordinates(points, geographic) if points else None
