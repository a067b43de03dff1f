"""Level ancestor: O(n) to build, O(1) a query, by one jump and one ladder.

Ladders. A long path of h edges is stored as an array, extended 4h levels upward: at most 5n
entries in all. A node with s levels below it so finds its next 4s ancestors in its path's ladder.

Jumps. Position i of the Euler tour keeps a single jump, of s levels, where s is the lowest set
bit of i: 2n entries in all. To climb c levels, take the power of two with c/4 < s <= c/2 and the
nearest position that jumps s. It is within s edges of the node, so it lands on an ancestor, at most
2s <= c levels up and with s levels below it. That ancestor's ladder holds the answer.
"""

import numpy as np
from numpy.typing import NDArray

from kserver_stream.native import intrinsics
from kserver_stream.native.arrays import aligned_zeros, view, zeros


class LevelAncestors:
    def __init__(self, records: NDArray[np.void]) -> None:
        self.count = len(records)
        self.level = view(records["level"])
        self.parent = view(records["parent"])
        self.run = view(records["run"])
        self.ladders = view(aligned_zeros(self._ladder_entries(), np.int32))
        # Where level 0 would lie in the ladder that the jump lands on.
        self.jumps = view(aligned_zeros(2 * self.count, np.int32))
        levels = int(records["level"].max()) + 1
        self._walk_tour(zeros(levels, np.int32), zeros(levels, np.int32))

    def _path_height(self, top: int) -> int:
        bottom = top
        while bottom + 1 < self.count and self.run[bottom + 1]:
            bottom += 1
        return bottom - top

    def _ladder_entries(self) -> int:
        entries = 0
        top = 0
        while top < self.count:
            height = self._path_height(top)
            if height:
                entries += min(4 * height, self.level[top]) + height + 1
            top += height + 1
        return entries

    def _walk_tour(self, node_at: memoryview, ladder_at: memoryview) -> None:
        """Both arguments are indexed by level, and describe the way from the root to here."""
        filled = 0
        ladder = 0
        level = -1
        position = 0
        for node in range(self.count + 1):
            parent_level = self.level[node] - 1 if node < self.count else 0
            while level > parent_level:
                level -= 1
                self.jumps[position] = ladder_at[max(level - (position & -position), 0)]
                position += 1
            if node == self.count:
                return
            level += 1
            height = 0 if self.run[node] else self._path_height(node)
            if height:
                lowest_level = max(level - 4 * height, 0)
                ladder = filled - lowest_level
                for rung in range(lowest_level, level):
                    self.ladders[ladder + rung] = node_at[rung]
                for rung in range(height + 1):
                    self.ladders[ladder + level + rung] = node + rung
                filled = ladder + level + height + 1
            node_at[level] = node
            ladder_at[level] = ladder
            self.jumps[position] = ladder_at[max(level - (position & -position), 0)]
            position += 1

    def climb(self, node: int, levels: int) -> int:
        """The ancestor that many levels up. Needs 0 <= levels <= level[node]."""
        if levels <= self.run[node]:
            return node - levels
        if levels <= 3:  # these nodes are likelier to be in the cache than a ladder is
            for _ in range(levels):
                node = self.parent[node]
            return node
        return self.ladders[self._rung(node, levels)]

    def _rung(self, node: int, levels: int) -> int:
        """Where the ladders hold that ancestor. Needs 2 <= levels <= level[node]."""
        scale = intrinsics.highest_bit(levels)
        position = (((2 * node - self.level[node]) >> scale) * 2 + 1) << (scale - 1)
        return self.jumps[position] + self.level[node] - levels

    def prefetch(self, node: int) -> None:
        """Starts loading the jumps just before 2 * node, where a shallow node finds its own."""
        intrinsics.prefetch(self.jumps[2 * node])
        intrinsics.prefetch(self.jumps[max(2 * node - 16, 0)])

    def prefetch_ancestors(self, node: int) -> None:
        """Starts loading the rungs for climbs of 4 to 15 levels, unless its path spares them."""
        if self.run[node] < 8 <= self.level[node]:
            intrinsics.prefetch(self.ladders[self._rung(node, 5)])
            intrinsics.prefetch(self.ladders[self._rung(node, 8)])
