"""Finds the job that a report or a command names, or says why it cannot be meant."""

from kserver_stream.dispatch.jobs.job_and_server import Job, Server
from kserver_stream.dispatch.jobs.tracker import JobTracker
from kserver_stream.dispatch.repeats.recent_ids import Id
from kserver_stream.errors import RefusalError, quote


def has_ended_as(tracker: JobTracker, job_id: Id, state: str, by: Server | None) -> bool:
    known = None if job_id in tracker.open else tracker.last_known(job_id)
    return known is not None and known[2].state == state and (not by or by.name == known[2].server)


def find_job(tracker: JobTracker, job_id: Id, by: Server | None, must_have_server: bool) -> Job:
    """An open job, which this server holds if one is given."""
    job = tracker.open.get(job_id)
    if job and (job.server is by if by else job.server or not must_have_server):
        return job
    known = tracker.last_known(job_id)
    state = f"is {known[2].state}" if known else "is not known"
    if job and job.server:
        state += f" {'by' if job.state == 'started' else 'to'} {quote(job.server.name)}"
    holder = f", so {quote(by.name)} does not hold it" if by else ""
    cause = f"the job {quote(job_id)} {state}{holder}"
    if not known and (twin := _other_kind(job_id)) in tracker.open:
        cause += f"; {quote(twin)} is open, but text and numbers are different ids"
    raise RefusalError("unknown_job", cause)


def _other_kind(job_id: Id) -> Id | None:
    if isinstance(job_id, int):
        return str(job_id)
    return int(job_id) if job_id.isdecimal() else None
