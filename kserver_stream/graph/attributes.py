"""Makes a network of nodes and edges that carry named attributes, as graph libraries have them."""

import logging
import math
import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

from kserver_stream.errors import InputError, quote
from kserver_stream.graph.coordinate_units import OSM_LABELS, WGS_84, are_degrees
from kserver_stream.graph.edge_list import Coordinates, EdgeError, EdgeList
from kserver_stream.graph.names import as_text

Attributes = Mapping[str, Any]
Nodes = Sequence[tuple[str, Attributes]]

X_NAMES, Y_NAMES = ("x", "easting", "xcoord"), ("y", "northing", "ycoord")
LONGITUDE_NAMES, LATITUDE_NAMES = ("lon", "longitude", "lng", "long"), ("lat", "latitude")
HEIGHT_PATTERNS = ("floor|storey|level", "z(coord)?|height|alt(itude)?|ele(vation)?")
_LONGEST_LABEL = 200  # under the wrong delimiter, a whole line is one label
_LABEL = re.compile("(node|vertex|shared|display|nx)?(name|label)|title|id")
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
    return re.sub(r"[\W_]", "", label[:_LONGEST_LABEL].casefold())


def best_matches(labels: Sequence[str], patterns: Iterable[str]) -> list[int]:
    """The places of the labels that fit the first pattern that any fits."""
    simple = list(map(simplify, labels))
    for pattern in patterns:
        if found := [at for at, label in enumerate(simple) if re.fullmatch(pattern, label)]:
            return found
    return []


def length_candidates(labels: Sequence[str]) -> list[int]:
    return best_matches(labels, _LENGTH_PATTERNS)


def given_key(labels: list[str], given: str) -> str | None:
    if given != "none" and given not in labels:
        raise InputError(f"no edge has {quote(given)}; they have {', '.join(map(quote, labels))}")
    return None if given == "none" else given


def choose_length(labels: list[str], given: str | None, usual: list[str]) -> str | None:
    """Which of the edges' attributes is the length. Only `usual` ones are taken by their name."""
    if given is not None:
        return given_key(labels, given)
    candidates = [usual[at] for at in length_candidates(usual)]
    if len(candidates) > 1:
        raise InputError(
            f"cannot tell whether the length is {' or '.join(map(quote, candidates))}; "
            "pass --columns length=NAME, or length=none if neither is"
        )
    return candidates[0] if candidates else None


def network_from_attributes(
    nodes: Iterable[tuple[Any, Attributes]],
    edges: Iterable[tuple[Any, Any, Attributes]],
    length: str | None = None,
    crs: object = None,
) -> EdgeList:
    """`length` names the edge attribute to use, or is "none"; by default a usual name is found."""
    listed_nodes = [(as_text(name), attributes) for name, attributes in nodes]
    listed_edges = list(edges)
    labels = list(map(str, attribute_keys(found for *_, found in listed_edges)))
    given, length = length, choose_length(labels, length, labels)
    if labels and given is None and length is None:
        log.warning("no_length_found", extra={"length": 1, "edge_attributes": labels})
    log.info("columns_chosen", extra={"columns": {"length": length}})

    weighted = []
    for position, (source, target, attributes) in enumerate(listed_edges):
        if length is not None and length not in attributes:
            edge = f"{quote(source)} to {quote(target)}"
            raise EdgeError(position, f"the edge from {edge} has no {quote(length)}")
        weighted.append((source, target, 1 if length is None else attributes[length]))
    network = EdgeList.from_edges(weighted, (name for name, _ in listed_nodes))
    coordinates = find_coordinates(listed_nodes, crs)
    keys = list(map(str, attribute_keys(own for _, own in listed_nodes))) if coordinates else []
    if coordinates and (found := best_matches(keys, HEIGHT_PATTERNS)):
        points, key = coordinates.points, keys[found[0]]
        warn_of_levels((points[name], own.get(key)) for name, own in listed_nodes if name in points)
    return replace(network, coordinates=coordinates, labels=find_labels(listed_nodes))


def warn_of_levels(nodes: Iterable[tuple[Hashable, object]]) -> None:
    """Each node is its x and y, and its floor or height."""
    first_levels: dict[Hashable, object] = {}
    if shared := [at for at, level in nodes if first_levels.setdefault(at, level) != level]:
        advice = "coordinates cannot tell levels apart, so give these nodes by name"
        log.warning(
            "levels_share_a_place",
            extra={"count": len(set(shared)), "first": shared[0], "advice": advice},
        )


def find_labels(nodes: Nodes) -> tuple[tuple[str, str], ...]:
    """Each node's further names. Editors number their nodes, and keep what users typed apart."""
    keys = [
        key
        for key in attribute_keys(own for _, own in nodes)
        if _LABEL.fullmatch(simplify(str(key)))
    ]
    pairs = ((label_text(found.get(key)), name) for key in keys for name, found in nodes)
    return tuple((label, name) for label, name in pairs if label and label != name)


def label_text(value: object) -> str:
    """On one line; empty for what cannot be a name."""
    if isinstance(value, bool) or not isinstance(value, str | int | float) or value != value:
        return ""
    return " ".join(as_text(value).split()).encode(errors="replace").decode()


def find_coordinates(nodes: Nodes, crs: object = None) -> Coordinates | None:
    """The pair of attributes that the most nodes have. `crs` says whether x and y are degrees."""
    keys = {simplify(str(key)): key for key in attribute_keys(own for _, own in nodes)}
    if crs is None and keys.keys() & OSM_LABELS:
        crs = WGS_84
    found = []
    for x_names, y_names in ((LONGITUDE_NAMES, LATITUDE_NAMES), (X_NAMES, Y_NAMES)):
        x = next((keys[name] for name in x_names if name in keys), None)
        y = next((keys[name] for name in y_names if name in keys), None)
        if x is not None and y is not None:
            points = usable_points((name, (own.get(x), own.get(y))) for name, own in nodes)
            is_named = x_names is LONGITUDE_NAMES
            found.append(Coordinates(points, is_named or are_degrees(points.values(), crs)))
    if not found and "pos" in keys:
        points = usable_points((name, own.get(keys["pos"])) for name, own in nodes)
        found.append(Coordinates(points, are_degrees(points.values(), crs)))
    return max((own for own in found if own.points), key=lambda own: len(own.points), default=None)


def usable_points(pairs: Iterable[tuple[str, Any]]) -> dict[str, tuple[float, float]]:
    """A node with odd coordinates is as one that has none."""
    points = {}
    for name, pair in pairs:
        try:
            x, y = map(float, pair)
        except (TypeError, ValueError, OverflowError):
            continue
        if math.isfinite(x) and math.isfinite(y):
            points[name] = (x, y)
    return points


def attribute_keys(attributes: Iterable[Attributes]) -> list[str]:
    return list(dict.fromkeys(chain.from_iterable(attributes)))
