"""A timed log, checked and sorted, as the requests that a simulation plays."""

from collections.abc import Iterable, Iterator
from operator import itemgetter
from typing import Any, NamedTuple

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.jobs.inputs import JobRequest, read_job
from kserver_stream.dispatch.jobs.microseconds import MICROSECONDS, to_moment
from kserver_stream.dispatch.messages.fields import read_number, wrong_field
from kserver_stream.dispatch.messages.inputs import Refused
from kserver_stream.dispatch.repeats.recent_ids import Id
from kserver_stream.errors import InputError, RefusalError
from kserver_stream.formats.logs.bad_rows import BadRows
from kserver_stream.formats.logs.entries import BadRow, LogEntry, only_requests
from kserver_stream.formats.logs.times.reader import TimeReader
from kserver_stream.formats.source import FileError
from kserver_stream.native.named_tuples import from_fields
from kserver_stream.network.snapping import Snapper

LONGEST_DURATION = 10**8


class TimedRequest(NamedTuple):
    time: int  # a moment
    id: Id | None
    request: JobRequest  # its places are nodes
    duration: int  # spent on the job, apart from driving
    line: int


def read_timed_requests(
    entries: Iterable[LogEntry],
    snapper: Snapper,
    times: TimeReader,
    duration: float | None,
    bad_rows: BadRows,
) -> list[TimedRequest]:
    """`duration` is for the jobs that have none of their own. Equal times keep their order."""
    if duration is not None and not 0 <= duration <= LONGEST_DURATION:
        raise InputError(f"--duration takes 0 to {LONGEST_DURATION:,} seconds")
    rows = list(_rows(entries, bad_rows))
    if not rows:
        raise InputError(f"{bad_rows.file} holds no requests")
    if not any(time not in (None, "") for _, time, _ in rows):
        raise InputError(
            f"{bad_rows.file} has no times, and a simulation needs to know when each request "
            "comes. Name their column with --log-columns time=NAME"
        )
    if duration is None and not any("duration" in message for message, _, _ in rows):
        raise InputError("pass --duration SECONDS, or give the log a duration column")

    requests, first_fault = [], None
    for message, time, line in rows:
        try:
            requests.append(_timed_request(message, times.seconds(time), duration, line, snapper))
        except InputError as error:
            first_fault = first_fault or FileError(bad_rows.file, line, error)
            bad_rows.refuse(line, error)
    if not requests:
        raise InputError(f"no row can be simulated. The first fault is in {first_fault}")
    requests.sort(key=itemgetter(0))
    return requests


def _rows(entries: Iterable[LogEntry], bad_rows: BadRows) -> Iterator[tuple[Message, Any, int]]:
    reason = "the simulated vehicles make their own reports, and the fleet is fixed"
    for entry in only_requests(entries, reason):
        if isinstance(entry, BadRow):
            bad_rows.report(entry.error)
        else:
            yield from entry.messages()


def _timed_request(
    message: Message, seconds: float | None, duration: float | None, line: int, snapper: Snapper
) -> TimedRequest:
    if seconds is None:
        raise InputError("the request has no time")
    job = read_job(message)
    if isinstance(job, Refused):
        raise RefusalError(job.error, job.message)
    if duration is None or "duration" in message:
        duration = read_number(message, "duration")
        if not 0 <= duration <= LONGEST_DURATION:
            raise wrong_field(message, "duration", f"0 to {LONGEST_DURATION:,} seconds")
    job_id, asked = job
    to = None if asked.to is None else snapper.end(asked.to)
    request = from_fields(JobRequest, (snapper.node(asked.node), to, asked.keys))
    span = round(duration * MICROSECONDS)
    return from_fields(TimedRequest, (to_moment(seconds), job_id, request, span, line))
