"""The dispatcher's rules for jobs. Each input goes through the same steps:

1. Let time pass: jobs expire, roads reopen, shifts change, bookings fall due and servers go silent.
2. Check the input. A refusal or a repeat ends here, and has changed nothing.
3. Apply it, as requests.py, reports.py or commands.py says.
4. Match the jobs and servers that it changed, and reposition a freed server that found no job.
5. Record the input, its time and what it caused, for the journal.

Time never runs backward: an input from before the last one takes that one's time. What time alone
causes happens at its own moment, however late the dispatcher is told.
"""

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.assignment_writer import AssignmentWriter
from kserver_stream.dispatch.jobs.closures.rerouting import put_in_force, review_ways
from kserver_stream.dispatch.jobs.inputs import JobRequest, Report
from kserver_stream.dispatch.jobs.matching.matcher import Matcher
from kserver_stream.dispatch.jobs.microseconds import NEVER
from kserver_stream.dispatch.jobs.planning.planner import Planner
from kserver_stream.dispatch.jobs.rules.commands import CommandRules
from kserver_stream.dispatch.jobs.rules.reports import ReportRules
from kserver_stream.dispatch.jobs.rules.requests import RequestRules
from kserver_stream.dispatch.jobs.tracker import JobTracker
from kserver_stream.dispatch.messages.changes import JobChange
from kserver_stream.dispatch.messages.encoding import pack
from kserver_stream.dispatch.messages.topics import CLOCK, REPORTS
from kserver_stream.dispatch.outcome import Outcome
from kserver_stream.dispatch.repeats.recent_ids import Id
from kserver_stream.dispatch.repeats.repeat_rule import RepeatRule
from kserver_stream.network.snapping import Snapper


class JobRules:
    """`is_recorded` marks an input from a journal. It is no repeat, and was accepted once."""

    def __init__(
        self,
        tracker: JobTracker,
        snapper: Snapper,
        repeats: RepeatRule,
        writer: AssignmentWriter,
        plan: Message | None = None,
    ) -> None:
        self.tracker = tracker
        self.matcher = Planner(tracker, plan) if tracker.settings.is_planned else Matcher(tracker)
        self._requests = RequestRules(self.matcher, snapper, repeats, writer)
        self._reports = ReportRules(tracker, snapper)
        self._commands = CommandRules(self.matcher, snapper)
        self._shift_changes = tracker.shifts.timetable
        self._has_timeout = tracker.presence.timeout is not None
        self._writer = writer

    def next_due(self) -> int:
        return min(self._next_timer(), self.tracker.presence.next_due())

    def pass_time(self, now: int, is_recorded: bool, outcome: Outcome) -> None:
        tracker = self.tracker
        now = max(now, tracker.time)
        while self._has_timeout and not is_recorded and tracker.presence.next_due() <= now:
            due = max(tracker.presence.next_due(), tracker.time)
            self._run_timers(due, outcome)
            self.time_out(None, tracker.presence.silent_at(due), False, outcome)
        if self._run_timers(now, outcome):
            self._record(CLOCK, None, {}, outcome)

    def request(
        self, job_id: Id | None, asked: JobRequest, is_recorded: bool, outcome: Outcome
    ) -> None:
        if (job := self._requests.apply(job_id, asked, is_recorded, outcome)) is not None:
            end = {} if asked.to is None else {"to": job.to}
            self._finish("requests", job.id, {"node": job.node, **end, **job.keys}, outcome)

    def report(
        self, job_id: Id | None, report: Report, is_recorded: bool, outcome: Outcome
    ) -> None:
        news, fault = self._reports.apply(job_id, report, is_recorded, outcome)
        if news:
            news["server"] = report.server
            self._finish(REPORTS, job_id, news, outcome)
        if fault is not None:  # the one refusal after which something may have changed
            raise fault

    def change(
        self, change_id: Id | None, change: JobChange, is_recorded: bool, outcome: Outcome
    ) -> None:
        """Needs its place to be a node."""
        if (applied := self._commands.apply(change, is_recorded, outcome)) is not None:
            self._finish("control", change_id, applied.fields(), outcome)

    def time_out(self, _: Id | None, silent: list[str], _is: bool, outcome: Outcome) -> None:
        self._reports.time_out(silent, outcome)
        self._finish(CLOCK, None, {"silent": silent}, outcome)

    def settle(self, outcome: Outcome) -> None:
        """Matches what has changed. That may leave a job waiting that has no time left."""
        tracker = self.tracker
        tracker.time = tracker.now
        if tracker.router.has_closures:
            review_ways(tracker, outcome)
        self.matcher.match(outcome)
        self._run_timers(tracker.now, outcome)

    def _next_timer(self) -> int:
        tracker = self.tracker
        return min(
            tracker.queue.deadlines.next_due(),
            tracker.bookings.next_due(),
            self._shift_changes.next_due(),
            NEVER if tracker.closures is None else tracker.closures.next_due,
            self.matcher.next_due(),
        )

    def _run_timers(self, until: int, outcome: Outcome) -> bool:
        """Returns whether any was due."""
        tracker, has_run = self.tracker, False
        while (due := self._next_timer()) <= until:
            now = tracker.now = tracker.time = max(tracker.time, due)
            while (job := tracker.queue.deadlines.take_due(now)) is not None:
                tracker.drop(job, "expired", None, outcome)
            if tracker.closures is not None and tracker.closures.next_due <= now:
                put_in_force(tracker, tracker.closures.after(now), outcome)
            while (server := self._shift_changes.take_due(now)) is not None:
                tracker.shifts.follow(server, now)
            while (job := tracker.bookings.take_due(now)) is not None:
                tracker.offer(job)
            self.matcher.match(outcome)
            has_run = True
        tracker.now = until
        return has_run

    def _finish(self, topic: str, given_id: Id | None, fields: Message, outcome: Outcome) -> None:
        self.settle(outcome)
        self._record(topic, given_id, fields, outcome)

    def _record(self, topic: str, given_id: Id | None, fields: Message, outcome: Outcome) -> None:
        tracker = self.tracker
        tracker.time = tracker.now
        if self._writer.writing.journalled:
            step = {"time": tracker.time, "topic": topic, "id": given_id, "fields": fields}
            caused = pack((tracker.new_events, tracker.new_assignments))
            self._writer.record((None, step, caused), outcome)
        tracker.new_events.clear()
        tracker.new_assignments.clear()
