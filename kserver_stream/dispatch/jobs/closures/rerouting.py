"""What a change of roads does to jobs and orders. It never moves a job, or ends one.

- An order is published again if a shortest way that it may follow has changed. That is judged by
  distances alone, so it does not hang on which of equal routes was published.
- A job that its server can no longer do returns to the queue. One under way is `blocked` instead.
"""

from collections.abc import Iterable

from kserver_stream.dispatch.jobs.closures.in_force import Closures
from kserver_stream.dispatch.jobs.job_and_server import Server
from kserver_stream.dispatch.jobs.tracker import JobTracker
from kserver_stream.dispatch.outcome import Outcome
from kserver_stream.network.arcs import UNREACHABLE
from kserver_stream.network.edge_factors import CLOSED, Arc
from kserver_stream.network.router import Router

Leg = tuple[int, int]


def put_in_force(tracker: JobTracker, closures: Closures, outcome: Outcome) -> None:
    """A refusal changes nothing."""
    fleet, router = tracker.roster.fleet, tracker.router
    old, new = fleet.edge_factors.in_force(), closures.factors()
    changed = {arc: new.get(arc, 1) for arc in old | new if old.get(arc, 1) != new.get(arc, 1)}
    if changed:
        legs = {server: _legs(tracker, server) for server in tracker.roster.servers.values()}
        lengths = {leg: router.distance(*leg) for own in legs.values() for leg in own}
        longer = _numbered(tracker, (arc for arc in changed if changed[arc] > old.get(arc, 1)))
        affected = _legs_through(router, longer, lengths)
        fleet.set_factors(changed)
        _correct_positions(tracker)
        if len(longer) < len(changed):
            affected |= {leg for leg, length in lengths.items() if router.distance(*leg) != length}
        closed = _numbered(tracker, (arc for arc in changed if changed[arc] == CLOSED))
        tracker.queue.review_trips(any(router.distance(*arc) == UNREACHABLE for arc in closed))
        for server, own in legs.items():
            tracker.roster.changed.setdefault(server, False)
            if not affected.isdisjoint(own):
                tracker.reissue_order(server, outcome)
                tracker.measure_trip(server.job)
        review_ways(tracker, outcome)
    tracker.closures = closures
    outcome.closures_changed = True


def review_ways(tracker: JobTracker, outcome: Outcome) -> None:
    """For the servers that have changed, which may have come to a place that is cut off."""
    for server in list(tracker.roster.changed):
        job = server.job
        if job is None:
            if server.target is not None and not tracker.has_way(server.node, server.target):
                server.target = None
                tracker.reissue_order(server, outcome)
        elif not job.is_under_way:
            if not (tracker.has_way(server.node, job.node) and tracker.has_way(job.node, job.to)):
                tracker.take_back(job, server.node, True, outcome)
        elif job.is_blocked == tracker.has_way(server.node, job.to):
            job.is_blocked = not job.is_blocked
            tracker.reissue_order(server, outcome)


def _correct_positions(tracker: JobTracker) -> None:
    """On a tree, a policy takes both ends of an edge of length 0 for one place. Now they differ."""
    fleet = tracker.roster.fleet
    for name, position in fleet.positions.items():
        server = tracker.roster.servers[name]
        if position.node != (node := server.node if server.job is None else server.job.node):
            fleet.move(name, node)


def _legs(tracker: JobTracker, server: Server) -> list[Leg]:
    """Those of its order as it was published, and as it would be now."""
    job, starts = server.job, {server.origin, server.node}
    legs = [(start, server.target) for start in starts if server.target is not None]
    if job is not None and job.is_under_way:
        legs += [(start, job.to) for start in starts]
    if job is not None and job.state != "started":
        legs += [(server.origin, job.node), (job.node, job.to)]
        legs += [(server.node, job.node)] * (not job.is_under_way)
    return _numbered(tracker, legs)


def _numbered(tracker: JobTracker, pairs: Iterable[Arc]) -> list[Leg]:
    number = tracker.graph.number
    return [(number(first), number(second)) for first, second in pairs if first != second]


def _legs_through(router: Router, arcs: list[Leg], lengths: dict[Leg, int]) -> set[Leg]:
    """Those with a shortest way that passes both ends of one of the arcs, in its direction."""
    found = set()
    for tail, head in arcs:
        across = router.distance(tail, head)
        for (start, end), length in lengths.items():
            through = router.distance_back(start, tail) + across + router.distance(head, end)
            if through == length < UNREACHABLE:
                found.add((start, end))
    return found
