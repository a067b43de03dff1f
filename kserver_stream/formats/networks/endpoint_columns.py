"""Which two columns or properties name an edge's ends."""

import re
from collections.abc import Sequence
from itertools import product

from kserver_stream.formats.tables.columns import Candidates
from kserver_stream.graph.attributes import simplify

_NOUN = (
    "(?:node|bus|station|stop|vertex|junction|intersection|point|site|location"
    "|id|name|no|index|code)"
)
_PAIRS = (  # best first; within a group, two pairs in one header are ambiguous
    "from to, source target, source destination, source dest, src dst, src dest, src tgt,"
    " origin destination, origin dest, parent child, u v",
    "start end, upstream downstream, tail head, begin end, parent (?:)",
    "1 2, a b, f t, i j, 0 1, init term",
)
_OF_OSMNX = {"u", "v", "key", "from", "to"}
_MOST_ALIKE = 20  # two are already too many; this bounds the pairs


def usual_ends(labels: Sequence[str]) -> Candidates:
    simple = list(map(simplify, labels))
    if _OF_OSMNX.issubset(simple):  # in its undirected exports, u and v may be swapped
        simple = ["" if label in ("u", "v") else label for label in simple]
    for group in _PAIRS:
        pairs = [
            pair
            for words in group.split(",")
            for pair in _matching_pairs(simple, words, needs_noun=group is _PAIRS[-1])
        ]
        if pairs:
            firsts, seconds = (sorted(set(ends)) for ends in zip(*pairs, strict=True))
            return {"from": firsts, "to": seconds}
    return {}


def _matching_pairs(labels: list[str], words: str, needs_noun: bool) -> list[tuple[int, int]]:
    """Pairs such as FromNode and ToNode. Those with the same nouns are preferred."""

    def nouns_around(word: str) -> dict[int, str]:
        pattern = re.compile(f"({_NOUN}{{0,2}}){word}({_NOUN}{{0,2}})")
        matches = {at: pattern.fullmatch(label) for at, label in enumerate(labels) if label}
        nouns = {at: match[1] + match[2] for at, match in matches.items() if match}
        return dict(
            [(at, noun) for at, noun in nouns.items() if noun or not needs_noun][:_MOST_ALIKE]
        )

    first, second = words.split()
    firsts = nouns_around(first) if first in "".join(labels) else {}
    seconds = nouns_around(second) if firsts else {}
    pairs = list(product(firsts, seconds))
    return [(one, other) for one, other in pairs if firsts[one] == seconds[other]] or pairs
