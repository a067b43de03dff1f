"""Describes a node by the streets that meet there, such as "Main St & 5th Ave"."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from kserver_stream.graph.attributes import label_text
from kserver_stream.native.arrays import Integers

_MOST_HOPS = 30  # from a node on no named street to one that it is said to be near
_WORD = re.compile(r"[^\W\d_]{2}|[^\x00-\x7f]")
_SERIAL_NUMBER = re.compile(r"[A-Za-z_-]*\d[\d_.-]*")


def describe_nodes(
    nodes: Sequence[str], sources: Integers, targets: Integers, streets: Sequence[str]
) -> dict[str, str]:
    """`streets` has each edge's name. A node whose own name has a word in it is left out."""
    named = [street for street in streets if street]
    if len(set(named)) == len(named) and all(map(_SERIAL_NUMBER.fullmatch, named)):
        return {}  # they are the edges' ids, such as LINE1
    meeting: dict[int, set[str]] = {}
    for source, target, street in zip(sources.tolist(), targets.tolist(), streets, strict=True):
        if street := label_text(street):
            meeting.setdefault(source, set()).add(street)
            meeting.setdefault(target, set()).add(street)
    texts = {node: " & ".join(sorted(own, key=_order)[:2]) for node, own in meeting.items()}
    nearest = _nearest_of(list(texts), len(nodes), sources, targets).tolist()
    return {
        name: texts[node] if near == node else f"near {min(meeting[near], key=_order)}"
        for node, (name, near) in enumerate(zip(nodes, nearest, strict=True))
        if near >= 0 and not _WORD.search(name)
    }


def add_streets(message: dict[str, Any], described: Mapping[str, str]) -> None:
    """Puts `street` beside its `node`, and `to_street` beside its `to`."""
    for node_key, key in (("node", "street"), ("to", "to_street")):
        if type(node := message.get(node_key)) is str and node in described:
            message[key] = described[node]


def _order(street: str) -> tuple[bool, str]:
    """Numbered streets come second, as people say them."""
    return street[0].isdigit(), street


def _nearest_of(known: list[int], count: int, sources: Integers, targets: Integers) -> Integers:
    """For each node, one of the known nodes that is the fewest hops away, or -1."""
    nearest = np.full(count, -1)
    nearest[known] = known
    tails, heads = np.concatenate([sources, targets]), np.concatenate([targets, sources])
    for _ in range(_MOST_HOPS):
        is_open = nearest[heads] < 0
        tails, heads = tails[is_open], heads[is_open]
        np.maximum.at(nearest, heads, nearest[tails])
    return nearest
