"""What a frame of the live page says of the servers and the jobs. Nodes are preorder numbers.

A frame is made on the event loop, so its cost has a bound whatever the fleet and the queue: long
lists are cut, and a route is told by its stops alone, from which the page finds it.
"""

from collections.abc import Collection
from heapq import nsmallest
from itertools import islice
from operator import itemgetter

import numpy as np

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.jobs.job_and_server import Job, Server
from kserver_stream.dispatch.jobs.microseconds import to_seconds
from kserver_stream.dispatch.jobs.rules.input_steps import JobRules
from kserver_stream.dispatch.jobs.tracker import JobTracker
from kserver_stream.graph.lengths import UNITS_PER_LENGTH
from kserver_stream.tree.indexed_graph import Graph
from kserver_stream.web.live_jobs import describe_assigned, describe_waiting, some_skills

MOST_DRAWN_SERVERS = 5000
MOST_SERVER_ROWS = 300
MOST_ROWS = 100
MOST_DRAWN_JOBS = 1000
_MOST_BOOKINGS_READ = 10_000
_MOST_ALERTS = 50
_MOST_CLOSURES = 2000
# As STATES in static/live/wording.js.
FREE, BUSY, PAUSED, REPOSITIONING, OFFLINE, OFF_SHIFT, ON_BREAK = range(7)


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


def describe_roster(tracker: JobTracker, now: int, has_token: bool) -> Message:
    """For a fleet with jobs."""
    servers = tracker.roster.servers.values()
    drawn = list(islice(servers, MOST_DRAWN_SERVERS))
    listed = drawn[:MOST_SERVER_ROWS]
    return {
        "names": [server.name for server in drawn],
        "nodes": tracker.graph.numbers([server.shown_node for server in drawn]),
        "states": list(map(_state, drawn)),
        "orders": [_describe_order(tracker, server, now, has_token) for server in listed],
        "traits": list(map(_describe_traits, listed)),
    }


def describe_queue(rules: JobRules, has_token: bool) -> Message:
    """Booked jobs are listed after those that wait, soonest first."""
    tracker = rules.tracker
    jobs = _jobs_to_draw(tracker)
    foremost = sorted(jobs, key=lambda job: (-job.priority, job.rank))[:MOST_ROWS]
    some_booked = islice(tracker.bookings.entries.values(), _MOST_BOOKINGS_READ)
    booked = [job for _, job in nsmallest(MOST_ROWS, some_booked, key=itemgetter(0))]
    return {
        "count": len(tracker.queue.jobs),
        "booked": len(tracker.bookings),
        "since": to_seconds(min((job.ready_at for job in jobs), default=0)),
        "nodes": tracker.graph.numbers([job.node for job in jobs]),
        "rows": [describe_waiting(rules, job, has_token) for job in foremost + booked],
    }


def describe_alerts(tracker: JobTracker, now: int) -> Message:
    """Jobs that are overdue or blocked, and then servers that are offline."""
    servers = tracker.roster.servers.values()
    jobs = [
        job
        for server in servers
        if (job := server.job) and (job.is_blocked or tracker.durations.overdue_at(job) <= now)
    ]
    offline = [own.name for own in servers if own.is_offline and not own.is_off_shift]
    return {
        "count": len(jobs) + len(offline),
        "jobs": [describe_assigned(tracker, job, now, False) for job in jobs[:_MOST_ALERTS]],
        "offline": offline[:_MOST_ALERTS],
    }


def describe_closures(graph: Graph, closures: list[Message]) -> list[Message]:
    """From the `closures` message."""
    return [
        own | {key: graph.number(own[key]) for key in ("from", "to", "node") if key in own}
        for own in closures[:_MOST_CLOSURES]
    ]


def _state(server: Server) -> int:
    if server.is_offline and not (server.is_off_shift and server.job is None):
        return OFFLINE
    if server.job is not None:
        return BUSY
    if server.is_paused:
        return PAUSED if server.is_paused_by_operator else ON_BREAK
    return OFF_SHIFT if server.is_off_shift else FREE if server.target is None else REPOSITIONING


def _describe_traits(server: Server) -> Message:
    """Only those that it has."""
    traits = {
        "skills": some_skills(server.skills),
        "is_paused": server.is_paused,
        "shift_start": server.shift_start and to_seconds(server.shift_start),
        "shift_end": server.shift_end and to_seconds(server.shift_end),
    }
    return {name: trait for name, trait in traits.items() if trait}


def _describe_order(
    tracker: JobTracker, server: Server, now: int, has_token: bool
) -> Message | None:
    if server.job is not None and server.job.latest is not None:
        order = describe_assigned(tracker, server.job, now, has_token)
    elif server.target is not None:
        order = dict.fromkeys(("node", "to"), tracker.graph.number(server.target))
    else:
        return None
    return order | {"origin": tracker.graph.number(server.origin)}


def _jobs_to_draw(tracker: JobTracker) -> Collection[Job]:
    """Of a long queue, the oldest and the newest. Urgent jobs leave soon, so they are new."""
    queued = tracker.queue.jobs.values()
    if len(queued) <= MOST_DRAWN_JOBS:
        return queued
    oldest = (job for job in tracker.open.values() if job.state == "waiting")
    return {*islice(oldest, MOST_DRAWN_JOBS // 2), *islice(reversed(queued), MOST_DRAWN_JOBS // 2)}
