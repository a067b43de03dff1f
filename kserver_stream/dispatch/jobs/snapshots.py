"""Makes a tracker: afresh, or from the description that a snapshot holds."""

from collections.abc import Iterable, Mapping
from operator import attrgetter
from typing import Any

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.assignment_writer import AssignmentWriter
from kserver_stream.dispatch.fleet import Fleet
from kserver_stream.dispatch.jobs.closures.in_force import Closure, Closures
from kserver_stream.dispatch.jobs.inputs import read_skills
from kserver_stream.dispatch.jobs.job_and_server import Event, Job, Server
from kserver_stream.dispatch.jobs.servers.shifts import SHIFT_KEYS, read_shift
from kserver_stream.dispatch.jobs.settings import (
    PLANNED_POLICY,
    JobSettings,
    refusal_beside_planning,
)
from kserver_stream.dispatch.jobs.tracker import JobTracker
from kserver_stream.dispatch.messages.encoding import Encoding
from kserver_stream.errors import InputError, quote
from kserver_stream.graph.names import as_text

# Attributes that are stored as they are, under their own names.
_OF_A_JOB = "id", "node", "to", "first_node", "keys", "rank", "ready_at", "deadline"
_OF_A_HELD_JOB = "assigned_at", "approach", "trip", "started_at", "is_under_way", "is_blocked"
_OF_A_SERVER = (
    *("origin", "target", "located_at", "measured_at", "has_reported"),
    *("is_paused_by_operator", "is_on_break", "is_offline", *SHIFT_KEYS),
)


def new_tracker(
    fleet: Fleet, settings: JobSettings, skills: object, shifts: object, writer: AssignmentWriter
) -> JobTracker:
    listed_skills = {
        name: read_skills({"skills": _listed(given)}) or []
        for name, given in _by_server(fleet, skills, "skills", "lists of names").items()
    }
    listed_shifts = {
        name: _shift(given)
        for name, given in _by_server(fleet, shifts, "shifts", "a start and an end").items()
    }
    if not fleet.prepare_for_jobs(PLANNED_POLICY if settings.is_planned else None):
        raise refusal_beside_planning(settings, "--policy")
    tracker = JobTracker(fleet, settings, writer)
    for name, at in fleet.positions.items():
        tracker.add_server(name, at.node, listed_skills.get(name, []), listed_shifts.get(name, {}))
    tracker.roster.changed.clear()
    return tracker


def _by_server(fleet: Fleet, given: object, what: str, values: str) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise InputError(f"{what} must map servers to {values}")
    by_name = {as_text(name): value for name, value in given.items()}
    if unknown := [name for name in by_name if name not in fleet]:
        raise InputError(f"{what} are given for {quote(unknown[0])}, which is no server")
    return by_name


def _listed(given: object) -> object:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else given


def _shift(given: object) -> Message:
    if not (isinstance(given, list | tuple) and len(given) == 2):
        raise InputError("a shift is a pair of a start and an end, of which either may be None")
    return read_shift(dict(zip(SHIFT_KEYS, given, strict=True)))


def describe_jobs(tracker: JobTracker, kept: Encoding | None) -> Message:
    """JSON-ready. Assignments are given as messages, whatever encoding they are `kept` in."""
    repositioner = tracker.repositioner
    return {
        "time": tracker.time,
        "events": tracker.events,
        "planning": tracker.settings.planning,
        "open": [_describe_job(job, kept) for job in tracker.open.values()],
        "servers": list(map(_describe_server, tracker.roster.servers.values())),
        "busy_but_listed": list(tracker.roster.busy_but_listed),
        "last_heard": list(map(list, tracker.presence.last_heard().items())),
        "durations": [tracker.durations.total, tracker.durations.count],
        "closures": tracker.closures and list(map(list, tracker.closures)),
        "demand": repositioner.demand.names() if repositioner else [],
    }


def _attributes(record: object, names: tuple[str, ...]) -> Message:
    return dict(zip(names, attrgetter(*names)(record), strict=True))


def _describe_job(job: Job, kept: Encoding | None) -> Message:
    def message(assignment: bytes) -> Any:
        return kept.load(assignment) if kept and assignment else None

    described = _attributes(job, _OF_A_JOB) | {"latest": list(job.latest or ())}
    if job.server is not None:
        described |= _attributes(job, _OF_A_HELD_JOB) | {"assignment": message(job.assignment)}
    if job.taken_from:
        described["taken_from"] = {name: message(own) for name, own in job.taken_from.items()}
    return described


def _describe_server(server: Server) -> Message:
    job = server.job and server.job.id
    own = {"name": server.name, "node": server.node, "skills": sorted(server.skills), "job": job}
    return own | _attributes(server, _OF_A_SERVER)


def restored_tracker(
    fleet: Fleet, settings: JobSettings, described: Message, writer: AssignmentWriter
) -> JobTracker:
    """Needs the fleet as it was when its jobs were described."""
    if (planning := described["planning"]) != settings.planning:
        option = f"--{planning}" if planning else f"no --{settings.planning}"
        raise InputError(f"it was made with {option}")
    tracker = JobTracker(fleet, settings, writer)
    tracker.now = tracker.time = described["time"]
    tracker.events = described["events"]
    tracker.durations.total, tracker.durations.count = described["durations"]
    if described["closures"] is not None:
        tracker.closures = Closures(map(Closure._make, described["closures"]))
    for own in described["open"]:
        _restore_job(tracker, own, writer.kept)
    for name, heard in described["last_heard"]:
        tracker.presence.hear(name, heard)
    for own in described["servers"]:
        _restore_server(tracker, own)
    for name in described["busy_but_listed"]:
        tracker.roster.busy_but_listed[name] = tracker.roster.servers[name]
    tracker.roster.changed.clear()
    if tracker.repositioner:
        for node in described["demand"]:
            tracker.repositioner.note(node)
    return tracker


def _restore_job(tracker: JobTracker, own: Message, kept: Encoding | None) -> None:
    def encoded(assignment: Message | None) -> bytes:
        return kept.dump(assignment) if kept and assignment else b""

    node, to = tracker.graph.spelling(own["node"]), tracker.graph.spelling(own["to"])
    job = Job(own["id"], node, to, own["keys"], own["ready_at"], own["rank"])
    job.first_node, job.deadline = own["first_node"], own["deadline"]
    job.latest = Event(*own["latest"])
    job.state = job.latest.state
    job.taken_from = {name: encoded(lost) for name, lost in own.get("taken_from", {}).items()}
    tracker.open[job.id] = job
    if job.state == "booked":
        tracker.bookings.add(job)
    elif job.state == "waiting":
        tracker.enqueue(job)
    else:
        job.assignment = encoded(own["assignment"])
        for name in _OF_A_HELD_JOB:
            setattr(job, name, own[name])


def _restore_server(tracker: JobTracker, own: Message) -> None:
    node = tracker.graph.spelling(own["node"])
    server = tracker.roster.new_server(own["name"], node, own["skills"])
    for name in _OF_A_SERVER:
        if name in own:
            setattr(server, name, own[name])
    if own.get("job") is not None:
        server.job = tracker.open[own["job"]]
        server.job.server = server
    tracker.roster.servers[server.name] = server
    tracker.shifts.follow(server, tracker.time)
