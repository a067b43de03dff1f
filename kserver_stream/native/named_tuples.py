"""Makes named tuples without their slow constructor. named_tuples.pxd fills them in place."""

from typing import Any, TypeVar

Kind = TypeVar("Kind", bound=tuple[Any, ...])

from_fields = tuple.__new__  # takes the class, and a tuple of all its fields


def renew_triple(
    triples: list[Kind], place: int, first: object, second: object, third: object
) -> Kind:
    """Replaces one of the triples, which hold only text, numbers and None, and returns the new one.

    Compiled, it refills the old one if nothing else refers to it, as `zip` does with its tuples.
    """
    triples[place] = from_fields(type(triples[place]), (first, second, third))
    return triples[place]
