# cython: annotation_typing=True
"""Sends the nearest server while that pays, but never travels more than double coverage.

Double coverage runs as a plan, and each planned server has a real partner. The summed gaps between
partners are the debt, and

    slack = the plan's travel - real travel - debt

starts at 0. Moving the plan cannot lower it, and sending the planned server's partner leaves it
unchanged. The nearest server goes instead, swapping partners, when the slack stays at least 0 and
either it already stands on the node or a shadow run of `nearest` is ahead of one of `lazy`.
"""

import cython

from kserver_stream.dispatch.policies.base import Notes, Point
from kserver_stream.tree.arrays import zeros

if cython.compiled:
    from cython.cimports.kserver_stream.dispatch.engines.crew import Crew
    from cython.cimports.kserver_stream.dispatch.engines.engine import Engine
    from cython.cimports.kserver_stream.dispatch.engines.proximity import NearbyCrew
    from cython.cimports.kserver_stream.dispatch.policies.base import Policy
    from cython.cimports.kserver_stream.tree.bits import Numbers
    from cython.cimports.kserver_stream.tree.index import TreeIndex
else:
    from kserver_stream.dispatch.engines.crew import Crew
    from kserver_stream.dispatch.engines.engine import Engine
    from kserver_stream.dispatch.engines.proximity import NearbyCrew
    from kserver_stream.dispatch.policies.base import Policy
    from kserver_stream.tree.bits import Numbers
    from kserver_stream.tree.index import TreeIndex


@cython.cclass
class Guarded(Policy):
    crew: NearbyCrew
    plan: Engine
    lazy_shadow: Crew
    nearest_shadow: NearbyCrew
    partner: Numbers  # of each planned server
    planned: Numbers  # the inverse of that
    gap: Numbers  # from each planned server to its partner
    slack: cython.longlong
    nearest_lead: cython.longlong  # the lazy shadow's travel less the nearest shadow's

    def __init__(self, index: TreeIndex, count: int, engine: type[Engine]) -> None:
        self.crew = NearbyCrew(index, count)
        self.plan = engine(index, count)
        self.lazy_shadow = Crew(index, count)
        self.nearest_shadow = NearbyCrew(index, count)
        super().__init__(index, [self.crew, self.plan, self.lazy_shadow, self.nearest_shadow])
        self.partner = zeros(count)
        self.planned = zeros(count)
        self.gap = zeros(count)
        self.slack = 0
        self.nearest_lead = 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def decide(self, request: cython.longlong) -> cython.longlong:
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
        self.crew.send(server, request)
        self.gap[planned] = 0
        return server

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _advance_plan(self, request: cython.longlong) -> cython.longlong:
        arrived = self.plan.cover(request)
        gained = self.plan.cost
        for mover in range(self.plan.moved_count):
            planned = self.plan.moved[mover]
            gap = self._gap(planned, self.partner[planned])
            gained -= gap - self.gap[planned]
            self.gap[planned] = gap
        self.slack = _clamp(self.slack + gained)
        return arrived

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _gap(self, planned: cython.longlong, server: cython.longlong) -> cython.longlong:
        return self.crew.distance_to(server, self.plan.node[planned], self.plan.depth[planned])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _slack_after_swap(
        self, planned: cython.longlong, server: cython.longlong
    ) -> cython.longlong:
        other = self.planned[server]
        before = self.gap[planned] + self.gap[other]
        after = self._gap(planned, server) + self._gap(other, self.partner[planned])
        return _clamp(self.slack + before - after)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _swap(self, planned: cython.longlong, server: cython.longlong) -> cython.void:
        """Pairs these two, and their former partners with each other."""
        self.slack = self._slack_after_swap(planned, server)
        self._pair(self.planned[server], self.partner[planned])
        self._pair(planned, server)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _pair(self, planned: cython.longlong, server: cython.longlong) -> cython.void:
        self.partner[planned] = server
        self.planned[server] = planned
        self.gap[planned] = self._gap(planned, server)

    def release(self, server: int) -> None:
        """A server leaves all crews together, so it must first be its own partner."""
        self._swap(server, server)

    def put(self, server: int, points: list[Point]) -> None:
        Policy.put(self, server, points)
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


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _clamp(balance: cython.longlong) -> cython.longlong:
    """Balances grow without end, and must stay within 64 bits."""
    limit: cython.longlong = 4_000_000_000_000_000_000
    return max(-limit, min(balance, limit))


POLICY = Guarded
