"""Finds a depth on a long path whose edges differ in length. O(n) to build, O(log n) a search.

A long path is a run of consecutive numbers, so its depths are sorted. Every 128th node is a
sample, and their depths are few enough to stay in the cache. `guess` searches those alone, and
interpolates between two. `correct` then walks to the answer, which is mostly within three nodes.
Only that waits on memory, so a caller with several searches should make all its guesses first.
"""

import numpy as np
from numpy.typing import NDArray

from kserver_stream.native import intrinsics
from kserver_stream.native.arrays import view


class DepthSearch:
    def __init__(self, records: NDArray[np.void], mean_length: int) -> None:
        self.depth = view(records["depth"])
        self.run = view(records["run"])
        self.depth_at = view(records["depth"][::128].copy())
        self.short_move = 4 * mean_length

    def guess(self, node: int, depth: int) -> int:
        """An ancestor near that depth. Needs depth <= depth[node].

        Gives -1 if the move is short, or ends above the first sample on the node's long path.
        """
        if self.run[node] < 128 or self.depth[node] - depth <= self.short_move:
            return -1
        sample = (node - self.run[node] + 127) >> 7
        if self.depth_at[sample] >= depth:
            return -1
        candidates = (node >> 7) - sample + 1
        while candidates > 1:
            half = candidates >> 1
            probe = sample + half
            sample = probe if self.depth_at[probe] < depth else sample
            candidates -= half
        shallow = sample << 7
        deep = min(shallow + 128, node)
        shallow_depth = self.depth_at[sample]
        deep_depth = self.depth_at[sample + 1] if deep < node else self.depth[node]
        share = (depth - shallow_depth) / float(deep_depth - shallow_depth)
        guess = int(share * (deep - shallow - 1) + 1.5)
        guess += shallow
        for step in range(-5, 5, 2):  # two records share a cache line
            intrinsics.prefetch(self.depth[max(shallow, min(guess + step, deep))])
        return guess

    def correct(self, guess: int, depth: int) -> int:
        """The highest ancestor at least that deep. Takes at most 128 steps."""
        while self.depth[guess] < depth:
            guess += 1
        while self.depth[guess - 1] >= depth:
            guess -= 1
        return guess
