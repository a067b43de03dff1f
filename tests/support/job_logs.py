"""Seeded messages for a fleet that has jobs, some of which must be refused."""

from kserver_stream import Network

SKILLS = ("gas", "crane", "night")


def some_skills(rng):
    return rng.sample(SKILLS, rng.choice([0, 0, 0, 1, 1, 2]))


def random_message(rng, nodes, dispatcher, job_id):
    """A topic and a message. `job_id` is for a new job."""
    servers = dispatcher.positions()["servers"]
    server = rng.choice(servers) if servers else {"server": "gone"}
    job = server.get("job", 0) if rng.random() < 0.8 else rng.randrange(job_id + 1)
    place, kind = {"node": rng.choice(nodes)}, rng.random()
    if kind < 0.42:
        terms = {
            "to": rng.choice(nodes),
            "priority": rng.randint(-1, 1),
            "skills": some_skills(rng),
            "max_wait": rng.choice([0, 15, 60]),
        }
        given = {key: value for key, value in terms.items() if rng.random() < 0.35}
        return "requests", {"id": job_id, **place, **given}
    if kind < 0.78:
        ending = rng.choice([*[{"done": job}] * 8, {"release": job}, {}])
        return f"reports/{server['server']}", ending | (place if not ending or kind < 0.5 else {})
    command = rng.choice(
        ["done", "cancel", "release", "prioritize", "add", "remove", "move", "pause"]
        + ["resume"] * 5
    )
    if command in ("done", "cancel", "release", "prioritize"):
        extra = {"priority": rng.randint(-1, 2)} if command == "prioritize" else {}
        job = rng.choice([job, max(job_id - rng.randrange(8), 0)])
        return "control", {"command": command, "job": job, **extra}
    if command == "add":
        fields = {"server": f"s{rng.randrange(4)}", "skills": some_skills(rng), **place}
        return "control", {"command": command, **fields}
    fields = {"server": server["server"], **(place if command == "move" else {})}
    return "control", {"command": command, **fields}


def random_message_of_a_real_day(rng, nodes, dispatcher, job_id, now, earlier, has_closures):
    """Also bookings, shifts, breaks and last wills, and `earlier` reports come late or again."""
    servers = dispatcher.positions()["servers"]
    server, kind = rng.choice(servers) if servers else {"server": "gone"}, rng.random()
    name, open_jobs = server["server"], list(dispatcher.jobs.tracker.open) or [0]
    if isinstance(dispatcher.fleet.tree, Network) and has_closures and rng.random() < 0.12:
        return "control", random_road_change(rng, dispatcher, now)
    if kind < 0.55:
        topic, message = random_message(rng, nodes, dispatcher, job_id)
        if topic == "requests":
            more = {"assign_to": name, "not_before": now + rng.randint(-5, 60)}
            message |= {key: value for key, value in more.items() if rng.random() < 0.2}
        return topic, message
    if kind < 0.6:
        choice = rng.choice([name, name, None])
        return "control", {"command": "assign", "job": rng.choice(open_jobs), "server": choice}
    if kind < 0.63:
        shift = {"shift_start": now + rng.randint(-20, 20), "shift_end": now + rng.randint(0, 200)}
        return "control", {"command": "shift", "server": name, **shift}
    if kind < 0.73 and earlier:
        return earlier[-rng.randint(1, min(len(earlier), 6))]
    job, place = server.get("job", rng.choice(open_jobs)), {"node": rng.choice(nodes)}
    timed = place | {"tst": now + rng.randint(-12, 3)}
    report = rng.choice(
        [
            *({"started": job}, {"started": job, **place}, {"done": job}, timed, timed),
            *({"available": False}, {"available": True}, {"available": True}),
            *({"online": False}, {"online": True}, {"online": True}),
        ]
    )
    earlier.append((f"reports/{name}", report))
    if rng.random() < 0.6:  # otherwise it is lost, or comes late
        return earlier[-1]
    return f"reports/{name}", {"online": True}


def random_road_change(rng, dispatcher, now):
    network, in_force = dispatcher.fleet.tree, dispatcher.closures()
    if in_force and rng.random() < 0.4:
        closure = rng.choice(in_force)
        return {"command": "reopen", "from": closure["from"], "to": closure["to"]}
    arc = rng.randrange(len(network.arcs.tails))
    tail, head = (network.name(int(ends[arc])) for ends in (network.arcs.tails, network.arcs.heads))
    edge = {"from": tail, "to": head, "one_way": rng.random() < 0.3}
    command = rng.choice(
        [{"command": "close"}, {"command": "slow", "factor": rng.choice([1.5, 9])}]
    )
    until = {"until": now + rng.randint(1, 80)} if rng.random() < 0.7 else {}
    return command | rng.choice([edge, edge, {"node": tail}]) | until


def on(topic, published):
    """The messages on one topic, with arrays taken apart."""
    messages = [message for name, message in published if name == topic]
    return [
        item for message in messages for item in (message if type(message) is list else [message])
    ]


def is_refused(published):
    results = on("control/result", published)
    return bool(on("errors", published)) or any(not result["ok"] for result in results)
