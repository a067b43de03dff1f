"""The Fleet: every change of dispatch state happens here.

Its rules:
- The server listed first wins every tie. An added server is listed last.
- A paused server stays put, is never assigned and blocks nobody.
- So does a busy one, which a dispatcher holds back for a job. It is not shown as paused.
- Only requests count toward `seq` and travel. Moving a server reports where it is, at no cost.
- A call that raises has changed nothing.
- Calls from several threads take turns.
"""

from collections.abc import Iterable, Mapping
from threading import Lock
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from kserver_stream.build_kind import warn_once_if_interpreted
from kserver_stream.dispatch.answer_builder import AnswerBuilder
from kserver_stream.dispatch.answers import Answer, Batch, Message, Position
from kserver_stream.dispatch.saved_positions import find_point, name_point
from kserver_stream.double_coverage.registry import ENGINES
from kserver_stream.errors import InputError, RefusalError, quote
from kserver_stream.graph.lengths import UNITS_PER_LENGTH, Length, from_units
from kserver_stream.graph.names import NodeName, NodeNames, as_text
from kserver_stream.native.arrays import Integers, view
from kserver_stream.network.edge_factors import CLOSED, Arc, EdgeFactors
from kserver_stream.network.router import Router
from kserver_stream.policies import DEFAULT_POLICY, load_policy, one_mover_policy
from kserver_stream.policies.base import Point, PolicyState
from kserver_stream.policies.placement_factory import PlacementFactory
from kserver_stream.tree.indexed_graph import Graph

Servers = Mapping[Any, NodeName] | Iterable[NodeName]


