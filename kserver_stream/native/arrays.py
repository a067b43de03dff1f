"""NumPy arrays as the hot loops use them.

A memoryview becomes a C array when compiled, and yields plain Python integers when interpreted.
"""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

Integers = NDArray[np.int64]
CACHE_LINE = 64
HUGE_PAGE = 2 << 20


def view(array: NDArray[Any]) -> memoryview:
    return array.data


def zeros(length: int, dtype: DTypeLike = np.int64) -> memoryview:
    return view(np.zeros(length, dtype))


def aligned_zeros(length: int, dtype: DTypeLike) -> NDArray[Any]:
    """For arrays that are read at random: starts on a cache line or, if large, on a huge page.

    NumPy asks for huge pages from 4 MiB up. They save a page-table walk on most reads.
    """
    size = length * np.dtype(dtype).itemsize
    alignment = HUGE_PAGE if size > HUGE_PAGE // 2 else CACHE_LINE
    raw = np.zeros(size + -size % alignment + alignment, np.uint8)
    start = -raw.ctypes.data % alignment
    return raw[start : start + size].view(dtype)
