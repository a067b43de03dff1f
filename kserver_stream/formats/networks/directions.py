"""Which way edges go. A reader hands on each edge's mark as it stands, and it is read here."""

import logging
import re
from collections.abc import Sequence
from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kserver_stream.errors import quote
from kserver_stream.graph.attributes import Attributes, Nodes, best_matches, given_key
from kserver_stream.graph.edge_list import EdgeError, EdgeList
from kserver_stream.graph.names import as_text
from kserver_stream.graph.spellings import fold
from kserver_stream.network.arcs import Arcs

ONE_WAY_PATTERNS = (
    "oneway",
    "isoneway|oneway(street|road|flag)|(is)?directed",
    "oneway(dir(ection)?)?(code)?|trafdir",  # as in the centrelines of Toronto and New York
)
_OF_DIRECTION = (
    ".*(oneway|twoway|bidir|reversecost).*|(traffic|travel)?dir(ection)?(of)?(travel)?"
    "|(is)?directed|trafdir"
)
_BLANK = {"", "none", "null", "nan", "na", "<na>"}

_BOTH, _FORWARD, _BACKWARD, _UNKNOWN = range(4)
_WORDS = {
    _BOTH: "|no|n|false|f|0|b|both|tw|twoway|two-way|undirected|mutual|reversible|alternating"
    "|nv|none|null|nan|na|<na>",
    _FORWARD: r"yes|y|true|t|1|ft|forward|oneway|one-way|directed"
    r"|\[.*(true|yes).*\]",  # OSMnx lists the values of the ways that it has joined
    _BACKWARD: "-1|tf|reverse|backward",
}
_BESIDE_B = {"f": _FORWARD, "t": _BACKWARD}  # in Geofabrik's files; elsewhere false and true
_USUAL_SHARE_REVERSED = 0.05  # the share of two-way edges that a parallel one runs against

log = logging.getLogger(__name__)


class Ways(Enum):
    AS_MARKED = auto()
    DIRECTED = auto()
    UNDIRECTED = auto()
    TREE = auto()  # both ways, with a warning if the file says otherwise


class NetworkFile(NamedTuple):
    edges: EdgeList
    marks: Sequence[object] = ()  # each edge's `oneway`, if the file has any
    lines: Sequence[int] = ()  # each edge's line, if the file has lines
    labels: Sequence[str] = ()  # of the edges' columns or attributes
    attributes: Sequence[Attributes] = ()  # of each edge, for a profile
    nodes: Nodes = ()  # and of each node


def one_way_key(keys: list[str], given: dict[str, str]) -> str | None:
    """Which of the edges' attributes holds the mark."""
    if "oneway" in given:
        return given_key(keys, given["oneway"])
    return next((keys[at] for at in best_matches(keys, ONE_WAY_PATTERNS)), None)


def with_directions(file: NetworkFile, ways: Ways) -> EdgeList:
    edges, file = file.edges, _without_blank_marks(file)
    if ways is Ways.AS_MARKED and not file.marks and (sign := _sign_of_directions(file)):
        advice = (
            "all edges are taken as two-way. If some are not, pass --directed or "
            "--columns oneway=NAME; --undirected says that all are"
        )
        log.warning("edges_may_be_one_way", extra={"sign": sign, "advice": advice})
    if ways is Ways.UNDIRECTED or not (file.marks or ways is Ways.DIRECTED):
        return edges
    codes = _codes(file.marks) if file.marks else np.zeros(len(edges.sources), np.int8)
    if ways is Ways.AS_MARKED and (codes == _UNKNOWN).any():
        at = int((codes == _UNKNOWN).argmax())
        raise EdgeError(
            at,
            f"cannot tell whether the edge from {edges.edge_name(at)} is one-way: "
            f"{quote(file.marks[at])} is not yes, no or -1. --undirected ignores all directions",
        )
    is_backward = codes == _BACKWARD
    one_way = is_backward | (codes == _FORWARD) | (ways is Ways.DIRECTED)
    if not one_way.any():
        return edges
    sources = np.where(is_backward, edges.targets, edges.sources)
    targets = np.where(is_backward, edges.sources, edges.targets)
    directed = replace(edges, sources=sources, targets=targets, one_way=one_way)
    return directed.two_way() if ways is Ways.TREE else directed


def _without_blank_marks(file: NetworkFile) -> NetworkFile:
    """A column that is blank throughout says no more than a missing one."""
    if not file.marks or not all(str(mark).strip().lower() in _BLANK for mark in file.marks):
        return file
    blank = best_matches(file.labels, ONE_WAY_PATTERNS)[:1]
    return file._replace(
        marks=(), labels=[x for at, x in enumerate(file.labels) if at not in blank]
    )


def _sign_of_directions(file: NetworkFile) -> str | None:
    if found := best_matches(file.labels, [_OF_DIRECTION]):
        return f"{quote(file.labels[found[0]])} is not read"
    edges = file.edges
    if len(edges.sources) < len(edges.names):  # too few edges to list any twice
        return None
    arcs = Arcs.shortest(len(edges.names), edges.sources, edges.targets, edges.units)
    back = arcs.units_of(arcs.heads, arcs.tails)
    if (back != arcs.units).any() and (back >= 0).mean() > _USUAL_SHARE_REVERSED:
        return "many edges are listed again the other way, but not all, or at other lengths"
    return None


def _codes(marks: Sequence[object]) -> NDArray[np.int8]:
    texts = [mark if type(mark) is str else as_text(mark) for mark in marks]
    words = {text: fold(text) for text in set(texts)}
    special = _BESIDE_B if "b" in words.values() else {}
    known = {text: special.get(word) or _code(word) for text, word in words.items()}
    return np.fromiter(map(known.__getitem__, texts), np.int8, len(texts))


def _code(word: str) -> int:
    return next((code for code, words in _WORDS.items() if re.fullmatch(words, word)), _UNKNOWN)
