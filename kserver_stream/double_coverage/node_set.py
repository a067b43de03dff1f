"""An ordered set of nodes: a bit for each node, under layers of a bit for each non-empty word.

Every operation is O(log n / log 64), which is at most five steps.
"""

import numpy as np

from kserver_stream.native import intrinsics
from kserver_stream.native.arrays import view, zeros


class NodeSet:
    def __init__(self, count: int) -> None:
        self.count = count
        sizes = [(count >> 6) + 2]  # a spare word, so that searches may step past the end
        for layer in range(1, (intrinsics.highest_bit(count) // 6) + 1):
            sizes.append((count >> (6 * layer + 6)) + 2)
        self.layers = len(sizes)
        self.starts = view(np.cumsum([0, *sizes], dtype=np.int64))
        self.words = zeros(sum(sizes), np.uint64)

    def add(self, node: int) -> bool:
        """Returns whether the node is new to the set."""
        if self.words[node >> 6] & intrinsics.bit(node & 63):
            return False
        for layer in range(self.layers):
            self.words[self.starts[layer] + (node >> 6)] |= intrinsics.bit(node & 63)
            node >>= 6
        return True

    def remove(self, node: int) -> None:
        """Needs the node to be in the set."""
        emptied = intrinsics.bit(0)
        for layer in range(self.layers):  # no early exit: a wrong guess costs more than the rest
            at = self.starts[layer] + (node >> 6)
            self.words[at] ^= emptied << (node & 63)
            emptied = self.words[at] == 0
            node >>= 6

    def at_or_after(self, node: int) -> int:
        """The least member from `node` on, or `count`. Needs 0 <= node <= count."""
        for layer in range(self.layers):
            word = self.words[self.starts[layer] + (node >> 6)] >> (node & 63)
            if word:
                node += intrinsics.lowest_bit(word)
                for below in range(layer - 1, -1, -1):
                    node = (node << 6) + intrinsics.lowest_bit(
                        self.words[self.starts[below] + node]
                    )
                return node
            node = (node >> 6) + 1
        return self.count

    def before(self, node: int) -> int:
        """The greatest member below `node`, or -1. Needs 0 <= node <= count."""
        for layer in range(self.layers):
            word = self.words[self.starts[layer] + (node >> 6)] & (intrinsics.bit(node & 63) - 1)
            if word:
                node += intrinsics.highest_bit(word) - (node & 63)
                for below in range(layer - 1, -1, -1):
                    node = (node << 6) + intrinsics.highest_bit(
                        self.words[self.starts[below] + node]
                    )
                return node
            node >>= 6
        return -1
