"""Fixed logs, and what each publishes by topic. A change here needs a new recording."""

import hashlib
import json
import random
from collections import defaultdict
from functools import partial

from kserver_stream import Dispatcher, Fleet
from tests.support import interface


def summary(messages, fields):
    """Of those fields alone, since a later release may add others."""
    kept = _only(messages, set(fields))
    digest = hashlib.sha256(json.dumps(kept, sort_keys=True).encode()).hexdigest()
    return {"fields": fields, "count": len(kept), "sha256": digest, "last": kept[-1]}


def _only(value, fields):
    if isinstance(value, dict):
        return {key: _only(own, fields) for key, own in value.items() if key in fields}
    return [_only(own, fields) for own in value] if isinstance(value, list) else value


def _without_jobs(policy, kind):
    return {"assignments": interface.assigned(policy, kind)[1]}


def _with_jobs(kind, policy, **settings):
    """Only jobs that wait are cancelled, and only idle servers removed.

    Where a server is once its job has been taken away is an estimate, which may be corrected.
    The lengths all differ, so that no order depends on a choice among equal routes.
    """
    rng, published = random.Random(1), defaultdict(list)
    roads = interface.network(rng, kind, [round(1 + 9 * rng.random(), 6) for _ in range(120)])
    skills = {"0": ["gas"], "1": ["gas", "crane"]}
    fleet = Fleet(roads, range(0, 60, 12), policy)
    dispatcher = Dispatcher(fleet, jobs=True, travel_speed=2, skills=skills, **settings)
    for step in range(1500):
        latest = {event["id"]: event["state"] for event in published["jobs"][-60:]}
        waiting = [job for job, state in latest.items() if state == "waiting"]
        topic, message = _next_input(rng, step, dispatcher.positions()["servers"], waiting)
        for name, answer in dispatcher.handle(topic, message, now=1_700_000_000 + 5 * step):
            is_order = name.startswith("orders/")
            published["orders" if is_order else name].append([name, answer] if is_order else answer)
    return {**published, "positions": [dispatcher.positions()]}


def _next_input(rng, step, servers, waiting):
    def pick(choices):
        return choices[int(rng.random() * len(choices))]  # `choice` may change with Python

    node, server, chance = int(rng.random() ** 2 * 60), pick(servers), rng.random()
    name, busy = server["server"], [own for own in servers if "job" in own]
    if chance < (0.55 if step // 150 % 2 else 0.2):  # rush hours and lulls
        terms = {
            "to": pick(range(60)),
            "priority": pick([-1, 1, 2]),
            "skills": pick([["gas"], ["crane"], ["gas", "crane"]]),
            "max_wait": pick([0, 20, 90]),
        }
        given = {key: value for key, value in terms.items() if rng.random() < 0.3}
        return "requests", {"id": step, "node": node, **given}
    if chance < 0.85 and busy:
        server = pick(busy)
        return f"reports/{server['server']}", {"done": server["job"], **pick([{}, {"node": node}])}
    if chance < 0.89 and waiting:
        change = pick([{"command": "cancel"}, {"command": "prioritize", "priority": 3}])
        return "control", {"job": pick(waiting), **change}
    if "paused" in server or chance > 0.98:
        return "control", {"command": "resume" if "paused" in server else "pause", "server": name}
    if chance > 0.95 and len(servers) < 5:
        added = {"server": f"s{step}", "node": node, "skills": pick([["gas"], ["gas", "crane"]])}
        return "control", {"command": "add", **added}
    if chance > 0.95 and "job" not in server:
        return "control", {"command": "remove", "server": name}
    return f"reports/{name}", {"node": node}


LOGS = {
    "adaptive on a tree": partial(_without_jobs, "adaptive", "tree"),
    **{
        f"{policy} on {kind} roads": partial(_without_jobs, policy, kind)
        for policy in ("adaptive", "guarded", "lazy", "nearest")
        for kind in ("two-way", "one-way")
    },
    "jobs, nearest first": partial(_with_jobs, "tree", "guarded"),
    "jobs, oldest first": partial(_with_jobs, "two-way", "nearest", queue="oldest"),
    "jobs, repositioning on a tree": partial(_with_jobs, "tree", "adaptive", reposition=True),
    "jobs, repositioning on roads": partial(_with_jobs, "one-way", "guarded", reposition=True),
}
