"""Reads what state format 2 stored of jobs, which was by position."""

from typing import Any

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.jobs.job_and_server import Event
from kserver_stream.tree.indexed_graph import Graph


def in_present_form(jobs: Message, graph: Graph) -> Message:
    """A snapshot's jobs. A paused server counts as paused by an operator."""
    if "durations" in jobs:
        return jobs
    by_id = {job[0]: _job(job, graph) for job in jobs["open"]}
    servers = []
    for name, node, skills, origin, target, job_id in jobs["servers"]:
        # A busy server stood at its job until it reported another node.
        has_reported = job_id is not None and node != by_id[job_id]["node"]
        servers.append(
            {"name": name, "node": node if job_id is None or has_reported else origin}
            | {"skills": skills, "origin": origin, "target": target, "job": job_id}
            | {"has_reported": has_reported}
        )
    further = {"last_heard": [], "durations": [0, 0], "closures": None, "planning": None}
    return jobs | further | {"open": list(by_id.values()), "servers": servers}


def _job(stored: list[Any], graph: Graph) -> Message:
    job_id, node, to, priority, skills, arrived, deadline, rank, latest, approach, answer = stored
    return {
        "id": job_id,
        "node": node,
        "first_node": node,
        "to": to,
        "keys": {"priority": priority, "skills": skills},
        "rank": rank,
        "ready_at": arrived,
        "deadline": deadline,
        "latest": latest,
        "assignment": answer,
        "assigned_at": Event(*latest).time,
        "approach": approach,
        "trip": graph.units_between(graph.number(node), graph.number(to)),
        "started_at": None,
        "is_under_way": False,
        "is_blocked": False,
    }
