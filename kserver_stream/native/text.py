"""Quicker ways with text and bytes, which text.pxd gives to compiled modules."""


def substring(text: str, start: int, end: int) -> str:
    """Compiled, a slice would first look through ASCII for wider characters."""
    return text[start:end]


def copy_into(target: bytearray, at: int, piece: bytes) -> None:
    """Needs room for it."""
    target[at : at + len(piece)] = piece
