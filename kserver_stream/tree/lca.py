"""Lowest common ancestor: O(n) to build, O(1) a query.

In preorder, the LCA of a < b is the least parent among a+1..b. That range minimum is cut at blocks
of one machine word. Each node knows the minimum to both ends of its block; a bit mask a node
answers inside one block; and a disjoint sparse table of (n / 32) log n <= n entries spans whole
blocks. Unlike the usual table, it keeps all that a block needs side by side, in one cache line.
"""

import numpy as np
from numpy.typing import NDArray

from kserver_stream.native import intrinsics
from kserver_stream.native.arrays import aligned_zeros, view, zeros


class CommonAncestors:
    def __init__(self, records: NDArray[np.void]) -> None:
        count = len(records)
        self.parent = view(records["parent"])
        self.end = view(records["end"])
        self.least_before = view(records["least_before"])
        self.least_after = view(records["least_after"])
        # Bit i is set if position i of the block holds less than all after it, up to this node.
        self.minima = zeros(count, np.uint32)
        for start in range(0, count, 32):
            self._scan_block(start, min(start + 32, count))

        blocks = (count + 31) // 32
        self.width = 16 if blocks <= 1 << 16 else 32
        self.table = view(aligned_zeros(blocks * self.width, np.int32))
        least_in = view(records["least_after"][::32].copy())
        for row in range(intrinsics.highest_bit(blocks) + 1):
            self._fill_row(row, least_in)

    def _fill_row(self, row: int, least_in: memoryview) -> None:
        """Blocks pair up in groups of 2 * 2**row. Each gets the minimum from it to the middle."""
        blocks = len(least_in)
        half = 1 << row
        middle = half
        while middle < blocks:
            least = 32 * blocks
            for block in range(middle - 1, middle - half - 1, -1):
                self.table[block * self.width + row] = least
                least = min(least, least_in[block])
            least = 32 * blocks
            for block in range(middle, min(middle + half, blocks)):
                self.table[block * self.width + row] = least
                least = min(least, least_in[block])
            middle += 2 * half

    def _scan_block(self, start: int, stop: int) -> None:
        minima = intrinsics.bit(0)
        for node in range(start, stop):
            while (
                minima and self.parent[start + intrinsics.highest_bit(minima)] >= self.parent[node]
            ):
                minima ^= intrinsics.bit(intrinsics.highest_bit(minima))
            minima |= intrinsics.bit(node - start)
            self.minima[node] = minima
            self.least_before[node] = self.parent[start + intrinsics.lowest_bit(minima)]
        least = self.parent[stop - 1]
        for node in range(stop - 1, start - 1, -1):
            least = min(least, self.parent[node])
            self.least_after[node] = least

    def find(self, first: int, second: int) -> int:
        """Needs first <= second."""
        if second < self.end[first]:
            return first
        # From here the LCA is above `first`, so counting its parent in changes nothing.
        first_block = first >> 5
        second_block = second >> 5
        if first_block == second_block:
            return self.parent[first + intrinsics.lowest_bit(self.minima[second] >> (first & 31))]
        row = intrinsics.highest_bit(first_block ^ second_block)
        left = min(self.least_after[first], self.table[first_block * self.width + row])
        right = min(self.least_before[second], self.table[second_block * self.width + row])
        return min(left, right)

    def prefetch(self, node: int) -> None:
        """Starts loading all that a query reads for this node."""
        intrinsics.prefetch(self.end[node])
        intrinsics.prefetch(self.table[(node >> 5) * self.width])
