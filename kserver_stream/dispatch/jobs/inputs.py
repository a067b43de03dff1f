"""Checks the messages of a fleet that has jobs."""

from typing import Any, NamedTuple

from kserver_stream.dispatch.messages.changes import COMMANDS, JobChange
from kserver_stream.dispatch.messages.fields import (
    Fields,
    as_integer,
    has_place,
    read_id,
    read_name,
    read_number,
    read_place,
    read_server,
    within_limit,
    wrong_field,
    wrong_kind,
)
from kserver_stream.dispatch.messages.inputs import Refused, read_change, read_request
from kserver_stream.dispatch.repeats.recent_ids import Id
from kserver_stream.errors import RefusalError, bad_payload, quote
from kserver_stream.network.snapping import Place

JOB_COMMANDS = ("done", "cancel", "release", "prioritize")
JOB_KEYS = ("to", "priority", "skills", "max_wait")
MOST_SKILLS = 100
_LONGEST_WAIT = 10**12  # seconds; beyond any date, and still within 64 bits as microseconds


class JobRequest(NamedTuple):
    node: Place
    to: Place | None = None
    priority: int | None = None
    skills: list[str] | None = None
    max_wait: float | None = None


class Report(NamedTuple):
    """Its id is that of the job which it ends."""

    server: str
    ending: str | None  # "done" or "release"
    node: Place | None


def read_job(item: Any) -> tuple[Id | None, JobRequest] | Refused:
    request = read_request(item)
    if isinstance(request, Refused):
        return request
    job_id, node = request
    if type(item) is not dict or item.keys().isdisjoint(JOB_KEYS):
        return job_id, JobRequest(node)
    try:
        terms = _read_end(item), _read_priority(item), read_skills(item), _read_max_wait(item)
    except RefusalError as refusal:
        return Refused.because(job_id, refusal)
    return job_id, JobRequest(node, *terms)


def read_report(server: str, item: Any) -> tuple[Id | None, Report] | Refused:
    job_id = None
    try:
        wanted = 'a report is an object with "done", "release" or a place'
        if type(item) is not dict:
            raise wrong_kind(item, wanted)
        done, release = item.get("done"), item.get("release")
        ending = "done" if done is not None else None if release is None else "release"
        if ending is not None:
            job_id = read_id(item[ending], ending)
        if done is not None and release is not None:
            raise bad_payload('a report cannot have both "done" and "release"')
        place = read_place(item) if len(item) > (ending is not None) and has_place(item) else None
        if ending is None and place is None:
            raise bad_payload(wanted)
    except RefusalError as refusal:
        return Refused.because(job_id, naming_sender(server, refusal))
    return job_id, Report(server, ending, place)


def naming_sender(server: str, refusal: RefusalError) -> RefusalError:
    """All reports are refused on one topic, and most have no id."""
    return RefusalError(refusal.code, f"from {quote(server)}: {refusal}")


def read_job_change(item: Fields) -> JobChange:
    command = item.get("command")
    if command not in JOB_COMMANDS:
        change = read_change(item, COMMANDS + JOB_COMMANDS)
        return JobChange(*change, skills=read_skills(item) if command == "add" else None)
    if (job := read_id(item.get("job"), "job")) is None:
        raise wrong_field(item, "job", "a job's id")
    server = None if item.get("server") is None else read_server(item)
    if command != "prioritize":
        return JobChange(command, server, read_place(item) if has_place(item) else None, job=job)
    if (priority := _read_priority(item)) is None:
        raise wrong_field(item, "priority", "an integer")
    return JobChange(command, server, job=job, priority=priority)


def read_skills(item: Fields) -> list[str] | None:
    """Sorted, so that repeats compare equal."""
    skills = item.get("skills")
    if skills is None:
        return None
    if type(skills) is not list:
        raise wrong_field(item, "skills", "an array of names")
    if len(skills) > MOST_SKILLS:
        raise RefusalError("too_large", f"there may be {MOST_SKILLS} skills at most")
    names = {within_limit(read_name({"skill": skill}, "skill"), "a skill") for skill in skills}
    return sorted(names) or None


def _read_end(item: Fields) -> Place | None:
    end = item.get("to")
    if type(end) is not dict:
        return None if end is None else read_name(item, "to")
    try:
        return read_place(end)
    except RefusalError as refusal:
        raise bad_payload(f'in "to": {refusal}') from None


def _read_priority(item: Fields) -> int | None:
    priority = as_integer(item.get("priority"))
    if priority is None and item.get("priority") is not None:
        raise wrong_field(item, "priority", "an integer")
    return priority


def _read_max_wait(item: Fields) -> float | None:
    if item.get("max_wait") is None:
        return None
    if (seconds := read_number(item, "max_wait")) < 0:
        raise wrong_field(item, "max_wait", "0 or more")
    return min(seconds, _LONGEST_WAIT)
