"""Seeded messages for a fleet that has jobs, some of which must be refused."""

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


def on(topic, published):
    """The messages on one topic, with arrays taken apart."""
    messages = [message for name, message in published if name == topic]
    return [
        item for message in messages for item in (message if type(message) is list else [message])
    ]


def is_refused(published):
    results = on("control/result", published)
    return bool(on("errors", published)) or any(not result["ok"] for result in results)
