"""C types and processor instructions, for the interpreted build. bits.pxd has the real ones."""

Numbers = memoryview  # an array of 64-bit integers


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
