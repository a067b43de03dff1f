"""Lowest common ancestor: O(n) to build, O(1) a query.

In preorder, the LCA of a < b is the least parent among a+1..b. That range minimum is cut at blocks
of one machine word. Each node knows the minimum to both ends of its block; a sparse table spans
whole blocks, with (n / 32) log n <= n entries; a bit mask a node answers inside one block.
"""

import cython
import numpy as np
from numpy.typing import NDArray

from kserver_stream.tree.arrays import view, zeros

if not cython.compiled:
    from kserver_stream.tree.bits import bit, highest_bit, lowest_bit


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

        self.blocks = (count + 31) // 32
        table = np.zeros((highest_bit(self.blocks) + 1, self.blocks), np.int32)
        table[0] = records["least_after"][::32]
        for row in range(1, len(table)):
            half = 1 << (row - 1)
            width = self.blocks - half
            np.minimum(table[row - 1, :width], table[row - 1, half:], out=table[row, :width])
        self.table = view(table.ravel())

    def _scan_block(self, start: int, stop: int) -> None:
        minima = bit(0)
        for node in range(start, stop):
            while minima and self.parent[start + highest_bit(minima)] >= self.parent[node]:
                minima ^= bit(highest_bit(minima))
            minima |= bit(node - start)
            self.minima[node] = minima
            self.least_before[node] = self.parent[start + lowest_bit(minima)]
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
            return self.parent[first + lowest_bit(self.minima[second] >> (first & 31))]
        least = min(self.least_after[first], self.least_before[second])
        between = second_block - first_block - 1
        if between:
            row = highest_bit(between)
            start = row * self.blocks
            left = self.table[start + first_block + 1]
            right = self.table[start + second_block - bit(row)]
            least = min(least, left, right)
        return least
