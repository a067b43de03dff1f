"""Checks the messages of a fleet that has jobs."""

from typing import Any, NamedTuple

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.jobs.closures.commands import ROAD_COMMANDS, read_road_change
from kserver_stream.dispatch.jobs.keys import AXES, COORDINATES, KEYS, read_coordinates, read_keys
from kserver_stream.dispatch.jobs.servers.shifts import read_shift
from kserver_stream.dispatch.messages.changes import COMMANDS, JobChange
from kserver_stream.dispatch.messages.fields import (
    Fields,
    has_place,
    read_id,
    read_integer,
    read_name,
    read_names,
    read_number,
    read_place,
    read_server,
    read_time,
    wrong_field,
    wrong_kind,
)
from kserver_stream.dispatch.messages.inputs import Refused, read_change, read_request
from kserver_stream.dispatch.repeats.recent_ids import Id
from kserver_stream.errors import RefusalError, bad_payload, quote
from kserver_stream.native.named_tuples import from_fields
from kserver_stream.network.snapping import Place

_COMMANDS_ON_A_JOB = ("done", "cancel", "release", "prioritize", "assign")
JOB_COMMANDS = (*COMMANDS, *_COMMANDS_ON_A_JOB, "shift", *ROAD_COMMANDS)
JOB_KEYS = ("to", *(key.name for key in KEYS))
_FURTHER_KEYS = frozenset((*JOB_KEYS, *COORDINATES))
_NO_KEYS: Message = {}  # never changed in place
_A_REPORT = (
    'a report is an object with "started", "done", "release", "available", "online" or a place'
)


class JobRequest(NamedTuple):
    node: Place
    to: Place | None = None
    keys: Message = _NO_KEYS


class Report(NamedTuple):
    """Its id is that of the job which it acts on."""

    server: str
    action: str | None  # "started", "done" or "release"
    node: Place | None
    measured: float | None = None  # when the place was, in seconds
    available: bool | None = None
    online: bool | None = None
    fault: RefusalError | None = None  # of a part that was left out
    heading: float | None = None  # in degrees from north


def read_job(item: Any) -> tuple[Id | None, JobRequest] | Refused:
    request = read_request(item)
    if isinstance(request, Refused):
        return request
    job_id, node = request
    if type(item) is not dict or _FURTHER_KEYS.isdisjoint(item):
        return job_id, from_fields(JobRequest, (node, None, _NO_KEYS))
    try:
        return job_id, JobRequest(node, _read_end(item), read_keys(item) | read_coordinates(item))
    except RefusalError as refusal:
        return Refused.because(job_id, refusal)


def _read_end(item: Fields) -> Place | None:
    end = item.get("to")
    if end is not None and type(end) is not dict:
        return read_name(item, "to")
    if end is None:
        end = {axis: item[f"to_{axis}"] for axis in AXES if f"to_{axis}" in item}
        if not has_place(end):
            return None
    try:
        return read_place(end)
    except RefusalError as refusal:
        raise bad_payload(f'in "to": {refusal}') from None


def read_report(server: str, item: Any) -> tuple[Id | None, Report] | Refused:
    job_id = None
    try:
        if type(item) is not dict:
            raise wrong_kind(item, _A_REPORT)
        action = _action_of(item)
        if action is not None:
            job_id = read_id(item[action], action)
            if action == "done" and item.get("release") is not None:
                raise bad_payload('a report cannot have both "done" and "release"')
            if len(item) == 1:
                return job_id, Report(server, action, None)
        report = _read_news(server, action, item)
        if action is None and report == Report(server, None, None):
            raise bad_payload(_A_REPORT)
    except RefusalError as refusal:
        return Refused.because(job_id, naming_sender(server, refusal))
    return job_id, report


def _action_of(item: Fields) -> str | None:
    for action in ("done", "release", "started"):
        if item.get(action) is not None:
            return action
    return None


def _read_news(server: str, action: str | None, item: Fields) -> Report:
    """A part that does not fit is left out."""
    place = measured = fault = heading = None
    try:
        if has_place(item):
            measured, place = _read_measured(item), read_place(item)
            heading = _read_heading(item)
    except RefusalError as refusal:
        fault = refusal
    available, online = item.get("available"), item.get("online")
    if available is not None and type(available) is not bool:
        available, fault = None, wrong_field(item, "available", "true or false")
    if online is not None and type(online) is not bool:
        online, fault = None, wrong_field(item, "online", "true or false")
    if item.get("_type") == "lwt":  # the last will of OwnTracks
        online = False
    fault = fault and naming_sender(server, fault)
    return Report(server, action, place, measured, available, online, fault, heading)


def _read_heading(item: Fields) -> float | None:
    """It is only a hint, and devices send -1, 511 or text when they have none."""
    heading: Any = item.get("cog") if item.get("heading") is None else item["heading"]
    return heading if type(heading) in (int, float) and 0 <= heading <= 360 else None


def _read_measured(item: Fields) -> float | None:
    """A number is not held to the calendar: milliseconds lie in the future, and so count as now."""
    key = "time" if item.get("tst") is None else "tst"
    if item.get(key) is None:
        return None
    return read_time(item, key) if type(item[key]) is str else max(read_number(item, key), -1e10)


def naming_sender(server: str, refusal: RefusalError) -> RefusalError:
    """All reports are refused on one topic, and most have no id."""
    return RefusalError(refusal.code, f"from {quote(server)}: {refusal}")


def read_silent(item: Any) -> list[tuple[None, list[str]]]:
    """The servers that a recorded step of the clock names."""
    silent = item.get("silent") if type(item) is dict else None
    return [(None, list(map(str, silent)))] if type(silent) is list else []


def read_job_change(item: Fields) -> JobChange:
    command = item.get("command")
    if command in ROAD_COMMANDS:
        return read_road_change(command, item)
    if command == "shift":
        if not (shift := read_shift(item)):
            raise bad_payload('"shift_start" or "shift_end" is missing')
        return JobChange(command, read_server(item), keys=shift)
    if command not in _COMMANDS_ON_A_JOB:
        change = JobChange(*read_change(item, JOB_COMMANDS))
        if command == "add":
            return change._replace(skills=read_skills(item), keys=read_shift(item) or None)
        return change
    if (job := read_id(item.get("job"), "job")) is None:
        raise wrong_field(item, "job", "a job's id")
    server = None if item.get("server") is None else read_server(item)
    if command == "prioritize":
        return JobChange(command, server, job=job, priority=read_integer(item, "priority"))
    if command != "assign":
        return JobChange(command, server, read_place(item) if has_place(item) else None, job=job)
    if "server" not in item:
        raise bad_payload('"server" is missing; a null one lets any server do the job')
    return JobChange(command, server, job=job, keys={"server": server})


def read_skills(item: Fields) -> list[str] | None:
    return None if item.get("skills") is None else read_names(item, "skills") or None
