"""Makes named tuples without their slow constructor. named_tuples.pxd fills them in place."""

from typing import Any, TypeVar

Kind = TypeVar("Kind", bound=tuple[Any, ...])


def triple(kind: type[Kind], first: object, second: object, third: object) -> Kind:
    return tuple.__new__(kind, (first, second, third))
