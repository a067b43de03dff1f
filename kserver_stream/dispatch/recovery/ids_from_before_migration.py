"""Remembered ids from before a migration that switched jobs on or off."""

from collections.abc import Iterable, Iterator

from kserver_stream.dispatch.jobs.job_and_server import NO_EVENT
from kserver_stream.dispatch.messages.changes import COMMANDS, Change, JobChange
from kserver_stream.dispatch.messages.encoding import pack, unpack
from kserver_stream.dispatch.repeats.recent_ids import Entry

_START_OF_A_JOB = pack((None,) * 3)[:1]  # it is remembered as an array, and a request as a map


def converted(entries: Iterable[Entry], has_jobs: bool) -> Iterator[Entry]:
    """A request becomes a job with no event. A job keeps its assignment, or else is forgotten."""
    for given_id, subject, answer in entries:
        if isinstance(subject, Change) and has_jobs:
            subject = JobChange(*subject)
        elif isinstance(subject, JobChange) and not has_jobs and subject.command in COMMANDS:
            subject = Change(subject.command, str(subject.server), subject.node)
        elif isinstance(subject, str) and answer.startswith(_START_OF_A_JOB):
            answer = answer if has_jobs else unpack(answer)[2]
        elif isinstance(subject, str) and has_jobs:
            done = NO_EVENT, given_id, "done", subject, unpack(answer)["server"], 0
            answer = pack((subject, done, answer))
        if answer:
            yield given_id, subject, answer