class Fleet:
    """k servers on a tree or a network.

    `servers` lists their starting nodes, or maps their names to those. The default policy is
    `double-coverage` on a tree, and `guarded` on a network with cycles or one-way edges.
    """

    def __init__(
        self, tree: Graph, servers: Servers, policy: str | None = None, engine: str = "frontier"
    ) -> None:
        if not isinstance(tree, Graph):
            raise InputError("a fleet needs a Tree or a Network; read_tree(path) reads a file")
        if engine not in ENGINES:
            raise InputError(f"unknown engine {quote(engine)}; choose from {', '.join(ENGINES)}")
        warn_once_if_interpreted()
        self.tree = tree
        self.policy = DEFAULT_POLICY if policy is None else policy
        if not tree.is_tree:
            self.policy = one_mover_policy(policy, "needs a tree without one-way edges")
        self.engine = engine
        self._was_given_policy = policy is not None
        self.lock = Lock()
        self.router = Router(tree)
        self.edge_factors = EdgeFactors(self.router)
        self._paused: set[str] = set()
        self._busy: set[str] = set()
        self._build({name: [self._point(node)] for name, node in _name_servers(servers).items()})

    def __len__(self) -> int:
        return len(self._slots)

    def __contains__(self, server: object) -> bool:
        return as_text(server) in self._slots

    def __repr__(self) -> str:
        return f"<Fleet of {len(self)} servers, {self.policy}, {self.seq} requests served>"

    @property
    def servers(self) -> list[str]:
        return list(self._slots)

    @property
    def paused(self) -> frozenset[str]:
        return frozenset(self._paused)

    @property
    def seq(self) -> int:
        """How many requests have been served."""
        return self._answer_builder.seq

    @property
    def total_cost(self) -> Length:
        return from_units(self._answer_builder.total_units)

    @property
    def total_units(self) -> int:
        return self._answer_builder.total_units

    @property
    def positions(self) -> dict[str, Position]:
        with self.lock:
            return {name: self._answer_builder.position(slot) for name, slot in self._slots.items()}

    def serve(self, node: NodeName) -> Answer:
        with self.lock:
            return self._answer_builder.answer(node)

    def assign(self, node: NodeName, request_id: str | int | None = None) -> Message:
        """Like `serve`, but answers with the assignment as the service publishes it."""
        with self.lock:
            return self._answer_builder.assignment(node, request_id, -1)

    def serve_many(self, nodes: NodeNames) -> Batch:
        """Serves the nodes in order, without holding the GIL."""
        if isinstance(nodes, str | bytes) or getattr(nodes, "ndim", 1) != 1:
            raise InputError("serve_many takes a flat sequence of nodes")
        requests = self.tree.numbers(nodes if hasattr(nodes, "__len__") else list(nodes))
        results = np.empty((4, len(requests)), np.int64)
        servers, costs, distances, moved = results
        with self.lock:
            if self.router.has_closures:
                self._serve_singly(requests, results)
            elif len(requests):
                self._answer_builder.require_server(int(requests[0]), -1)
                self._policy.serve_all(view(requests), *map(view, results))
            self._answer_builder.seq += len(requests)
            # In halves, because the sum may outgrow 64 bits.
            high, low = int((costs >> 32).sum()), int((costs & 0xFFFFFFFF).sum())
            self._answer_builder.total_units += (high << 32) + low
        return Batch(servers, self._lengths(costs), self._lengths(distances), moved)

    def add(self, server: str | int, node: NodeName) -> None:
        """O(k log k)."""
        name = as_text(server)
        with self.lock:
            if name in self._slots:
                raise RefusalError("server_exists", f"there is already a server {quote(name)}")
            points = self._points() | {name: [self._point(node)]}
            self._rebuild(points, self._policy.state())

    def remove(self, server: str | int) -> None:
        """O(k log k)."""
        with self.lock:
            name, slot = self._find(server)
            self._policy.release(slot)
            points = self._points()
            del points[name]
            self._paused.discard(name)
            self._busy.discard(name)
            self._rebuild(points, self._policy.state(slot))

    def move(self, server: str | int, node: NodeName) -> None:
        """Reports where a server, paused or not, really is."""
        with self.lock:
            name, slot = self._find(server)
            point = self._point(node)
            self._policy.release(slot)
            if self._is_active(name):
                self._policy.deactivate(slot)
            self._put(name, [point])

    def pause(self, server: str | int) -> None:
        """Pausing a paused server does nothing."""
        self._set_aside(server, self._paused, True)

    def resume(self, server: str | int) -> None:
        """Resuming an available server does nothing."""
        self._set_aside(server, self._paused, False)

    def set_factors(self, factors: Mapping[Arc, float]) -> None:
        """Multiplies the lengths from these nodes to those, for this fleet alone.

        A factor of infinity closes a road, and 1 reopens it. It needs a `Network`, and a policy
        that moves one server. `SingleMover` says what those do meanwhile.
        """
        with self.lock:
            if self.policy == DEFAULT_POLICY:
                cause = f"the policy {self.policy} cannot keep off a road; use --policy lazy"
                raise RefusalError("bad_payload", cause)
            self.edge_factors.apply(factors)
            self._rebuild(self._points(), self._policy.state())

    def report(self) -> Message:
        """The `positions` message."""
        with self.lock:
            entries = list(map(self._answer_builder.entry, range(len(self))))
            for name in self._paused:
                entries[self._slots[name]]["paused"] = True
            return {"seq": self.seq, "servers": entries}

    def snapshot(self) -> Message:
        """The whole state as JSON-ready data, for `restore`."""
        with self.lock:
            factors = [
                [*arc, None if factor == CLOSED else factor]
                for arc, factor in self.edge_factors.in_force().items()
            ]
            optional = {"busy": sorted(self._busy), "edge_factors": factors}
            return {
                "policy": self.policy,
                "seq": self.seq,
                "total_units": str(self._answer_builder.total_units),  # may outgrow 64 bits
                "servers": [
                    [name, [name_point(self.tree, point) for point in points]]
                    for name, points in self._points().items()
                ],
                "paused": sorted(self._paused),
                "notes": self._policy.state(),
            } | {key: value for key, value in optional.items() if value}

    @classmethod
    def restore(cls, tree: Graph, snapshot: Message, engine: str = "frontier") -> Self:
        """A fleet that goes on exactly as the one that made the snapshot would."""
        try:
            fleet = cls(tree, [], snapshot["policy"], engine)
            points = {
                str(name): [find_point(tree, point) for point in named]
                for name, named in snapshot["servers"]
            }
            if factors := snapshot.get("edge_factors"):
                fleet.set_factors(
                    {(tail, head): CLOSED if own is None else own for tail, head, own in factors}
                )
            fleet._paused = set(snapshot["paused"]) & points.keys()
            fleet._busy = set(snapshot.get("busy", ())) & points.keys()
            fleet._build(points, snapshot["notes"], snapshot["seq"], int(snapshot["total_units"]))
        except (LookupError, TypeError, ValueError, OverflowError) as error:
            raise InputError(f"the snapshot does not fit: {error}") from error
        return fleet

    # For a dispatcher.

    @property
    def answer_builder(self) -> AnswerBuilder | None:
        """None while a request might find no server. Hold `lock` from here until its last use."""
        is_sure = self._answer_builder.available and not self.router.has_closures
        return self._answer_builder if is_sure else None

    narrator = answer_builder  # its released name

    def can_reach(self, node: NodeName) -> bool:
        """Whether an available server has a way to the node."""
        with self.lock:
            builder = self._answer_builder
            return builder.available > 0 and builder.can_reach(self.tree.number(node), -1)

    def prepare_for_jobs(self, needed: str | None = None) -> bool:
        """Returns False if a policy is needed, and the fleet is bound to another."""
        with self.lock:
            given = self.policy if self._was_given_policy or self.seq else None
            if needed is not None and given not in (None, needed):
                return False
            policy = needed or one_mover_policy(given, "moves servers that have no job")
            if policy != self.policy:
                self.policy = policy
                self._build({name: points[:1] for name, points in self._points().items()})
            return True

    def set_busy(self, server: str, is_busy: bool) -> None:
        self._set_aside(server, self._busy, is_busy)

    def send(self, server: str, node: str, request_id: str | int) -> Message:
        """Like `assign`, with this server in place of the policy's choice. It must be available."""
        with self.lock:
            return self._answer_builder.assignment(node, request_id, self._slots[server])

    def is_paused(self, server: str) -> bool:
        return server in self._paused

    def _set_aside(self, server: str | int, reason: set[str], holds: bool) -> None:
        with self.lock:
            name, slot = self._find(server)
            if holds:
                if self._is_active(name):
                    self._policy.release(slot)
                    self._policy.deactivate(slot)
                    self._answer_builder.available -= 1
                reason.add(name)
            elif name in reason:
                reason.remove(name)
                if self._is_active(name):
                    self._policy.activate(slot)
                    self._answer_builder.available += 1

    def _is_active(self, name: str) -> bool:
        return name not in self._paused and name not in self._busy

    def _build(
        self,
        points: dict[str, list[Point]],
        state: PolicyState | None = None,
        seq: int = 0,
        total: int = 0,
    ) -> None:
        self._policy = load_policy(self.policy)(
            PlacementFactory(self.router, len(points), ENGINES[self.engine])
        )
        self._slots = {name: slot for slot, name in enumerate(points)}
        for name, own_points in points.items():
            self._put(name, own_points)
        if state is not None:
            self._policy.restore(state)
        answer_builder = AnswerBuilder(self.router, self._policy, list(points))
        answer_builder.seq, answer_builder.total_units = seq, total
        answer_builder.available = sum(map(self._is_active, points))
        self._answer_builder = answer_builder

    def _rebuild(self, points: dict[str, list[Point]], state: PolicyState) -> None:
        self._build(points, state, self.seq, self.total_units)

    def _serve_singly(self, requests: NDArray[np.int32], results: Integers) -> None:
        """Any request may be out of reach, and then none may have been served."""
        before = self._points(), self._policy.state()
        try:
            for position, request in enumerate(requests.tolist()):
                self._answer_builder.require_server(request, -1)
                one = slice(position, position + 1)
                self._policy.serve_all(view(requests[one]), *(view(row[one]) for row in results))
        except RefusalError:
            self._rebuild(*before)
            raise

    def _put(self, name: str, points: list[Point]) -> None:
        """One point for each of the policy's placements, or a single one for all."""
        slot = self._slots[name]
        self._policy.put(
            slot, points * len(self._policy.placements) if len(points) == 1 else points
        )
        if self._is_active(name):
            self._policy.activate(slot)

    def _point(self, node: NodeName) -> Point:
        number = self.tree.number(node)
        return number, self.tree.index.depth[number]

    def _points(self) -> dict[str, list[Point]]:
        return {name: self._policy.points(slot) for name, slot in self._slots.items()}

    def _find(self, server: str | int) -> tuple[str, int]:
        name = server if type(server) is str else as_text(server)
        if name not in self._slots:
            raise RefusalError("unknown_server", f"unknown server {quote(name)}")
        return name, self._slots[name]

    def _lengths(self, units: Integers) -> NDArray[Any]:
        if self.tree.grain % UNITS_PER_LENGTH == 0 and not self.router.changed:
            return units // UNITS_PER_LENGTH
        return units / UNITS_PER_LENGTH


def _name_servers(servers: Servers) -> dict[str, NodeName]:
    if isinstance(servers, str | bytes) or not isinstance(servers, Iterable):
        raise InputError("servers must be a list of nodes, or a mapping of names to nodes")
    pairs = list(servers.items() if isinstance(servers, Mapping) else enumerate(servers))
    named = {as_text(name): node for name, node in pairs}
    if len(named) < len(pairs):
        raise InputError("two servers have the same name")
    return named
