"""What a frame of the live page says of the servers and the jobs. Nodes are preorder numbers.

A frame is made on the event loop, so its cost has a bound whatever the fleet and the queue: long
lists are cut, and a route is told by its stops alone, from which the page finds it.
"""

from collections.abc import Collection
from itertools import islice

import numpy as np

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.jobs.microseconds import to_seconds
from kserver_stream.dispatch.jobs.records import Job, Server
from kserver_stream.dispatch.jobs.tracker import JobTracker
from kserver_stream.graph.lengths import UNITS_PER_LENGTH
from kserver_stream.tree.indexed_graph import Graph

MOST_DRAWN_SERVERS = 5000
MOST_ROWS = 100
MOST_DRAWN_JOBS = 1000
_MOST_SKILLS = 4
FREE, BUSY, PAUSED, REPOSITIONING = range(4)  # as STATES in static/live/side_panel.js


def describe_servers(graph: Graph, entries: list[Message]) -> Message:
    """For a fleet without jobs, from the entries of its `positions`."""
    drawn = entries[:MOST_DRAWN_SERVERS]
    nodes, records = graph.numbers([entry["node"] for entry in drawn]), graph.index.records
    lengths = records["depth"][nodes] - records["depth"][records["parent"][nodes]]
    offsets = np.array([entry.get("offset", 0) for entry in drawn], float) * UNITS_PER_LENGTH
    return {
        "names": [entry["server"] for entry in drawn],
        "nodes": nodes,
        "ups": (offsets / np.maximum(lengths, 1)).astype(np.float32),
        "states": [PAUSED if "paused" in entry else FREE for entry in drawn],
    }


def describe_roster(tracker: JobTracker) -> Message:
    """For a fleet with jobs."""
    drawn = list(islice(tracker.roster.servers.values(), MOST_DRAWN_SERVERS))
    return {
        "names": [server.name for server in drawn],
        "nodes": tracker.roster.fleet.tree.numbers([server.shown_node for server in drawn]),
        "states": list(map(_state, drawn)),
        "orders": [_describe_order(tracker, server) for server in drawn[:MOST_ROWS]],
    }


def describe_queue(tracker: JobTracker) -> Message:
    graph, jobs = tracker.roster.fleet.tree, _jobs_to_draw(tracker)
    foremost = sorted(jobs, key=lambda job: (-job.priority, job.rank))[:MOST_ROWS]
    return {
        "count": len(tracker.queue.jobs),
        "since": to_seconds(min((job.ready_at for job in jobs), default=0)),
        "nodes": graph.numbers([job.node for job in jobs]),
        "rows": [_describe_job(graph, job) for job in foremost],
    }


def _state(server: Server) -> int:
    if server.job is not None:
        return BUSY
    return PAUSED if server.is_paused else FREE if server.target is None else REPOSITIONING


def _describe_order(tracker: JobTracker, server: Server) -> Message | None:
    graph, job = tracker.roster.fleet.tree, server.job
    if job is not None and job.latest is not None:
        due = job.assigned_at + tracker.settings.driving_time(job.approach)
        order = _describe_job(graph, job) | {"due": to_seconds(due), "pausing": server.is_paused}
    elif server.target is not None:
        order = dict.fromkeys(("node", "to"), graph.number(server.target))
    else:
        return None
    return order | {"origin": graph.number(server.origin)}


def _jobs_to_draw(tracker: JobTracker) -> Collection[Job]:
    """Of a long queue, the oldest and the newest. Urgent jobs leave soon, so they are new."""
    queued = tracker.queue.jobs.values()
    if len(queued) <= MOST_DRAWN_JOBS:
        return queued
    oldest = (job for job in tracker.open.values() if job.server is None)
    return {*islice(oldest, MOST_DRAWN_JOBS // 2), *islice(reversed(queued), MOST_DRAWN_JOBS // 2)}


def _describe_job(graph: Graph, job: Job) -> Message:
    return {
        "id": str(job.id),  # a page would round a large integer
        "node": graph.number(job.node),
        "to": graph.number(job.to),
        "priority": job.priority,
        "skills": sorted(job.skills)[:_MOST_SKILLS] + ["…"] * (len(job.skills) > _MOST_SKILLS),
        "since": to_seconds(job.ready_at),
        "deadline": None if job.deadline is None else to_seconds(job.deadline),
    }
