"""A network as it was given: named nodes and edges, not yet known to be a tree."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from kserver_stream.errors import InputError, quote
from kserver_stream.graph.lengths import UNITS_PER_LENGTH, LengthError, Lengths, to_units
from kserver_stream.graph.name_table import NameTable
from kserver_stream.graph.names import Names, as_text
from kserver_stream.graph.spellings import fold
from kserver_stream.graph.streets import Streets
from kserver_stream.native.arrays import Integers

MAX_NODES = 50_000_000

log = logging.getLogger(__name__)


class EdgeError(InputError):
    """A fault at one edge. `edge` is its place among the edges given."""

    def __init__(self, edge: int, message: str) -> None:
        super().__init__(message)
        self.edge = edge


@dataclass(frozen=True)
class Coordinates:
    """Where nodes are: name to (x, y), or to (longitude, latitude) if geographic."""

    points: dict[str, tuple[float, float]]
    geographic: bool = False


@dataclass(frozen=True)
class EdgeList:
    table: NameTable
    sources: Integers
    targets: Integers
    units: Integers
    origins: Integers  # each edge's place among the edges given
    coordinates: Coordinates | None = None
    one_way: NDArray[np.bool_] | None = None  # from source to target only; None if no edge is
    cut_off: tuple[str, ...] = ()  # nodes that were dropped, with their edges
    labels: tuple[tuple[str, str], ...] = ()  # further names, each with its node
    streets: Streets | None = None  # by `origins`

    @classmethod
    def from_columns(
        cls,
        sources: Sequence[str],
        targets: Sequence[str],
        lengths: Lengths | None,
        first_nodes: Iterable[str] = (),
    ) -> Self:
        """Nodes are numbered as they are first named, starting with `first_nodes`."""
        ends: list[str] = [""] * (2 * len(sources))
        ends[0::2] = sources
        ends[1::2] = targets
        firsts = list(first_nodes)
        table = NameTable(len(firsts) + len(ends))
        table.add_all(firsts)
        numbered = table.add_all(ends)
        if not table.texts:
            raise InputError("the network has no nodes")
        check_node_count(len(table.texts))
        try:
            units = (
                np.full(len(sources), UNITS_PER_LENGTH) if lengths is None else to_units(lengths)
            )
        except LengthError as error:
            at = error.position
            edge = f"{quote(sources[at])} to {quote(targets[at])}"
            raise EdgeError(at, f"{error}, on the edge from {edge}") from None
        origins = np.arange(len(sources))
        return cls(table, numbered[0::2].copy(), numbered[1::2].copy(), units, origins)

    @classmethod
    def from_edges(cls, edges: Iterable[Sequence[Any]], first_nodes: Iterable[Any] = ()) -> Self:
        if isinstance(edges, Mapping) and not hasattr(edges, "data"):  # networkx's views are fine
            raise InputError("edges are a list of (from, to, length), not a mapping")
        sources, targets, lengths = [], [], []
        for edge in edges:
            if isinstance(edge, str) or not hasattr(edge, "__len__") or len(edge) not in (2, 3):
                raise InputError(f"an edge is (from, to) or (from, to, length), not {quote(edge)}")
            if any(end is None or end != end for end in (edge[0], edge[1])):
                raise InputError(f"the edge {quote(edge)} lacks an end")
            sources.append(as_text(edge[0]))
            targets.append(as_text(edge[1]))
            lengths.append(edge[2] if len(edge) == 3 else 1)
        return cls.from_columns(sources, targets, lengths, map(as_text, first_nodes))

    @property
    def names(self) -> list[str]:
        return self.table.texts

    def node_names(self) -> Names:
        return Names(self.table, self.labels, self.cut_off)

    def with_streets(self, streets: Streets) -> Self:
        """Unless they say nothing, so that a plain network keeps no more than it needs."""
        return replace(self, streets=streets) if streets.names or streets.shapes else self

    def keeping(self, edges: NDArray[Any]) -> Self:
        return replace(
            self,
            sources=self.sources[edges],
            targets=self.targets[edges],
            units=self.units[edges],
            origins=self.origins[edges],
            one_way=None if self.one_way is None else self.one_way[edges],
        )

    def two_way(self) -> Self:
        """As a tree takes it, with a warning if that opens a way that was closed."""
        if self.one_way is None:
            return self
        size = len(self.names)
        forth, back = self.sources * size + self.targets, self.targets * size + self.sources
        closed = np.flatnonzero(~np.isin(back, np.concatenate([forth, back[~self.one_way]])))
        if len(closed):
            advice = (
                "a tree is two-way. --network keeps directions; --undirected drops them quietly"
            )
            first = self.edge_name(int(closed[0]))
            log.warning(
                "directions_ignored",
                extra={
                    "one_way_edges": len(np.unique(forth[closed])),
                    "first": first,
                    "advice": advice,
                },
            )
        return replace(self, one_way=None)

    def pair_keys(self) -> Integers:
        """One number for each edge, the same for any edge between the same two nodes."""
        low, high = np.minimum(self.sources, self.targets), np.maximum(self.sources, self.targets)
        keys: Integers = low * len(self.names) + high
        return keys

    def edge_name(self, edge: int) -> str:
        names = self.names
        return f"{quote(names[self.sources[edge]])} to {quote(names[self.targets[edge]])}"

    def without_repeats(self) -> Self:
        """An edge given again with the same length counts once; with another, it is refused."""
        _, firsts, groups = np.unique(self.pair_keys(), return_index=True, return_inverse=True)
        if len(firsts) == len(self.sources):
            return self
        differing = np.flatnonzero(self.units != self.units[firsts[groups]])
        if len(differing):
            edge = int(differing[0])
            raise EdgeError(
                int(self.origins[edge]),
                f"the edge from {self.edge_name(edge)} is given twice with different lengths, "
                "which makes a cycle. Pass the file as --network, where the shortest counts",
            )
        repeats = np.flatnonzero(firsts[groups] != np.arange(len(groups)))
        log.warning(
            "repeated_edges",
            extra={"counted_once": len(repeats), "first": self.edge_name(int(repeats[0]))},
        )
        return self.keeping(np.sort(firsts))

    def with_spellings_merged(self) -> Self:
        """Makes one node of names that differ only as 17 and 17.0 do. The shortest is kept."""
        folded = list(map(fold, self.names))
        shortest: dict[str, str] = {}
        for key, name in zip(folded, self.names, strict=True):
            shortest[key] = min(shortest.get(key, name), name, key=len)
        table = NameTable(len(shortest))
        merged = table.add_all([shortest[key] for key in folded])
        coordinates = self.coordinates
        if coordinates is not None:
            points = {shortest[fold(name)]: point for name, point in coordinates.points.items()}
            coordinates = replace(coordinates, points=points)
        return replace(
            self,
            table=table,
            sources=merged[self.sources],
            targets=merged[self.targets],
            coordinates=coordinates,
            labels=tuple((label, shortest[fold(node)]) for label, node in self.labels),
        )


def check_node_count(nodes: int) -> None:
    if nodes > MAX_NODES:
        raise InputError(f"the network has more than the limit of {MAX_NODES:,} nodes")
