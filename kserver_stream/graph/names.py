"""Node names, and the one rule by which any input finds its node.

1. An exact match wins.
2. Otherwise a name finds the node that differs from it only in letter case, outer spaces, Unicode
   form or a spreadsheet's trailing ".0", if there is exactly one.
3. Otherwise it is matched, in those two ways, with the aliases and with a graph file's labels.
"""

import logging
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kserver_stream.errors import RefusalError, quote
from kserver_stream.graph.name_table import NameTable
from kserver_stream.graph.spellings import AMBIGUOUS, UNKNOWN, Spellings, fold, likeliest
from kserver_stream.native.arrays import Integers, view

NodeName = str | int | np.integer[Any]
NodeNames = Sequence[NodeName] | NDArray[Any]

_PLAIN_NUMBER = re.compile(r"0|[1-9][0-9]{0,17}")
_COORDINATES = re.compile(r"[(\[]?\s*-?\d+\.\d+[,;\s]+-?\d+\.\d+\s*[)\]]?")
_LONGEST_FOLDED = 4096

log = logging.getLogger(__name__)


def as_text(name: object) -> str:
    """The number 17 and the text "17" are the same name."""
    if isinstance(name, float | np.floating) and float(name).is_integer():
        return str(int(name))
    return str(name)


class Names:
    """Names given as text. A node's number is its place in the order given."""

    def __init__(
        self, table: NameTable, labels: Iterable[tuple[str, str]] = (), cut_off: Iterable[str] = ()
    ) -> None:
        """`labels` pair a further name with its node. `cut_off` are nodes that were dropped."""
        self.table = table
        self.texts = table.texts
        self._cut_off = dict.fromkeys(cut_off)
        self._others: dict[str, str | None] = {}  # None where several nodes have the label
        for label, node in labels:
            self._others[label] = node if self._others.get(label, node) == node else None

    def text(self, number: int) -> str:
        return self.texts[number]

    def find(self, name: object) -> int:
        """The node's number, or a refusal that suggests a name."""
        text = name if type(name) is str else as_text(name)
        number = self.table.find(text)
        if number < 0 and (number := self.lookup(text)) < 0:
            raise self._refusal(text)
        return number

    def spelling(self, name: object) -> str:
        """The node's own name, or that refusal."""
        if type(name) is str and (number := self.table.find(name)) >= 0:
            return self.texts[number]
        return self.text(self.find(name))

    def lookup(self, name: object) -> int:
        """The node's number, or -1."""
        node = self._meant(as_text(name))
        return UNKNOWN if node is None else self.table.find(node)

    def find_all(self, names: NodeNames) -> Integers:
        listed: list[Any] = names.tolist() if isinstance(names, np.ndarray) else list(names)
        numbers = np.empty(len(listed), np.int64)
        self.table.find_all(listed, view(numbers))
        inexact = np.flatnonzero(numbers < 0)
        numbers[inexact] = [self.find(listed[position]) for position in inexact.tolist()]
        return numbers

    def add_aliases(self, aliases: Mapping[str, str]) -> None:
        """Alias to node. They take the place of labels that are spelled the same."""
        self._others |= {alias: self.meaning(node) for alias, node in aliases.items()}
        vars(self).pop("_other_spellings", None)
        if idle := [alias for alias in aliases if self._meant(alias) != self._others[alias]]:
            cause = "it is the name of another node, which wins"
            log.warning(
                "alias_unused", extra={"count": len(idle), "first": idle[0], "cause": cause}
            )

    def meaning(self, name: str) -> str:
        """The node's own name, even if it is cut off."""
        node = self._meant(name)
        return self.text(self.find(name)) if node is None else node

    def warn_of_twins(self) -> None:
        """In a network, unlike a tree, a node that is spelled in two ways may break nothing."""
        if shared := self._spellings.shared():
            first = [text for text in self.texts if fold(text) == shared[0]]
            log.warning(
                "nodes_spelled_alike",
                extra={
                    "count": len(shared),
                    "first": first[:2],
                    "effect": "they are separate nodes",
                },
            )

    def prepare(self) -> None:
        """Does now what the first name that is not exact would wait for."""
        self._suggestion("")

    @cached_property
    def _spellings(self) -> Spellings:
        return Spellings(self.table)

    @cached_property
    def _other_spellings(self) -> tuple[list[str], Spellings]:
        table = NameTable(len(self._cut_off) + len(self._others))
        table.add_all([*self._cut_off, *self._others])
        return table.texts, Spellings(table)

    def _meant(self, text: str) -> str | None:
        """The name of a node, kept or cut off."""
        if self.table.find(text) >= 0 or text in self._cut_off:
            return text
        if len(text) > _LONGEST_FOLDED:
            return self._others.get(text)
        folded = fold(text)
        if (number := self._spellings.find(folded)) >= 0:
            return self.texts[number]
        if text in self._others or number == AMBIGUOUS:
            return self._others.get(text)
        others, spellings = self._other_spellings
        if (number := spellings.find(folded)) < 0:
            return None
        return others[number] if others[number] in self._cut_off else self._others[others[number]]

    def _refusal(self, text: str) -> RefusalError:
        if (node := self._meant(text)) is not None:
            cause = "is cut off: it is outside the part in which every node reaches every other"
            return RefusalError("unknown_node", f"the node {quote(node)} {cause}")
        if len(text) > _LONGEST_FOLDED:
            return _unknown(text, "")
        folded = fold(text)
        if self._spellings.find(folded) == AMBIGUOUS:
            return _unknown(text, "; several nodes are spelled nearly so, so give the exact name")
        if self._other_spellings[1].find(folded) != UNKNOWN:
            return _unknown(text, "; several nodes go by that name, so give the node's own")
        if _COORDINATES.fullmatch(folded):
            return _unknown(text, "; give coordinates as lat and lon, or as x and y")
        best = self._suggestion(folded)
        return _unknown(text, "" if best is None else f"; did you mean {quote(best)}?")

    def _suggestion(self, folded: str) -> str | None:
        others, spellings = self._other_spellings
        near = [self.texts[number] for number in self._spellings.near(folded)]
        near += (others[n] for n in spellings.near(folded) if self.lookup(others[n]) >= 0)
        return likeliest(folded, near)


class NumberedNames(Names):
    """The names "0" to "n-1", which take no memory."""

    def __init__(self, count: int) -> None:
        super().__init__(NameTable(0))
        self.count = count

    def text(self, number: int) -> str:
        return str(number)

    def find(self, name: object) -> int:
        if type(name) is int and 0 <= name < self.count:
            return name
        if (number := self.lookup(name)) < 0:
            raise _unknown(as_text(name), f"; the nodes are 0 to {self.count - 1}")
        return number

    def lookup(self, name: object) -> int:
        folded = fold(as_text(name))
        is_node = _PLAIN_NUMBER.fullmatch(folded) and int(folded) < self.count
        return int(folded) if is_node else UNKNOWN

    def find_all(self, names: NodeNames) -> Integers:
        if not isinstance(names, np.ndarray) and set(map(type, names)) == {int}:
            names = np.array(names)
        if isinstance(names, np.ndarray) and names.dtype.kind in "iu" and len(names):
            self.find(names.min())
            self.find(names.max())
            return names.astype(np.int64, copy=False)
        return super().find_all(names)


def _unknown(text: str, hint: str) -> RefusalError:
    return RefusalError("unknown_node", f"unknown node {quote(text)}{hint}")
