"""Sends the nearest server while that pays, but never travels more than double coverage.

Double coverage runs as a plan, and each planned server has a real partner. The summed gaps between
partners are the debt, and

    slack = the plan's travel - real travel - debt

starts at 0. Moving the plan cannot lower it, and sending the planned server's partner leaves it
unchanged. The nearest server goes instead, swapping partners, when the slack stays at least 0 and
either it already stands on the node or a shadow run of `nearest` is ahead of one of `lazy`.
"""

from kserver_stream.dispatch.engines.crew import Crew
from kserver_stream.dispatch.engines.engine import Engine
from kserver_stream.dispatch.engines.proximity import NearbyCrew
from kserver_stream.dispatch.policies.base import Notes, Point, SingleMover
from kserver_stream.tree.arrays import zeros
from kserver_stream.tree.index import TreeIndex


class Guarded(SingleMover):
    def __init__(self, index: TreeIndex, count: int, engine: type[Engine]) -> None:
        self.crew = NearbyCrew(index, count)
        self.plan = engine(index, count)
        self.lazy_shadow = Crew(index, count)
        self.nearest_shadow = NearbyCrew(index, count)
        super().__init__(index, [self.crew, self.plan, self.lazy_shadow, self.nearest_shadow])
        self.partner = zeros(count)  # of each planned server
        self.planned = zeros(count)  # the inverse of that
        self.gap = zeros(count)  # from each planned server to its partner
        self.slack = 0
        self.nearest_lead = 0  # the lazy shadow's travel less the nearest shadow's

    def choose(self, request: int) -> int:
        planned = self._advance_plan(request)
        self.lazy_shadow.send(planned, request)
        self.nearest_shadow.send(self.nearest_shadow.nearest(request), request)
        self.nearest_lead = _clamp(
            self.nearest_lead + self.lazy_shadow.cost - self.nearest_shadow.cost
        )

        server = self.partner[planned]
        nearest = self.crew.nearest(request)
        if (
            nearest != server
            and (self.crew.node[nearest] == request or self.nearest_lead > 0)
            and self._slack_after_swap(planned, nearest) >= 0
        ):
            self._swap(planned, nearest)
            server = nearest
        self.gap[planned] = 0  # once it is sent
        return server

    def _advance_plan(self, request: int) -> int:
        arrived = self.plan.cover(request)
        gained = self.plan.cost
        for mover in range(self.plan.moved_count):
            planned = self.plan.moved[mover]
            gap = self._gap(planned, self.partner[planned])
            gained -= gap - self.gap[planned]
            self.gap[planned] = gap
        self.slack = _clamp(self.slack + gained)
        return arrived

    def _gap(self, planned: int, server: int) -> int:
        return self.crew.distance_to(server, self.plan.node[planned], self.plan.depth[planned])

    def _slack_after_swap(self, planned: int, server: int) -> int:
        other = self.planned[server]
        before = self.gap[planned] + self.gap[other]
        after = self._gap(planned, server) + self._gap(other, self.partner[planned])
        return _clamp(self.slack + before - after)

    def _swap(self, planned: int, server: int) -> None:
        """Pairs these two, and their former partners with each other."""
        self.slack = self._slack_after_swap(planned, server)
        self._pair(self.planned[server], self.partner[planned])
        self._pair(planned, server)

    def _pair(self, planned: int, server: int) -> None:
        self.partner[planned] = server
        self.planned[server] = planned
        self.gap[planned] = self._gap(planned, server)

    def release(self, server: int) -> None:
        """A server leaves all crews together, so it must first be its own partner."""
        self._swap(server, server)

    def put(self, server: int, points: list[Point]) -> None:
        super().put(server, points)
        self._pair(server, server)

    def notes(self, without: int = -1) -> Notes:
        partners = [real - (0 <= without < real) for real in self.partner if real != without]
        return {"partners": partners, "balances": [self.slack, self.nearest_lead]}

    def recall(self, notes: Notes) -> None:
        partners = notes["partners"]
        if len(partners) > self.crew.count or sorted(partners) != list(range(len(partners))):
            raise ValueError("the partners are not a pairing of the servers")
        for planned, server in enumerate(partners):
            self._pair(planned, server)
        self.slack, self.nearest_lead = notes["balances"]


def _clamp(balance: int) -> int:
    """Balances grow without end, and must stay within 64 bits."""
    limit = 4_000_000_000_000_000_000
    return max(-limit, min(balance, limit))


POLICY = Guarded
