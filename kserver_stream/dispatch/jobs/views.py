"""What a fleet with jobs shows: orders, positions and waits."""

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.jobs.microseconds import MICROSECONDS
from kserver_stream.dispatch.jobs.tracker import JobTracker


def order_of(tracker: JobTracker, name: str) -> Message | None:
    """None if the server has nothing to do, or is gone."""
    server, graph = tracker.roster.servers.get(name), tracker.roster.fleet.tree
    if server is not None and (job := server.job) is not None:
        route = graph.route(server.origin, job.node)
        if job.to != job.node:
            route += graph.route(job.node, job.to)[1:]
        return {"job": job.id, "node": job.node, "to": job.to, "route": route}
    if server is not None and (target := server.target) is not None:
        route = graph.route(server.origin, target)
        return {"job": None, "node": target, "to": target, "route": route}
    return None


def positions_of(tracker: JobTracker) -> Message:
    report = tracker.roster.fleet.report()
    for entry in report["servers"]:
        server = tracker.roster.servers[entry["server"]]
        if server.job is not None:
            entry["node"], entry["job"] = server.node, server.job.id
    return report


def longest_wait(tracker: JobTracker, now: float) -> float:
    """In seconds; 0 if no job waits."""
    oldest = next((job for job in tracker.open.values() if job.server is None), None)
    return 0 if oldest is None else max(now - oldest.arrived / MICROSECONDS, 0)
