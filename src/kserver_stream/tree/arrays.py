"""NumPy arrays as the hot loops use them.

A memoryview becomes a C array when compiled, and yields plain Python integers when interpreted.
"""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

Integers = NDArray[np.int64]
CACHE_LINE = 64


def view(array: NDArray[Any]) -> memoryview:
    return array.data


def zeros(length: int, dtype: DTypeLike = np.int64) -> memoryview:
    return view(np.zeros(length, dtype))


def aligned_records(length: int, record: np.dtype[np.void]) -> NDArray[np.void]:
    """Zeroed records that start on a cache line, so that none straddles two."""
    size = length * record.itemsize
    raw = np.zeros(size + CACHE_LINE, np.uint8)
    start = -raw.ctypes.data % CACHE_LINE
    return raw[start : start + size].view(record)
