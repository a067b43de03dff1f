"""What a request does: it becomes a job, unless it repeats one or the queue is full."""

from kserver_stream.dispatch.assignment_writer import AssignmentWriter
from kserver_stream.dispatch.jobs.inputs import JobRequest
from kserver_stream.dispatch.jobs.job_and_server import NO_EVENT, Job
from kserver_stream.dispatch.jobs.matching.matcher import Matcher
from kserver_stream.dispatch.outcome import Outcome
from kserver_stream.dispatch.repeats.recent_ids import Id
from kserver_stream.dispatch.repeats.repeat_rule import RepeatRule, id_conflict
from kserver_stream.errors import RefusalError, quote
from kserver_stream.network.snapping import Snapper


class RequestRules:
    def __init__(
        self, matcher: Matcher, snapper: Snapper, repeats: RepeatRule, writer: AssignmentWriter
    ) -> None:
        self._matcher = matcher
        self._tracker = matcher.tracker
        self._snapper = snapper
        self._repeats = repeats
        self._writer = writer

    def apply(
        self, job_id: Id | None, asked: JobRequest, is_recorded: bool, outcome: Outcome
    ) -> Job | None:
        """Returns the new job, or None for a repeat."""
        tracker = self._tracker
        if job_id is None:
            job_id = self._lend_id()
        elif (not is_recorded or job_id in tracker.open) and self._repeat(job_id, asked, outcome):
            return None
        node = self._snapper.node(asked.node)
        to = node if asked.to is None else self._snapper.end(asked.to)
        job = Job(job_id, node, to, asked.keys, tracker.now, tracker.events + 1)
        if job.assign_to is not None and job.assign_to not in tracker.roster.servers:
            cause = f'in "assign_to": unknown server {quote(job.assign_to)}'
            raise RefusalError("unknown_server", cause)
        if not is_recorded:
            self._require_room(job)
        tracker.admit(job, outcome)
        return job

    def _require_room(self, job: Job) -> None:
        tracker = self._tracker
        limit = tracker.settings.queue_limit
        if len(tracker.queue.jobs) + len(tracker.bookings.entries) >= limit and (
            tracker.bookings.is_early(job, tracker.now) or not self._matcher.can_start(job)
        ):
            raise RefusalError("queue_full", f"the queue is at its --queue-limit of {limit:,} jobs")

    def _repeat(self, job_id: Id, asked: JobRequest, outcome: Outcome) -> bool:
        if (known := self._tracker.last_known(job_id)) is None:
            return False
        node, to, event, assignment = known
        job, is_same = self._tracker.open.get(job_id), self._repeats.is_same_place
        is_older = (job.rank if job else event.event) <= self._repeats.migration.events
        end = asked.node if asked.to is None else asked.to
        if not is_same(asked.node, node, is_older) or not (
            event.event == NO_EVENT or is_same(end, to, is_older)
        ):
            quoted = self._tracker.graph.quoted
            first_end = f", to {quoted(to)}" * (to != node or asked.to is not None)
            raise id_conflict(job_id, f"the node {quoted(node)}{first_end}")
        outcome.repeats.append(job_id)
        if event.event != NO_EVENT:
            outcome.events.append(event)
        if assignment:
            self._writer.write_again(assignment, outcome)
        return True

    def _lend_id(self) -> str:
        lent = f"auto-{self._tracker.events + 1}"
        while self._tracker.last_known(lent):
            lent += "+"
        return lent
