"""Follows an adviser, but never travels more than double coverage.

Double coverage runs as a plan, and each planned server has a real partner. The summed gaps between
partners are the debt, and

    slack = the plan's travel - real travel - debt

starts at 0. Moving the plan cannot lower it, nor can sending the planned server's partner. The
adviser's choice goes instead, swapping partners, only when the slack then stays at least 0.
"""

from kserver_stream.native.arrays import zeros
from kserver_stream.policies.base import Point, PolicyState, SingleMover
from kserver_stream.policies.placement_factory import PlacementFactory
from kserver_stream.servers.placement import Placement


class TravelBound(SingleMover):
    def __init__(self, factory: PlacementFactory, shadows: list[Placement]) -> None:
        """`shadows` are the adviser's private placements."""
        self.plan = factory.engine()
        super().__init__(factory.index, [factory.searchable(), self.plan, *shadows])
        self.partner = zeros(factory.count)  # of each planned server
        self.planned = zeros(factory.count)  # the inverse of that
        self.gap = zeros(factory.count)  # from each planned server to its partner
        self.slack = 0

    def advise(self, request: int, planned: int) -> int:
        """The real server that should go, now that the plan has sent this one."""
        return self.partner[planned]

    def choose(self, request: int) -> int:
        planned = self._advance_plan(request)
        server = self.advise(request, planned)
        if server != self.partner[planned] and self._slack_after_swap(planned, server) >= 0:
            self._swap(planned, server)
        return self.partner[planned]

    def replace(self, chosen: int, substitute: int) -> int:
        self._swap(self.planned[chosen], substitute)
        return substitute

    def decide(self, request: int) -> int:
        server = SingleMover.decide(self, request)
        planned = self.planned[server]
        # On a tree, the trip is exactly the gap that it closes. On roads it may be shorter.
        self.slack = self.clamp(self.slack + self.gap[planned] - self.real.cost)
        self.gap[planned] = 0
        return server

    def _advance_plan(self, request: int) -> int:
        arrived = self.plan.cover(self.index.place(request))
        gained = self.plan.cost
        for mover in range(self.plan.moved_count):
            planned = self.plan.moved[mover]
            gap = self._gap(planned, self.partner[planned])
            gained -= gap - self.gap[planned]
            self.gap[planned] = gap
        self.slack = self.clamp(self.slack + gained)
        return arrived

    def _gap(self, planned: int, server: int) -> int:
        """On the plan's tree, where no way is shorter than on two-way roads."""
        return self.plan.distance_to(planned, self.real.node[server], self.real.depth[server])

    def _slack_after_swap(self, planned: int, server: int) -> int:
        other = self.planned[server]
        before = self.gap[planned] + self.gap[other]
        after = self._gap(planned, server) + self._gap(other, self.partner[planned])
        return self.clamp(self.slack + before - after)

    def _swap(self, planned: int, server: int) -> None:
        """Pairs these two, and their former partners with each other."""
        self.slack = self._slack_after_swap(planned, server)
        self._pair(self.planned[server], self.partner[planned])
        self._pair(planned, server)

    def _pair(self, planned: int, server: int) -> None:
        self.partner[planned] = server
        self.planned[server] = planned
        self.gap[planned] = self._gap(planned, server)

    def clamp(self, balance: int) -> int:
        """Balances grow without end, and must stay within 64 bits."""
        limit = 4_000_000_000_000_000_000
        return max(-limit, min(balance, limit))

    def release(self, server: int) -> None:
        """A server leaves all placements together, so it must first be its own partner."""
        self._swap(server, server)

    def put(self, server: int, points: list[Point]) -> None:
        SingleMover.put(self, server, points)
        self._pair(server, server)

    def state(self, without: int = -1) -> PolicyState:
        partners = [real - (0 <= without < real) for real in self.partner if real != without]
        return {"partners": partners, "balances": [self.slack]}

    def restore(self, state: PolicyState) -> None:
        partners = state["partners"]
        if len(partners) > self.real.count or sorted(partners) != list(range(len(partners))):
            raise ValueError("the partners are not a pairing of the servers")
        for planned, server in enumerate(partners):
            self._pair(planned, server)
        self.slack = state["balances"][0]
