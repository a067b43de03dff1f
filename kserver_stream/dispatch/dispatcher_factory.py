"""All that a new dispatcher is made from. One factory makes as many as takeovers need."""

from dataclasses import dataclass, field, replace
from typing import Self

from kserver_stream.dispatch.dispatcher import Dispatcher
from kserver_stream.dispatch.fleet import Fleet
from kserver_stream.dispatch.jobs.settings import JobSettings
from kserver_stream.dispatch.repeats.recent_ids import DEFAULT_REMEMBERED
from kserver_stream.errors import InputError
from kserver_stream.network.network import Network
from kserver_stream.tree.indexed_graph import Graph
from kserver_stream.tree.starting_nodes import spread_nodes


@dataclass(frozen=True)
class DispatcherFactory:
    """None for the servers or the policy means as stored. So do no skills, and no shifts."""

    graph: Graph
    servers: dict[str, str] | None  # where each starts
    policy: str | None = None
    engine: str = "frontier"
    jobs: JobSettings | None = None
    skills: dict[str, list[str]] = field(default_factory=dict)
    snap_limit: float | None = None
    remember: int = DEFAULT_REMEMBERED
    shifts: dict[str, list[float | None]] = field(default_factory=dict)  # starts and ends
    snap: str | None = None
    spread: int | None = None  # in place of `servers`: so many, spread over the spanning tree
    shift_fault: InputError | None = None  # of the list; a state from before shifts opens anyway

    @property
    def starts(self) -> dict[str, str]:
        return self.servers or {}

    def spread_out(self) -> Self:
        """With `servers` in place of `spread`. That takes seconds on a large tree."""
        if self.spread is None:
            return self
        nodes = spread_nodes(self.graph, self.spread)
        return replace(self, servers={str(at): node for at, node in enumerate(nodes)}, spread=None)

    def on_stand_in(self) -> Self:
        """For a trial of the options that does not wait for a network's spanning tree."""
        graph = self.graph
        if not graph.is_tree:
            graph = Network.from_edges([("a", "b"), ("b", "c"), ("c", "a")])
            graph.coordinates, graph.street_edges = self.graph.coordinates, self.graph.street_edges
        servers = {"": graph.name(0)}
        bare = replace(self, skills={}, shifts={}, shift_fault=None)
        return replace(bare, graph=graph, servers=servers, spread=None)

    def build(self) -> Dispatcher:
        """A server whose start is gone stands anywhere, until a snapshot puts it in its place."""
        graph = self.graph
        starts = {
            name: node if node in graph else graph.name(0) for name, node in self.starts.items()
        }
        return Dispatcher(
            Fleet(graph, starts, self.policy, self.engine),
            **(self.jobs.arguments() if self.jobs else {}),
            skills=self.skills,
            shifts=self.shifts,
            snap=self.snap,
            snap_limit=self.snap_limit,
            remember=self.remember,
        )
