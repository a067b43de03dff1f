"""What ties a journal to one network and one fleet."""

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.dispatcher import Dispatcher
from kserver_stream.errors import quote


def identity_of(dispatcher: Dispatcher, name: str, fingerprint: str) -> Message:
    """Needs a fleet that has not yet moved or changed."""
    fleet = dispatcher.fleet
    return {
        "fleet": name,
        "tree": fingerprint,
        "nodes": len(fleet.tree),
        "has_cycles": not fleet.tree.is_tree,
        "policy": fleet.policy,
        "servers": [[server, position.node] for server, position in fleet.positions.items()],
        "jobs": _job_settings(dispatcher),
    }


def _job_settings(dispatcher: Dispatcher) -> Message | None:
    """Those that decisions hang on."""
    if dispatcher.jobs is None:
        return None
    settings, servers = dispatcher.jobs.board.settings, dispatcher.jobs.board.roster.servers
    return {
        "travel_speed": settings.travel_speed,
        "queue": settings.queue,
        "eagerness": settings.eagerness,
        "skills": {
            name: sorted(server.skills) for name, server in servers.items() if server.skills
        },
    }


def mismatch(stored: Message, given: Message) -> str | None:
    """How the stored identity differs, and what to do."""
    afresh = "or pass another --state to start afresh"
    if stored.get("tree") != given["tree"]:
        kind = "network" if stored.get("has_cycles") else "tree"
        return (
            f"belongs to another {kind}, of {stored.get('nodes')} nodes. Pass that {kind}, {afresh}"
        )
    if options := _other_job_options(stored.get("jobs"), given["jobs"]):
        return f"belongs to another fleet. {options}, {afresh}"
    for key in ("fleet", "policy"):
        if stored.get(key) != given[key]:
            return f"belongs to another fleet. Pass --{key} {quote(stored.get(key))}, {afresh}"
    if stored.get("servers") != given["servers"]:
        servers = ",".join(f"{server}={node}" for server, node in stored.get("servers", []))
        return (
            f"belongs to another fleet, which started as --servers {quote(servers)}. "
            f"Pass those and change the fleet on the control topic, {afresh}"
        )
    return None


def _other_job_options(stored: Message | None, given: Message | None) -> str | None:
    if stored == given:
        return None
    if stored is None:
        return "Leave out --jobs"
    options = f"Pass --jobs --travel-speed {stored['travel_speed']} --queue {stored['queue']}"
    if stored["eagerness"]:
        options += f" --reposition --eagerness {stored['eagerness']}"
    elif given and given["eagerness"]:
        options += " without --reposition"
    return options + " and the skills that it started with" * bool(
        given and given["skills"] != stored["skills"]
    )
