"""Sends the server that recent demand can best spare, under the guard.

The adviser proposes the server with the least distance + weight * Φ, where Φ is the mean distance
from recent requests to their nearest server once that one has moved. No weight or window suits
every log, so a shadow fleet tries each, and the real one copies the lately cheapest.
"""

from kserver_stream.network.one_to_many import OneToMany
from kserver_stream.policies.base import Notes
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
        self.real = real  # the real crew's coverage of the same demand
        self.halves = halves
        self.rest = rest
        self.travel = 0

    def note(self) -> None:
        """The demand has a new request."""
        self.own.note(self.own.demand.latest)
        if self.rest is not None:
            self.rest.note()

    def serve(self, request: int) -> int:
        """Returns the least travel in the chain."""
        server = self.own.propose(self.halves * self.own.listed)
        self.own.crew.send(server, request)
        if self.own.crew.moved_count:
            self.own.arrive(server)
        self.travel -= self.travel >> 12  # fades over some thousands of requests, and stays bounded
        self.travel += self.own.crew.cost >> self.own.demand.shift
        return self.travel if self.rest is None else min(self.rest.serve(request), self.travel)

    def advise(self, least_travel: int) -> int:
        if self.rest is None or self.travel == least_travel:
            return self.real.propose(self.halves * self.real.listed)
        return self.rest.advise(least_travel)


class Adaptive(TravelBound):
    def __init__(self, ground: PlacementFactory) -> None:
        self.ruler = OneToMany(ground.graph)
        self.long_demand = RecentRequests(ground.graph, WINDOW)
        self.short_demand = RecentRequests(ground.graph, _SHORT_WINDOW)
        crews = [ground.nearby_crew() for _ in _HALF_WEIGHTS * 2]
        super().__init__(ground, crews)
        is_tabled = ground.count <= (
            _MOST_TABLED if ground.graph.is_tree else _MOST_TABLED_ON_ROADS
        )
        self.long_coverage = Coverage(self.real, self.long_demand, is_tabled)
        self.short_coverage = Coverage(self.real, self.short_demand, is_tabled)
        self.coverages = [self.long_coverage, self.short_coverage]
        self.shadows: list[Shadow] = []
        for real in (self.short_coverage, self.long_coverage):
            for halves in reversed(_HALF_WEIGHTS):
                own = Coverage(crews.pop(), real.demand, is_tabled)
                self.coverages.append(own)
                rest = self.shadows[0] if self.shadows else None
                self.shadows.insert(0, Shadow(own, real, halves, rest))
        self.chain = self.shadows[0]

    def advise(self, request: int, planned: int) -> int:
        self._note(request)
        self.long_demand.measure(self.ruler, request)
        self.short_demand.measure(self.ruler, request)
        return self.chain.advise(self.chain.serve(request))

    def decide(self, request: int) -> int:
        server = TravelBound.decide(self, request)
        if self.real.moved_count:
            self.long_coverage.arrive(server)
            self.short_coverage.arrive(server)
        return server

    def _note(self, request: int) -> None:
        self.long_coverage.note(self.long_demand.note(request))
        self.short_coverage.note(self.short_demand.note(request))
        self.chain.note()

    def overrule(self, server: int, node: int) -> None:
        self._note(self.real.place(node))
        TravelBound.overrule(self, server, node)

    def enlist(self, server: int) -> None:
        TravelBound.enlist(self, server)
        for coverage in self.coverages:
            coverage.demand.measure(self.ruler, coverage.crew.node[server])
            coverage.arrive(server)

    def delist(self, server: int) -> None:
        TravelBound.delist(self, server)
        for coverage in self.coverages:
            coverage.leave(server)

    def notes(self, without: int = -1) -> Notes:
        travels = [shadow.travel for shadow in self.shadows]
        return super().notes(without) | {"demand": self.long_demand.names(), "travels": travels}

    def recall(self, notes: Notes) -> None:
        super().recall(notes)
        for name in notes["demand"]:
            self._note(self.real.place(self.long_demand.graph.number(name)))
        for shadow, travel in zip(self.shadows, notes["travels"], strict=True):
            shadow.travel = travel


POLICY = Adaptive
