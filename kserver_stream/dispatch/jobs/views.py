"""What a fleet with jobs shows: orders, positions and waits."""

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.jobs.job_and_server import Job, Server
from kserver_stream.dispatch.jobs.keys import COORDINATES
from kserver_stream.dispatch.jobs.microseconds import MICROSECONDS, spell_moment
from kserver_stream.dispatch.jobs.tracker import JobTracker
from kserver_stream.graph.edge_list import Coordinates
from kserver_stream.graph.street_names import add_streets
from kserver_stream.tree.indexed_graph import Graph

_START_KEYS, _END_KEYS = COORDINATES[:4], COORDINATES[4:]


def order_of(tracker: JobTracker, name: str) -> Message | None:
    """None if the server has nothing to do, or is gone."""
    server, graph = tracker.roster.servers.get(name), tracker.graph
    if server is not None and (job := server.job) is not None:
        order, keys = _order_for_job(tracker, server, job), job.keys
    elif server is not None and (target := server.target) is not None:
        route = _route(tracker, server.node, target)
        order, keys = {"job": None, "node": target, "to": target, "route": route}, {}
    else:
        return None
    if graph.coordinates is not None:
        _add_points(order, graph.coordinates, keys)
    if graph.street_names:
        add_streets(order, graph.street_names)
    return order


def _order_for_job(tracker: JobTracker, server: Server, job: Job) -> Message:
    order: Message = {"job": job.id, "node": job.node, "to": job.to}
    if job.is_blocked:
        order["blocked"] = True
    elif job.is_under_way or job.to == job.node:
        order["route"] = _route(tracker, server.node, job.to)
    else:
        order["route"] = _route(tracker, server.node, job.node)
        order["route"] += _route(tracker, job.node, job.to)[1:]
    if job.not_before is not None:
        order["not_before"] = spell_moment(job.not_before)
    if "details" in job.keys:
        order["details"] = job.keys["details"]
    if job.state == "started":
        order["started"] = True
    return order


def _route(tracker: JobTracker, first: str, second: str) -> list[str]:
    return tracker.router.named_route(first, second)


def _add_points(order: Message, coordinates: Coordinates, keys: Message) -> None:
    """The request's coordinates, or else the nodes', where they have any."""
    start = end = _point(coordinates, order["node"], keys, _START_KEYS)
    if order["to"] != order["node"] or "to_lat" in keys or "to_x" in keys:
        end = _point(coordinates, order["to"], keys, _END_KEYS)
    for point, (lat, lon, x, y) in ((start, _START_KEYS), (end, _END_KEYS)):
        if point is not None and coordinates.geographic:
            order[lat], order[lon] = point[1], point[0]
        elif point is not None:
            order[x], order[y] = point


def _point(
    coordinates: Coordinates, node: str, keys: Message, names: tuple[str, ...]
) -> tuple[float, float] | None:
    lat, lon, x, y = names
    if lat in keys and coordinates.geographic:
        return keys[lon], keys[lat]
    if x in keys:
        return keys[x], keys[y]
    point = coordinates.points.get(node)
    return None if point is None else (float(point[0]), float(point[1]))


def positions_of(tracker: JobTracker, now: int) -> Message:
    report = tracker.roster.fleet.report()
    for entry in report["servers"]:
        server = tracker.roster.servers[entry["server"]]
        if (job := server.job) is not None:
            entry["node"], entry["job"] = server.shown_node, job.id
            if tracker.durations.overdue_at(job) <= now:
                entry["overdue"] = True
        if server.is_offline:
            entry["offline"] = True
        if server.is_off_shift:
            entry["off_shift"] = True
    return with_streets(report, tracker.graph)


def with_streets(positions: Message, graph: Graph) -> Message:
    for entry in positions["servers"] if graph.street_names else ():
        add_streets(entry, graph.street_names)
    return positions


def overdue_jobs(tracker: JobTracker, now: int) -> dict[str, Job]:
    """By their servers' names."""
    return {
        name: server.job
        for name, server in tracker.roster.servers.items()
        if server.job is not None and tracker.durations.overdue_at(server.job) <= now
    }


def longest_wait(tracker: JobTracker, now: float) -> float:
    """In seconds; 0 if no job waits."""
    oldest = None
    for job in tracker.open.values():  # in order of arrival, so only bookings can be out of turn
        if job.state == "waiting":
            oldest = job.ready_at if oldest is None else min(oldest, job.ready_at)
            if job.not_before is None:
                break
    return 0 if oldest is None else max(now - oldest / MICROSECONDS, 0)
