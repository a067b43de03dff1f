"""The one answer that a sender gets who waits for it, out of all that its input causes."""

from contextlib import suppress
from typing import Any

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.dispatcher import Dispatcher
from kserver_stream.dispatch.jobs.job_and_server import NO_EVENT, Event
from kserver_stream.dispatch.jobs.tracker import JobTracker
from kserver_stream.dispatch.messages.encoding import Encoding
from kserver_stream.dispatch.messages.inputs import Refused
from kserver_stream.dispatch.outcome import Outcome
from kserver_stream.dispatch.repeats.recent_ids import Id
from kserver_stream.errors import quote


def take_and_answer(
    dispatcher: Dispatcher, topic: str, item: Any, outcome: Outcome, now: float
) -> Message:
    """A result, an error, an assignment, or the event of a job that has no server.

    Needs the dispatcher to have been advanced to `now`.
    """
    errors, events = len(outcome.errors), len(outcome.events)
    last_event = dispatcher.jobs.tracker.events if dispatcher.jobs else 0
    dispatcher.take(topic, [item], outcome, now)
    if topic == "control":
        return outcome.results[-1]
    if len(outcome.errors) > errors:
        return outcome.errors[-1]._asdict()
    if dispatcher.jobs is None:
        return _loaded(dispatcher.writer.writing.published, outcome.assignments[-1])
    job_id = item[0]
    if job_id is None:
        job_id = _lent_id(dispatcher.jobs.tracker, outcome.events[events:], last_event)
    event, assignment = _latest(dispatcher, job_id)
    return assignment or event or {}


def describe_job(dispatcher: Dispatcher, spelled_id: str) -> Message:
    """Its latest event and its assignment, or an error. A text id goes before a number."""
    ids: list[Id] = [spelled_id]
    with suppress(ValueError):
        if str(number := int(spelled_id)) == spelled_id:
            ids.append(number)
    for job_id in ids:
        event, assignment = _latest(dispatcher, job_id)
        if event is not None:
            return event | ({"assignment": assignment} if assignment else {})
    cause = f"the job {quote(spelled_id)} is not known"
    cause = cause if dispatcher.jobs else "this fleet runs without --jobs"
    return Refused(spelled_id, "unknown_job", cause)._asdict()


def _latest(dispatcher: Dispatcher, job_id: Id) -> tuple[Message | None, Message | None]:
    if dispatcher.jobs is None or (known := dispatcher.jobs.tracker.last_known(job_id)) is None:
        return None, None
    _, _, event, assignment = known
    return (
        None if event.event == NO_EVENT else event.message(),
        _loaded(dispatcher.writer.kept, assignment) if assignment else None,
    )


def _lent_id(tracker: JobTracker, events: list[Event], last_event: int) -> Id:
    """A new job may set off events of older ones, though it ends none of them."""
    jobs = ((event.id, tracker.open.get(event.id)) for event in events)
    return next(job_id for job_id, job in jobs if job is None or job.rank > last_event)


def _loaded(encoding: Encoding | None, assignment: bytes) -> Message:
    return dict((encoding or Encoding.MSGPACK).load(assignment))
