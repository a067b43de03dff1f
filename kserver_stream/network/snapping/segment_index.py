# cython: cpow=True
"""Finds the nearest of many line segments in space: a packed R-tree, searched by branch and bound.

Segments are sorted along a Z-order curve, and each few share a leaf. Box 1 is the root, and the
halves of box b are 2b and 2b + 1. A penalty only adds to a distance, so the distance to a box
is a lower bound for all that is in it. Building takes O(n log n), and a search about O(log n).
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kserver_stream.graph.coordinate_units import Points
from kserver_stream.native.arrays import Integers, view, zeros

_CURVE_BITS = 20  # for each axis


class SegmentIndex:
    def __init__(
        self,
        starts: Points,
        ends: Points,
        one_way: NDArray[np.bool_],
        no_stopping: NDArray[np.bool_],
    ) -> None:
        order = np.argsort(_z_order(starts + ends), kind="stable")
        starts, ends = starts[order], ends[order]
        self.count, self.leaf_size = len(order), 4
        self.first_leaf = 1 << ((len(order) - 1) // self.leaf_size).bit_length()
        self.given = view(order.astype(np.int64))
        self.starts, self.spans = view(starts.ravel()), view((ends - starts).ravel())
        self.one_way = view(one_way[order].astype(np.uint8))
        self.no_stopping = view(no_stopping[order].astype(np.uint8))
        self.lows = view(_least(np.minimum(starts, ends), self.first_leaf, self.leaf_size))
        self.highs = view(-_least(-np.maximum(starts, ends), self.first_leaf, self.leaf_size))
        self.point: Any = zeros(3, np.float64)
        self.heading: Any = zeros(3, np.float64)
        self.prefer(0.0, 0.0, 0.0, 0.0, 0.0)

    def prefer(self, stopping: float, turning: float, x: float, y: float, z: float) -> None:
        """Sets the penalties for no stopping, and for running against the heading x, y, z."""
        self.stopping_penalty, self.turning_penalty = stopping, turning
        self.heading[0], self.heading[1], self.heading[2] = x, y, z

    def nearest(self, x: float, y: float, z: float) -> tuple[int, float, float]:
        """The segment, its distance without penalties, and how far along it, from 0 to 1.

        Of equally good ones, it is the one that was given first.
        """
        self.point[0], self.point[1], self.point[2] = x, y, z
        self.best, self.best_score, self.best_gap, self.best_share = 0, math.inf, math.inf, 0.0
        self._search(1)
        return self.given[self.best], self.best_gap, self.best_share

    def _search(self, box: int) -> None:
        if box >= self.first_leaf:
            first = (box - self.first_leaf) * self.leaf_size
            for segment in range(first, min(first + self.leaf_size, self.count)):
                self._consider(segment)
            return
        left, right = self._gap_to_box(2 * box), self._gap_to_box(2 * box + 1)
        nearer = 2 * box + 1 if right < left else 2 * box
        if min(left, right) <= self.best_score:
            self._search(nearer)
        if max(left, right) <= self.best_score:
            self._search(nearer ^ 1)

    def _gap_to_box(self, box: int) -> float:
        squared = 0.0
        for axis in range(3):
            at = self.point[axis]
            outside = max(self.lows[3 * box + axis] - at, at - self.highs[3 * box + axis], 0.0)
            squared += outside * outside
        gap: float = squared**0.5
        return gap

    def _consider(self, segment: int) -> None:
        along = span_squared = ahead = squared = 0.0
        for axis in range(3):
            span = self.spans[3 * segment + axis]
            along += span * (self.point[axis] - self.starts[3 * segment + axis])
            span_squared += span * span
            ahead += span * self.heading[axis]
        share = min(max(along / span_squared, 0.0), 1.0) if span_squared else 0.0
        for axis in range(3):
            offset = self.point[axis] - self.starts[3 * segment + axis]
            offset -= share * self.spans[3 * segment + axis]
            squared += offset * offset
        gap = squared**0.5

        cosine = ahead / span_squared**0.5 if span_squared else -1.0
        turn = (1 - (cosine if self.one_way[segment] or not span_squared else abs(cosine))) / 2
        score = gap + self.turning_penalty * turn * turn  # a crossing road gets a quarter of it
        score += self.stopping_penalty * self.no_stopping[segment]
        is_earlier = self.given[segment] < self.given[self.best]
        if score < self.best_score or (score == self.best_score and is_earlier):
            self.best, self.best_score, self.best_gap, self.best_share = segment, score, gap, share


def _z_order(points: Points) -> Integers:
    """Interleaves the bits of the three coordinates."""
    points = points - points.min(axis=0)
    cells = (points / (points.max() or 1) * ((1 << _CURVE_BITS) - 1)).astype(np.int64)
    half = _CURVE_BITS // 2
    spread = np.array([int(f"{number:b}", 8) for number in range(1 << half)])
    bits = spread[cells >> half] << 3 * half | spread[cells & (1 << half) - 1]
    return np.asarray(bits[:, 0] | bits[:, 1] << 1 | bits[:, 2] << 2)


def _least(corners: Points, leaves: int, leaf_size: int) -> Points:
    """The least x, y and z in each box. An empty box is infinitely far from everything."""
    boxes = np.full((2 * leaves, 3), np.inf)
    filled = np.minimum.reduceat(corners, np.arange(0, len(corners), leaf_size))
    boxes[leaves : leaves + len(filled)] = filled
    while leaves > 1:
        level = boxes[leaves : 2 * leaves]
        boxes[leaves // 2 : leaves] = np.minimum(level[0::2], level[1::2])
        leaves //= 2
    return boxes.ravel()
