"""A network's roads, one arc for each direction that may be driven."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from kserver_stream.graph.edge_list import EdgeList
from kserver_stream.native.arrays import Integers

UNREACHABLE = 2**61  # more than any distance, and two of them add up within 64 bits


@dataclass(frozen=True)
class Arcs:
    """Sorted by tail and head, with no loops and at most one arc from a node to another."""

    count: int  # of nodes
    tails: Integers
    heads: Integers
    units: Integers

    @classmethod
    def shortest(cls, count: int, tails: Integers, heads: Integers, units: Integers) -> Self:
        """Of parallel arcs, the shortest counts."""
        keys = tails.astype(np.int64) * count + heads
        order = np.lexsort((units, keys))
        kept = order[(np.diff(keys[order], prepend=-1) > 0) & (tails != heads)[order]]
        return cls(count, tails[kept].astype(np.int64), heads[kept].astype(np.int64), units[kept])

    @classmethod
    def of(cls, edges: EdgeList) -> Self:
        back = slice(None) if edges.one_way is None else ~edges.one_way
        return cls.shortest(
            len(edges.names),
            np.concatenate([edges.sources, edges.targets[back]]),
            np.concatenate([edges.targets, edges.sources[back]]),
            np.concatenate([edges.units, edges.units[back]]),
        )

    def renumbered(self, numbers: NDArray[np.integer]) -> "Arcs":
        ends = numbers[self.tails].astype(np.int64), numbers[self.heads].astype(np.int64)
        return Arcs.shortest(self.count, *ends, self.units)

    def reversed(self) -> "Arcs":
        return Arcs.shortest(self.count, self.heads, self.tails, self.units)

    def both_ways(self) -> "Arcs":
        tails, heads = np.append(self.tails, self.heads), np.append(self.heads, self.tails)
        return Arcs.shortest(self.count, tails, heads, np.tile(self.units, 2))

    def units_of(self, tails: Integers, heads: Integers) -> Integers:
        """Each arc's length, or -1 where there is none."""
        keys, wanted = (
            np.append(self.tails * self.count + self.heads, -1),
            tails * self.count + heads,
        )
        places = np.searchsorted(keys[:-1], wanted)
        return np.where(keys[places] == wanted, np.append(self.units, -1)[places], -1)
