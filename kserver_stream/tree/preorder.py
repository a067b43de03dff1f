"""Renumbers a tree in preorder, tallest child first, in O(n).

A subtree is then the range node..end[node]-1, and each long path (a node, its tallest child, that
child's tallest child, …) is a run of consecutive numbers.
"""

import numpy as np
from numpy.typing import NDArray

from kserver_stream.errors import InputError
from kserver_stream.native import intrinsics
from kserver_stream.native.arrays import Integers, aligned_zeros, view, zeros

# What a request reads about one node, in half a cache line.
RECORD = np.dtype(
    [
        ("depth", np.int64),  # distance from the root, in units
        ("level", np.int32),  # edges from the root
        ("parent", np.int32),  # the root is its own parent
        ("end", np.int32),
        ("run", np.int32),  # edges up to the top of the node's long path
        ("least_before", np.int32),  # these two belong to lca.py
        ("least_after", np.int32),
    ],
    align=True,
)
_SHAPE = np.dtype(
    [("waiting", np.int32), ("size", np.int32), ("height", np.int32), ("tallest", np.int32)]
)


class ParentCycleError(InputError):
    """Following parents from `node` leads back to it."""

    def __init__(self, node: int) -> None:
        super().__init__(f"node {node} is its own ancestor: the parents form a cycle")


def number_in_preorder(
    parents: NDArray[np.int32], units: Integers
) -> tuple[NDArray[np.void], NDArray[np.int32], NDArray[np.int32]]:
    """Gives the records, each given node's preorder number, and the inverse of that.

    Needs exactly one parent of -1, whose length is 0, and the others in range.
    """
    count = len(parents)
    numbering = _Numbering(parents)
    numbering.measure_subtrees()
    numbering.assign_numbers()
    records = aligned_zeros(count, RECORD)
    # The inverse is first put in a field not yet in use: one cache miss a node, not two.
    numbering.scatter(
        view(units), view(records["run"]), view(records["end"]), view(records["depth"])
    )
    given = records["run"].copy()
    records["run"][0] = 0
    _descend(
        view(records["end"]),
        view(records["parent"]),
        view(records["level"]),
        view(records["depth"]),
        view(records["run"]),
    )
    return records, np.asarray(numbering.number), given


class _Numbering:
    def __init__(self, parents: NDArray[np.int32]) -> None:
        self.count = len(parents)
        self.parent = view(parents)
        self.parents_come_first = (parents < np.arange(self.count, dtype=np.int32)).all()
        self.children_first = zeros(self.count, np.int32)
        self.number = zeros(self.count, np.int32)
        shapes = aligned_zeros(self.count, _SHAPE)
        self.waiting = view(shapes["waiting"])  # children not yet measured
        self.size = view(shapes["size"])
        self.height = view(shapes["height"])
        self.tallest = view(shapes["tallest"])

    def measure_subtrees(self) -> None:
        """Peels leaves, so any order of nodes will do."""
        if not self.parents_come_first:  # if they do, no node ever has to wait
            for node in range(self.count):
                intrinsics.prefetch(
                    self.waiting[max(self.parent[min(node + 32, self.count - 1)], 0)]
                )
                if self.parent[node] >= 0:
                    self.waiting[self.parent[node]] += 1
        measured = 0
        for start in range(self.count - 1, -1, -1):
            intrinsics.prefetch(self.waiting[max(self.parent[max(start - 32, 0)], 0)])
            node = start
            while node >= start and self.waiting[node] <= 0:
                self.children_first[measured] = node
                measured += 1
                self.size[node] += 1
                parent = self.parent[node]
                if parent < 0:
                    break
                self.waiting[parent] -= 1
                self.size[parent] += self.size[node]
                taller = self.height[node] >= self.height[parent]
                self.tallest[parent] = node if taller else self.tallest[parent]
                self.height[parent] = max(self.height[parent], self.height[node] + 1)
                node = parent
        if measured < self.count:
            raise ParentCycleError(int(np.flatnonzero(self.waiting)[0]))

    def assign_numbers(self) -> None:
        """The tallest child follows its parent; the others fill the subtree from its end."""
        # `waiting` and `height` are spent, and share a cache line with `tallest`: they now hold
        # a node's number and the end of the room left for its children.
        root = self.children_first[self.count - 1]
        self.waiting[root] = 0
        self.height[root] = self.count
        for position in range(self.count - 2, -1, -1):
            intrinsics.prefetch(
                self.waiting[self.parent[self.children_first[max(position - 32, 0)]]]
            )
            node = self.children_first[position]
            parent = self.parent[node]
            is_tallest = self.tallest[parent] == node
            self.height[parent] -= self.size[node] * (not is_tallest)
            number = self.waiting[parent] + 1 if is_tallest else self.height[parent]
            self.number[node] = number
            self.waiting[node] = number
            self.height[node] = number + self.size[node]

    def scatter(
        self, units: memoryview, given: memoryview, end: memoryview, length: memoryview
    ) -> None:
        for node in range(self.count):
            intrinsics.prefetch(end[self.number[min(node + 32, self.count - 1)]])
            number = self.number[node]
            given[number] = node
            end[number] = number + self.size[node]
            length[number] = units[node]


def _descend(
    end: memoryview,
    parent: memoryview,
    level: memoryview,
    depth: memoryview,
    run: memoryview,
) -> None:
    """`depth` comes holding each edge's length."""
    for node in range(1, len(end)):
        above = node - 1
        while end[above] <= node:
            above = parent[above]
        parent[node] = above
        level[node] = level[above] + 1
        depth[node] += depth[above]
        run[node] = run[above] + 1 if above == node - 1 else 0
