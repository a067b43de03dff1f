"""Makes a tracker: afresh, or from the description that a snapshot holds."""

from collections.abc import Iterable, Mapping

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.assignment_writer import AssignmentWriter
from kserver_stream.dispatch.fleet import Fleet
from kserver_stream.dispatch.jobs.inputs import read_skills
from kserver_stream.dispatch.jobs.records import Event, Job
from kserver_stream.dispatch.jobs.settings import JobSettings
from kserver_stream.dispatch.jobs.tracker import JobTracker
from kserver_stream.dispatch.messages.encoding import Encoding
from kserver_stream.errors import InputError, quote
from kserver_stream.graph.names import as_text


def new_tracker(
    fleet: Fleet,
    settings: JobSettings,
    skills: Mapping[str, Iterable[str]],
    writer: AssignmentWriter,
) -> JobTracker:
    if not isinstance(skills, Mapping):
        raise InputError("skills must map servers to lists of names")
    own = {as_text(name): read_skills({"skills": _listed(given)}) for name, given in skills.items()}
    if unknown := [name for name in own if name not in fleet]:
        raise InputError(f"skills are given for {quote(unknown[0])}, which is no server")
    fleet.prepare_for_jobs()
    tracker = JobTracker(fleet, settings, writer)
    for name, position in fleet.positions.items():
        tracker.roster.enrol(name, position.node, own.get(name) or ())
    return tracker


def _listed(given: object) -> object:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else given


def restored_tracker(
    fleet: Fleet, settings: JobSettings, described: Message, writer: AssignmentWriter
) -> JobTracker:
    """Needs the fleet as it was when its jobs were described."""
    tracker = JobTracker(fleet, settings, writer)
    try:
        _fill_tracker(tracker, described, writer.kept)
    except (LookupError, TypeError, ValueError) as error:
        raise InputError(f"the snapshot's jobs do not fit: {error}") from error
    return tracker


def describe_jobs(tracker: JobTracker, kept: Encoding | None) -> Message:
    """JSON-ready. Assignments are given as messages, whatever encoding they are `kept` in."""
    return {
        "time": tracker.time,
        "events": tracker.events,
        "open": [
            [
                *(job.id, job.node, job.to, job.priority, sorted(job.skills)),
                *(job.arrived, job.deadline, job.rank, list(job.latest or ()), job.approach),
                kept.load(job.assignment) if kept and job.assignment else None,
            ]
            for job in tracker.open.values()
        ],
        "servers": [
            [
                *(server.name, server.node, sorted(server.skills), server.origin, server.target),
                server.job and server.job.id,
            ]
            for server in tracker.roster.servers.values()
        ],
        "busy_but_listed": list(tracker.roster.busy_but_listed),
        "demand": tracker.repositioner.demand.names() if tracker.repositioner else [],
    }


def _fill_tracker(tracker: JobTracker, described: Message, kept: Encoding | None) -> None:
    tracker.time, tracker.events = described["time"], described["events"]
    spelling = tracker.roster.fleet.tree.spelling
    for job_id, node, to, priority, skills, *times, latest, approach, answer in described["open"]:
        job = Job(job_id, spelling(node), spelling(to), priority, frozenset(skills), *times)
        job.latest, job.approach = Event(*latest), approach
        job.assignment = kept.dump(answer) if kept and answer else b""
        tracker.open[job_id] = job
    for name, node, skills, origin, target, job_id in described["servers"]:
        held = None if job_id is None else tracker.open[job_id]
        server = tracker.roster.enrol(name, spelling(node), skills, held)
        server.origin, server.target = spelling(origin), target and spelling(target)
        if held is not None:
            held.server = server
    for name in described["busy_but_listed"]:
        tracker.roster.busy_but_listed[name] = tracker.roster.servers[name]
    if tracker.repositioner:
        for node in described["demand"]:
            tracker.repositioner.note(node)
    for job in tracker.open.values():
        if job.server is None:
            tracker.queue.add(job)
