"""Makes a network of nodes and edges that carry named attributes, as graph libraries have them."""

import logging
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from kserver_stream.errors import InputError, quote
from kserver_stream.tree.edges import Coordinates, EdgeError, EdgeList
from kserver_stream.tree.names import as_text

Attributes = Mapping[str, Any]

X_NAMES, Y_NAMES = ("x", "easting", "xcoord"), ("y", "northing", "ycoord")
LONGITUDE_NAMES, LATITUDE_NAMES = ("lon", "longitude", "lng", "long"), ("lat", "latitude")
_LENGTH_PATTERNS = (  # best first
    "length",
    "distance",
    r".*(leng|distan|läng|laeng|longueur|entfernung).*|(len|dist)(m|km|mi|ft)?",
    "weight",
    r".*(weight|cost|traveltime|duration).*|k?m|mi|miles|ft|feet|(kilo)?met(er|re)s?|minutes",
)

log = logging.getLogger(__name__)


def simplify(label: str) -> str:
    """Makes one label of FromNode, from_node and From node."""
    return re.sub(r"[\W_]", "", label.casefold())


def best_matches(labels: Sequence[str], patterns: Iterable[str]) -> list[int]:
    """The places of the labels that fit the first pattern that any fits."""
    simple = list(map(simplify, labels))
    for pattern in patterns:
        if found := [at for at, label in enumerate(simple) if re.fullmatch(pattern, label)]:
            return found
    return []


def length_candidates(labels: Sequence[str]) -> list[int]:
    return best_matches(labels, _LENGTH_PATTERNS)


def _find_length(labels: list[str]) -> str | None:
    candidates = [labels[at] for at in length_candidates(labels)]
    if len(candidates) > 1:
        raise InputError(
            f"cannot tell whether the length is {' or '.join(map(quote, candidates))}; "
            "pass --columns length=NAME, or length=none for length 1"
        )
    if labels and not candidates:
        log.warning("no_length_found", extra={"length": 1, "edge_attributes": labels})
    return candidates[0] if candidates else None


def network_from_attributes(
    nodes: Iterable[tuple[Any, Attributes]],
    edges: Iterable[tuple[Any, Any, Attributes]],
    length: str | None = None,
) -> EdgeList:
    """`length` names the edge attribute to use, or is "none"; by default a usual name is found."""
    listed_nodes = [(as_text(name), attributes) for name, attributes in nodes]
    listed_edges = list(edges)
    labels = list(dict.fromkeys(str(label) for *_, found in listed_edges for label in found))
    if length is None:
        length = _find_length(labels)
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
    network = EdgeList.from_edges(weighted, (name for name, _ in listed_nodes))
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
