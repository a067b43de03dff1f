"""Finds a name that is spelled nearly as given, and suggests one where none is.

The index is made in a few passes over all the names joined, since a request may be waiting for it.
"""

import re
import unicodedata
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from kserver_stream.graph.name_table import NameTable

UNKNOWN, AMBIGUOUS = -1, -2

_SPREADSHEET_INTEGER = re.compile(r"(-?[0-9]+)[.,]0+")
_WORD = re.compile(r"\w+")
_MOST_SORTED = 50_000  # more names than this take too long to sort, and are probed instead
_WINDOW = 1000  # names compared on each side, in sorted order: refusals must be quick
_MOST_WORDS = 8
_MOST_PROBES = 2000
_SAME_NAME, _SAME_WORD, _ALIKE = 88, 75, 50  # similarities, in percent


def fold(name: str) -> str:
    """What remains of a name without the differences that matching forgives."""
    folded = _without_case(name.strip()).strip()
    if folded.endswith("0") and (whole := _SPREADSHEET_INTEGER.fullmatch(folded)):
        return whole[1]
    return folded


def _without_case(text: str) -> str:
    if text.isascii():
        return text.lower()
    return unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", text.casefold()).casefold())


def _fold_all(names: list[str]) -> list[str]:
    """The same list, if folding changes nothing."""
    joined = "\n".join(names)
    lowered = _without_case(joined)
    has_zeros = any(re.search(rf"\{mark}0+\s*$", lowered, re.MULTILINE) for mark in ".,")
    if has_zeros or joined.count("\n") >= len(names):
        return list(map(fold, names))
    folded = list(map(str.strip, names if lowered == joined else lowered.split("\n")))
    return names if folded == names else folded


class Spellings:
    def __init__(self, table: NameTable) -> None:
        self._folded = table
        self._owners = None
        if (folded := _fold_all(table.texts)) is not table.texts:
            self._folded = NameTable(len(folded))
            places = self._folded.add_all(folded)
            self._owners = np.empty(len(self._folded.texts), np.int32)
            self._owners[places] = np.arange(len(folded))
            self._owners[np.bincount(places) > 1] = AMBIGUOUS

    def find(self, folded: str) -> int:
        """The number of the one name that folds to this, or UNKNOWN, or AMBIGUOUS."""
        place = self._folded.find(folded)
        return place if place < 0 or self._owners is None else int(self._owners[place])

    def shared(self) -> list[str]:
        """What several names fold to."""
        places = [] if self._owners is None else np.flatnonzero(self._owners == AMBIGUOUS).tolist()
        return [self._folded.texts[place] for place in places]

    def near(self, folded: str) -> list[int]:
        """Some names that may be meant: runs of these words, and those spelled most alike."""
        from rapidfuzz import fuzz, process

        words = list(_WORD.finditer(folded))[:_MOST_WORDS]
        guesses = [folded[a.start() : b.end()] for at, a in enumerate(words) for b in words[at:]]
        if len(self._folded.texts) > _MOST_SORTED:
            guesses += self._one_slip_away(folded)
        else:
            middle = bisect_left(self._sorted, folded)
            window = self._sorted[max(middle - _WINDOW, 0) : middle + _WINDOW]
            guesses += (match[0] for match in process.extract(folded, window, scorer=fuzz.ratio))
        return [number for number in map(self.find, dict.fromkeys(guesses)) if number >= 0]

    @cached_property
    def _sorted(self) -> list[str]:
        return sorted(self._folded.texts)

    @cached_property
    def _letters(self) -> list[str]:
        texts = self._folded.texts
        return sorted(set("".join(texts[:: len(texts) // 500])))

    def _one_slip_away(self, folded: str) -> Iterator[str]:
        """With a letter left out, two swapped, or one added or changed."""
        cuts = [(folded[:at], folded[at:]) for at in range(min(len(folded), 100) + 1)]
        for start, end in cuts:
            yield from (start + end[1:], start + end[1::-1] + end[2:])
        for letter in self._letters[: _MOST_PROBES // len(cuts)]:
            for start, end in cuts:
                yield from (start + letter + end, start + letter + end[1:])


def likeliest(folded: str, names: Sequence[str]) -> str | None:
    """A name with a slip in it; or else one whose words are all there; or else the most alike.

    So FINCH STATION means FINCH, while FINCH WST and FINCH W STATION mean FINCH WEST.
    """
    from rapidfuzz.fuzz import ratio

    words = _WORD.findall(folded)[:_MOST_WORDS]

    def letters_found(word: str) -> float:
        likeness = max((ratio(word, given) for given in words), default=0)
        if likeness >= _SAME_WORD:
            return len(word) * likeness / 100
        return 0 if word.startswith(tuple(words)) else -2 * len(word)  # it may be cut short

    def merit(name: str) -> tuple[float, float, float]:
        likeness = ratio(folded, fold(name))
        found = sum(map(letters_found, _WORD.findall(fold(name))))
        by_words = max(found, 0) if len(words) > 1 else 0
        return likeness * (likeness >= _SAME_NAME), by_words, likeness

    best = max(names, key=merit, default=None)
    return best if best is not None and merit(best) >= (0, 0, _ALIKE) else None
