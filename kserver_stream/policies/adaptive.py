"""Sends the server that recent demand can best spare, within the travel bound.

The adviser proposes the server with the least distance + weight * Φ, where Φ is the mean distance
from recent requests to their nearest server once that one has moved. No weight or window suits
every log, so eight shadow fleets try the weights k * (1/2, 1, 3, 12) on the last 1,024 and the last
32 requests. The real fleet copies the one that has travelled least over the last few thousand.
A server already on the node always serves. Memory does not grow with the log.
"""

from kserver_stream.policies.base import PolicyState
from kserver_stream.policies.demand.coverage import Coverage
from kserver_stream.policies.demand.recent_requests import WINDOW, RecentRequests
from kserver_stream.policies.placement_factory import PlacementFactory
from kserver_stream.policies.travel_bound import TravelBound

_SHORT_WINDOW = 32
_MOST_TABLED, _MOST_TABLED_ON_ROADS = 32, 256  # servers; beyond these, a search is cheaper
_HALF_WEIGHTS = (1, 2, 6, 24)  # twice the weight, for each available server


class Shadow:
    """One setting, on trial. Shadows form a chain, as a list cannot be walked without the GIL."""

    def __init__(self, own: Coverage, real: Coverage, halves: int, rest: "Shadow | None") -> None:
        self.own = own
        self.real = real  # the real placement's coverage of the same demand
        self.halves = halves
        self.rest = rest
        self.travel = 0

    def add(self) -> None:
        """The demand has a new request."""
        self.own.add(self.own.demand.latest)
        if self.rest is not None:
            self.rest.add()

    def serve(self, request: int) -> int:
        """Returns the least travel in the chain."""
        server = self.own.propose(self.halves * self.own.active)
        self.own.placement.send(server, request)
        if self.own.placement.moved_count:
            self.own.arrive(server)
        self.travel -= self.travel >> 12  # fades over some thousands of requests, and stays bounded
        self.travel += self.own.placement.cost >> self.own.demand.shift
        return self.travel if self.rest is None else min(self.rest.serve(request), self.travel)

    def advise(self, least_travel: int) -> int:
        if self.rest is None or self.travel == least_travel:
            return self.real.propose(self.halves * self.real.active)
        return self.rest.advise(least_travel)


class Adaptive(TravelBound):
    def __init__(self, factory: PlacementFactory) -> None:
        self.long_demand = RecentRequests(factory.router, WINDOW)
        self.short_demand = RecentRequests(factory.router, _SHORT_WINDOW)
        placements = [factory.searchable() for _ in _HALF_WEIGHTS * 2]
        super().__init__(factory, placements)
        is_tabled = factory.count <= (
            _MOST_TABLED if factory.router.is_tree else _MOST_TABLED_ON_ROADS
        )
        self.long_coverage = Coverage(self.real, self.long_demand, is_tabled)
        self.short_coverage = Coverage(self.real, self.short_demand, is_tabled)
        self.coverages = [self.long_coverage, self.short_coverage]
        self.shadows: list[Shadow] = []
        for real in (self.short_coverage, self.long_coverage):
            for halves in reversed(_HALF_WEIGHTS):
                own = Coverage(placements.pop(), real.demand, is_tabled)
                self.coverages.append(own)
                rest = self.shadows[0] if self.shadows else None
                self.shadows.insert(0, Shadow(own, real, halves, rest))
        self.chain = self.shadows[0]

    def advise(self, request: int, planned: int) -> int:
        self._add_request(request)
        self.long_demand.measure(request)
        self.short_demand.measure(request)
        return self.chain.advise(self.chain.serve(request))

    def decide(self, request: int) -> int:
        server = TravelBound.decide(self, request)
        if self.real.moved_count:
            self.long_coverage.arrive(server)
            self.short_coverage.arrive(server)
        return server

    def _add_request(self, request: int) -> None:
        self.long_coverage.add(self.long_demand.add(request))
        self.short_coverage.add(self.short_demand.add(request))
        self.chain.add()

    def serve_with(self, server: int, node: int) -> None:
        self._add_request(self.real.place(node))
        TravelBound.serve_with(self, server, node)

    def activate(self, server: int) -> None:
        TravelBound.activate(self, server)
        for coverage in self.coverages:
            coverage.demand.measure(coverage.placement.node[server])
            coverage.arrive(server)

    def deactivate(self, server: int) -> None:
        TravelBound.deactivate(self, server)
        for coverage in self.coverages:
            coverage.leave(server)

    def state(self, without: int = -1) -> PolicyState:
        travels = [shadow.travel for shadow in self.shadows]
        return super().state(without) | {"demand": self.long_demand.names(), "travels": travels}

    def restore(self, state: PolicyState) -> None:
        super().restore(state)
        nodes = self.long_demand.router.graph.numbers(state["demand"]).tolist()
        for node in nodes:
            self.long_demand.add(self.real.place(node))
        for node in nodes[max(len(nodes) - _SHORT_WINDOW, 0) :]:
            self.short_demand.add(self.real.place(node))
        for coverage in self.coverages:
            coverage.add_all()
        for shadow, travel in zip(self.shadows, state["travels"], strict=True):
            shadow.travel = travel


POLICY = Adaptive
