"""The preprocessed tree, in preorder numbers and units.

A *point* is a pair (node, depth): the place at that depth on the edge from the node up to its
parent, the node itself included. Nodes joined by edges of length 0 are one place, and the highest
of them stands for it. Nothing here checks its arguments.
"""

import numpy as np
from numpy.typing import NDArray

from kserver_stream.native import intrinsics
from kserver_stream.native.arrays import Integers, view
from kserver_stream.tree.depth_search import DepthSearch
from kserver_stream.tree.lca import CommonAncestors
from kserver_stream.tree.level_ancestor import LevelAncestors
from kserver_stream.tree.preorder import number_in_preorder


class TreeIndex:
    def __init__(self, parents: NDArray[np.int32], units: Integers) -> None:
        self.records, self.preorder_of, self.given_of = number_in_preorder(parents, units)
        self.count = len(parents)
        self.depth = view(self.records["depth"])
        self.level = view(self.records["level"])
        self.parent = view(self.records["parent"])
        self.end = view(self.records["end"])
        self.common = CommonAncestors(self.records)
        self.ancestors = LevelAncestors(self.records)
        self.depth_search = DepthSearch(self.records, int(units.sum()) // self.count)

        edges, longest = self.count - 1, int(units.max())
        self.has_zero_lengths = np.count_nonzero(units) < edges
        self.uniform_length = longest if np.count_nonzero(units == longest) == edges else 0

    def prefetch(self, node: int) -> None:
        """Starts loading what queries about the node will read: they wait on memory."""
        self.common.prefetch(node)
        self.ancestors.prefetch(node)

    def prefetch_ancestors(self, node: int) -> None:
        """Starts loading the node's nearer ancestors. Reads what `prefetch` loads."""
        intrinsics.prefetch(self.depth[self.parent[node]])
        self.ancestors.prefetch_ancestors(node)

    def lca(self, first: int, second: int) -> int:
        """O(1)."""
        return self.common.find(min(first, second), max(first, second))

    def level_ancestor(self, node: int, level: int) -> int:
        """O(1). Needs 0 <= level <= level[node]."""
        return self.ancestors.climb(node, self.level[node] - level)

    def distance(self, first: int, first_depth: int, second: int, second_depth: int) -> int:
        """Between two points. O(1)."""
        turn = min(self.depth[self.lca(first, second)], first_depth, second_depth)
        return first_depth + second_depth - 2 * turn

    def place(self, node: int) -> int:
        """The node that stands for this one's place."""
        return self.node_at(node, self.depth[node]) if self.has_zero_lengths else node

    def next_toward(self, node: int, depth: int, below: int) -> int:
        """The node whose edge leads down from this point toward a deeper node in its subtree."""
        if depth < self.depth[node]:
            return node
        if self.has_zero_lengths:
            return self.node_far_above(below, depth + 1)
        return self.level_ancestor(below, self.level[node] + 1)

    def node_at(self, node: int, depth: int) -> int:
        """The highest ancestor at least that deep. Needs 0 <= depth <= depth[node].

        O(1) when all edges are equally long, else O(log n).
        """
        if not self.uniform_length:
            for _ in range(3):  # most moves are short
                if self.depth[self.parent[node]] < depth:
                    return node
                node = self.parent[node]
        return self.node_far_above(node, depth)

    def node_far_above(self, node: int, depth: int) -> int:
        """`node_at`, without a look at the nearest ancestors first.

        With unequal lengths it interpolates over the levels, which mostly takes few steps.
        """
        if self.uniform_length:
            return self.ancestors.climb(node, (self.depth[node] - depth) // self.uniform_length)
        if depth == 0:
            return 0
        if depth == self.depth[node] and not self.has_zero_lengths:
            return node
        # Throughout, the ancestor at shallow_level is too shallow, and `node` is deep enough.
        shallow_level = 0
        shallow_depth = 0
        probes = 0
        while self.level[node] - shallow_level > 1:
            guess = self.depth_search.guess(node, depth)
            if guess >= 0:
                return self.depth_search.correct(guess, depth)
            levels = self.level[node] - shallow_level
            probes += 1
            if probes > 6 and probes & 1:  # halving bounds the cost of bad guesses
                guess = levels >> 1
            else:
                share = (self.depth[node] - depth) / float(self.depth[node] - shallow_depth)
                guess = int(share * levels)
                guess = max(1, min(guess, levels - 1))
            probe = self.ancestors.climb(node, guess)
            if self.depth[probe] >= depth:
                node = probe
            else:
                shallow_level = self.level[probe]
                shallow_depth = self.depth[probe]
        return node
