"""What a file says of its edges beyond their ends and lengths."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from kserver_stream.graph.coordinate_units import Point, Points
from kserver_stream.native.arrays import Integers


class Rank(IntEnum):
    """How boldly a road is drawn, and which one gives way at a junction."""

    MINOR = 0
    STREET = 1
    MAIN = 2
    MAJOR = 3


class Shapes(NamedTuple):
    """An edge's line is points[start:stop], drawn either way. It is empty if there is none."""

    points: Points
    starts: Integers
    stops: Integers

    @classmethod
    def of(cls, lines: Sequence[Sequence[Point]]) -> Self:
        sizes = np.fromiter(map(len, lines), np.int64, len(lines))
        points = np.array([point for line in lines for point in line], float).reshape(-1, 2)
        return cls(points, sizes.cumsum() - sizes, sizes.cumsum())


@dataclass(frozen=True)
class Streets:
    """Each sequence has an item for each edge given, or is None."""

    names: Sequence[str] | None = None
    ranks: NDArray[np.uint8] | None = None
    no_stopping: NDArray[np.bool_] | None = None  # motorways, tunnels and ferries
    shapes: Callable[[], Shapes] | None = None  # parsed only if a page or a snapper asks
    is_osm: bool = False  # so a page owes OpenStreetMap its credit
    unit: str | None = None  # of the lengths, if a profile made them
    usual_snap: str = "node"

    def of_edges(self, rows: Integers) -> Self:
        """Where a street has several edges: `rows` has the street of each."""
        return replace(
            self,
            names=self.names and list(map(self.names.__getitem__, rows.tolist())),
            ranks=None if self.ranks is None else self.ranks[rows],
            no_stopping=None if self.no_stopping is None else self.no_stopping[rows],
        )
