"""Processor instructions, for the interpreted build. intrinsics.pxd has the real ones."""

from typing import Any


def bit(position: int) -> int:
    return 1 << position


def lowest_bit(word: int) -> int:
    """The position of the lowest set bit. Needs word > 0."""
    return (word & -word).bit_length() - 1


def highest_bit(word: int) -> int:
    """The position of the highest set bit. Needs word > 0."""
    return word.bit_length() - 1


def prefetch(element: int) -> None:
    """Starts loading an array element into the cache; an interpreter has no use for that."""


def prefetch_item(items: list[Any], position: int) -> None:
    """The same for the object in a list. Needs a position inside it."""


def release_gil() -> int:
    """Lets other threads run. Until `take_gil` gets the result, use only `nogil` methods."""
    return 0


def take_gil(thread: int) -> None:
    pass
