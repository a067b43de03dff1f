"""Node names, and the one rule by which any input finds its node.

An exact match wins. Otherwise a name finds the node that differs from it only in letter case,
outer spaces, Unicode form or a spreadsheet's trailing ".0", if there is exactly one.
"""

import re
import unicodedata
from bisect import bisect_left
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kserver_stream.errors import RefusalError, quote
from kserver_stream.tree.arrays import Integers, view
from kserver_stream.tree.name_table import NameTable

NodeName = str | int | np.integer[Any]
NodeNames = Sequence[NodeName] | NDArray[Any]

_SPREADSHEET_INTEGER = re.compile(r"(-?[0-9]+)[.,]0+")
_PLAIN_NUMBER = re.compile(r"0|[1-9][0-9]{0,17}")
_AMBIGUOUS = -1
_SUGGESTION_WINDOW = 1000  # names compared on each side, in sorted order: refusals must be quick
_LONGEST_FOLDED = 4096


def as_text(name: object) -> str:
    """The number 17 and the text "17" are the same name."""
    if isinstance(name, float | np.floating) and float(name).is_integer():
        return str(int(name))
    return str(name)


def fold(name: str) -> str:
    """What remains of a name without the differences that matching forgives."""
    folded = name.strip().casefold()
    if not folded.isascii():
        folded = unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", name).casefold())
        folded = folded.strip()
    if folded.endswith("0") and (whole := _SPREADSHEET_INTEGER.fullmatch(folded)):
        return whole[1]
    return folded


class Names:
    """Names given as text. A node's number is its place in the order given."""

    def __init__(self, table: NameTable) -> None:
        self.table = table
        self.texts = table.texts

    def text(self, number: int) -> str:
        return self.texts[number]

    def find(self, name: object) -> int:
        """The node's number, or a refusal that suggests a name."""
        text = name if type(name) is str else as_text(name)
        number = self.table.find(text)
        return number if number >= 0 else self._find_loosely(text)

    def find_all(self, names: NodeNames) -> Integers:
        listed: list[Any] = names.tolist() if isinstance(names, np.ndarray) else list(names)
        numbers = np.empty(len(listed), np.int64)
        self.table.find_all(listed, view(numbers))
        inexact = np.flatnonzero(numbers < 0)
        numbers[inexact] = [self.find(listed[position]) for position in inexact.tolist()]
        return numbers

    @cached_property
    def _by_folded(self) -> dict[str, int]:
        by_folded: dict[str, int] = {}
        for number, folded in enumerate(map(fold, self.texts)):
            by_folded[folded] = _AMBIGUOUS if folded in by_folded else number
        return by_folded

    @cached_property
    def _sorted_folded(self) -> list[str]:
        return sorted(folded for folded, number in self._by_folded.items() if number >= 0)

    def _find_loosely(self, text: str) -> int:
        if len(text) > _LONGEST_FOLDED:
            raise _unknown(text, "")
        folded = fold(text)
        number = self._by_folded.get(folded)
        if number == _AMBIGUOUS:
            raise _unknown(text, "; several nodes are spelled nearly so, so give the exact name")
        if number is None:
            raise _unknown(text, self._suggestion(folded))
        return number

    def _suggestion(self, folded: str) -> str:
        from rapidfuzz import fuzz, process

        near = bisect_left(self._sorted_folded, folded)
        window = self._sorted_folded[max(near - _SUGGESTION_WINDOW, 0) : near + _SUGGESTION_WINDOW]
        best = process.extractOne(folded, window, scorer=fuzz.ratio, score_cutoff=50)
        return f"; did you mean {quote(self.texts[self._by_folded[best[0]]])}?" if best else ""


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
        text = as_text(name)
        folded = fold(text)
        if _PLAIN_NUMBER.fullmatch(folded) and int(folded) < self.count:
            return int(folded)
        raise _unknown(text, f"; the nodes are 0 to {self.count - 1}")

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
