"""What ties a state folder to one tree and one fleet."""

import hashlib

import numpy as np
import orjson

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.fleet import Fleet
from kserver_stream.errors import quote
from kserver_stream.tree.tree import Tree


def identity_of(fleet: Fleet, name: str) -> Message:
    """Needs a fleet that has not yet moved or changed."""
    return {
        "fleet": name,
        "tree": fingerprint(fleet.tree.plan),
        "nodes": len(fleet.tree),
        "policy": fleet.policy,
        "servers": [[server, position.node] for server, position in fleet.positions.items()],
    }


def fingerprint(tree: Tree) -> str:
    """The same for any order and direction of the same edges."""
    names, children, parents = tree.by_name()
    ends = np.sort([children, parents], axis=0)
    edges = np.vstack([ends, tree.edge_units()[1:]])[:, np.argsort(ends[0] * len(names) + ends[1])]
    digest = hashlib.sha256(orjson.dumps(names))
    digest.update(edges.T.astype("<i8").tobytes())
    return digest.hexdigest()


def mismatch(stored: Message, given: Message) -> str | None:
    """How the stored identity differs, and what to do."""
    afresh = "or pass another --state to start afresh"
    if stored.get("tree") != given["tree"]:
        return f"belongs to another tree, of {stored.get('nodes')} nodes. Pass that tree, {afresh}"
    for key in ("fleet", "policy"):
        if stored.get(key) != given[key]:
            return f"belongs to another fleet. Pass --{key} {quote(stored.get(key))}, {afresh}"
    if stored.get("servers") != given["servers"]:
        servers = ",".join(f"{server}={node}" for server, node in stored.get("servers", []))
        return (
            f"belongs to another fleet, which started as --servers {quote(servers)}. "
            f"Pass those and change the fleet on the control topic, {afresh}"
        )
    return None
