"""The two inner loops of the contraction hierarchy. min_plus.pxd has them for vector units."""


def least_sum(first: memoryview, start: int, second: memoryview, other: int, count: int) -> int:
    """Of so many pairs, from `start` in the first and from `other` in the second. Needs one."""
    return min(first[start + step] + second[other + step] for step in range(count))


def relax(
    label: memoryview,
    start: int,
    levels: memoryview,
    units: memoryview,
    first: int,
    stop: int,
    base: int,
) -> None:
    """Lowers the label's entry for each arc's level to `base` plus its length. Levels must rise."""
    for arc in range(first, stop):
        entry = start + levels[arc]
        label[entry] = min(label[entry], base + units[arc])
