"""What a fleet answers with."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from numpy.typing import NDArray

from kserver_stream.graph.lengths import Length
from kserver_stream.native.arrays import Integers

Message = dict[str, Any]


class Position(NamedTuple):
    """At `node`, or `offset` from it along the edge to `toward`."""

    node: str
    toward: str | None = None
    offset: Length = 0


class Answer(NamedTuple):
    seq: int
    node: str
    server: str
    distance: Length  # travelled by the assigned server
    cost: Length  # travelled by all servers
    total_cost: Length
    moves: dict[str, Position]  # the servers that moved, in server order


@dataclass(frozen=True)
class Batch:
    """One entry a request. Distances are integers if all the tree's lengths are whole."""

    servers: Integers  # indices into Fleet.servers
    costs: NDArray[Any]
    distances: NDArray[Any]
    moved: Integers  # how many servers moved

    def __len__(self) -> int:
        return len(self.servers)
