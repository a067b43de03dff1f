"""Checks the messages of a fleet that has jobs."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from kserver_stream.dispatch.jobs.keys import KEYS, read_keys
from kserver_stream.dispatch.messages.changes import COMMANDS, JobChange
from kserver_stream.dispatch.messages.fields import (
    Fields,
    has_place,
    read_id,
    read_integer,
    read_name,
    read_names,
    read_place,
    read_server,
    wrong_field,
    wrong_kind,
)
from kserver_stream.dispatch.messages.inputs import Refused, read_change, read_request
from kserver_stream.dispatch.repeats.recent_ids import Id
from kserver_stream.errors import RefusalError, bad_payload, quote
from kserver_stream.network.snapping import Place

JOB_COMMANDS = ("done", "cancel", "release", "prioritize")
JOB_KEYS = ("to", *(key.name for key in KEYS))


class JobRequest(NamedTuple):
    node: Place
    to: Place | None = None
    keys: Mapping[str, Any] = {}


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
        return job_id, JobRequest(node, _read_end(item), read_keys(item))
    except RefusalError as refusal:
        return Refused.because(job_id, refusal)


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
    return JobChange(command, server, job=job, priority=read_integer(item, "priority"))


def read_skills(item: Fields) -> list[str] | None:
    return None if item.get("skills") is None else read_names(item, "skills") or None


def _read_end(item: Fields) -> Place | None:
    end = item.get("to")
    if type(end) is not dict:
        return None if end is None else read_name(item, "to")
    try:
        return read_place(end)
    except RefusalError as refusal:
        raise bad_payload(f'in "to": {refusal}') from None
