"""The dispatcher's rules for jobs. Each input goes through the same steps:

1. Expire the jobs whose time has come.
2. Check the input. A refusal or a repeat ends here, and has changed nothing.
3. Apply it.
4. Match: a new or returned job finds a server, and a freed server finds a job.
5. Reposition a freed server that found none.
6. Record the input, its time and what it caused, for the journal.

Time never runs backward: an input from before the last one takes that one's time.
"""

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.assignment_writer import AssignmentWriter
from kserver_stream.dispatch.jobs.inputs import JobRequest, Report, naming_sender
from kserver_stream.dispatch.jobs.microseconds import MICROSECONDS
from kserver_stream.dispatch.jobs.records import NO_EVENT, NO_SKILLS, Job, Server
from kserver_stream.dispatch.jobs.tracker import JobTracker
from kserver_stream.dispatch.messages.changes import JobChange, given_fields
from kserver_stream.dispatch.messages.encoding import pack
from kserver_stream.dispatch.messages.topics import CLOCK, REPORTS, one_level
from kserver_stream.dispatch.outcome import Outcome
from kserver_stream.dispatch.repeats.recent_ids import Id
from kserver_stream.dispatch.repeats.repeat_rule import RepeatRule, id_conflict
from kserver_stream.errors import RefusalError, quote
from kserver_stream.network.snapping import Snapper

_STATE_AFTER = {"done": "done", "cancel": "cancelled", "release": "waiting"}


class JobRules:
    def __init__(
        self, tracker: JobTracker, places: Snapper, repeats: RepeatRule, writer: AssignmentWriter
    ) -> None:
        self.tracker = tracker
        self._roster = tracker.roster
        self._places = places
        self._repeats = repeats
        self._writer = writer
        self._now = tracker.time

    def pass_time(self, now: int, outcome: Outcome) -> None:
        self._now = max(now, self.tracker.time)
        deadline = self.tracker.next_deadline()
        if deadline is not None and deadline <= self._now:
            self.tracker.expire(self._now, outcome)
            self.tracker.time = self._now
            self._record(CLOCK, None, {}, outcome)

    def request(self, job_id: Id | None, asked: JobRequest, is_new: bool, outcome: Outcome) -> None:
        tracker = self.tracker
        if job_id is None:
            job_id = self._lend_id()
        elif (not is_new or job_id in tracker.open) and self._repeat(job_id, asked, outcome):
            return
        node = self._places.node(asked.node)
        to = node if asked.to is None else self._places.end(asked.to)
        keys = asked.keys
        skills = frozenset(keys["skills"]) if "skills" in keys else NO_SKILLS
        job = Job(
            job_id, node, to, keys.get("priority", 0), skills, self._now, None, tracker.events + 1
        )
        if "max_wait" in keys:
            job.deadline = self._now + round(keys["max_wait"] * MICROSECONDS)
        limit = tracker.settings.queue_limit
        if len(tracker.queue.jobs) >= limit and not is_new and not tracker.can_start(job):
            raise RefusalError("queue_full", f"the queue is at its --queue-limit of {limit:,} jobs")

        tracker.time = self._now
        tracker.post(job, outcome)
        self._finish(
            "requests", job_id, {"node": node, **({"to": to} if asked.to else {}), **keys}, outcome
        )

    def report(self, job_id: Id | None, report: Report, _is_new: bool, outcome: Outcome) -> None:
        server = self._roster.find(report.server)
        try:
            node = None if report.node is None else self._places.node(report.node)
        except RefusalError as refusal:
            raise naming_sender(server.name, refusal) from None
        if job_id is not None and report.ending is not None:
            if not self._end_job(report.ending, job_id, server, node, outcome):
                return
        elif node is None or node == server.node:
            return
        else:
            self._locate(server, node, outcome)
        self._finish(
            REPORTS, job_id, given_fields(Report(server.name, report.ending, node)), outcome
        )

    def change(self, change_id: Id | None, change: JobChange, outcome: Outcome) -> None:
        """Needs its node to be a name."""
        node = None if change.node is None else str(change.node)
        if change.job is None:
            self._change_fleet(change, node, outcome)
        else:
            server = None if change.server is None else self._roster.find(change.server)
            if change.priority is not None:
                job = self._held(change.job, server, must_be_assigned=False)
                self.tracker.time = self._now
                self.tracker.prioritize(job, change.priority)
            elif not self._end_job(change.command, change.job, server, node, outcome):
                return
        self._finish("control", change_id, change.fields(), outcome)

    def _repeat(self, job_id: Id, asked: JobRequest, outcome: Outcome) -> bool:
        if (known := self.tracker.last_known(job_id)) is None:
            return False
        to, event, assignment = known
        job, is_same = self.tracker.open.get(job_id), self._repeats.is_same_place
        is_older = (job.rank if job else event.event) <= self._repeats.migration.events
        end = asked.node if asked.to is None else asked.to
        if not is_same(asked.node, event.node, is_older) or not (
            event.event == NO_EVENT or is_same(end, to, is_older)
        ):
            first_end = f", to {quote(to)}" * (to != event.node or asked.to is not None)
            raise id_conflict(job_id, f"the node {quote(event.node)}{first_end}")
        outcome.repeats.append(job_id)
        if event.event != NO_EVENT:
            outcome.events.append(event)
        if assignment:
            self._writer.write_again(assignment, outcome)
        return True

    def _lend_id(self) -> str:
        lent = f"auto-{self.tracker.events + 1}"
        while self.tracker.last_known(lent):
            lent += "+"
        return lent

    def _end_job(
        self, ending: str, job_id: Id, by: Server | None, node: str | None, outcome: Outcome
    ) -> bool:
        """Returns False for a repeat."""
        tracker, state = self.tracker, _STATE_AFTER[ending]
        known = None if job_id in tracker.open else tracker.last_known(job_id)
        if known and known[1].state == state and (by is None or by.name == known[1].server):
            outcome.repeats.append(job_id)
            return False
        job = self._held(job_id, by, must_be_assigned=ending != "cancel")
        tracker.time, server = self._now, job.server
        if ending == "release" and server is not None:
            self._roster.set_paused(server, True)
            tracker.take_back(job, node, outcome)
        else:
            tracker.close(job, state, node or (job.to if ending == "done" else None), outcome)
        if server is not None:
            self._occupy(server, outcome)
        return True

    def _held(self, job_id: Id, by: Server | None, must_be_assigned: bool) -> Job:
        job = self.tracker.open.get(job_id)
        if job and (job.server is by if by else job.server or not must_be_assigned):
            return job
        known = self.tracker.last_known(job_id)
        state = f"is {known[1].state}" if known else "is not known"
        if job and job.server:
            state += f" to {quote(job.server.name)}"
        holder = f", so {quote(by.name)} does not hold it" if by else ""
        cause = f"the job {quote(job_id)} {state}{holder}"
        if not known and (twin := _other_kind(job_id)) in self.tracker.open:
            cause += f"; {quote(twin)} is open, but text and numbers are different ids"
        raise RefusalError("unknown_job", cause)

    def _change_fleet(self, change: JobChange, node: str | None, outcome: Outcome) -> None:
        tracker, roster, name = self.tracker, self._roster, str(change.server)
        if change.command == "add" and node is not None:
            roster.fleet.add(name, node)
            roster.enrol(name, node, change.skills or ())
        server = roster.find(name)
        tracker.time, was_free = self._now, server.is_free and change.command != "add"
        if change.command == "move" and node is not None:
            self._locate(server, node, outcome)
        elif change.command in ("add", "resume"):
            roster.set_paused(server, False)
            if not was_free:
                self._occupy(server, outcome)
        else:
            roster.set_paused(server, True)
            tracker.send_to_wait(server, None, outcome)
        if change.command == "remove":
            if server.job is not None:
                tracker.take_back(server.job, None, outcome)
            roster.remove(server)

    def _locate(self, server: Server, node: str, outcome: Outcome) -> None:
        self.tracker.time = self._now
        self._roster.locate(server, node)
        if node == server.target:
            self.tracker.send_to_wait(server, None, outcome)

    def _occupy(self, server: Server, outcome: Outcome) -> None:
        self.tracker.find_work(server, outcome)
        self.tracker.reposition(server, outcome)

    def _finish(self, topic: str, given_id: Id | None, fields: Message, outcome: Outcome) -> None:
        """The input may have left a job waiting that has no time left."""
        self.tracker.expire(self._now, outcome)
        self._record(topic, given_id, fields, outcome)

    def _record(self, topic: str, given_id: Id | None, fields: Message, outcome: Outcome) -> None:
        tracker = self.tracker
        if self._writer.writing.journalled:
            step = {"time": tracker.time, "topic": topic, "id": given_id, "fields": fields}
            caused = pack((tracker.new_events, tracker.new_assignments))
            self._writer.record((None, step, caused), outcome)
        tracker.new_events.clear()
        tracker.new_assignments.clear()


def _other_kind(job_id: Id) -> Id | None:
    if isinstance(job_id, int):
        return str(job_id)
    return int(job_id) if job_id.isdecimal() else None


def step_as_message(step: Message) -> tuple[str, Message]:
    """The topic and the message that make a recorded step happen again."""
    fields = step["fields"]
    if step["topic"] != REPORTS:
        return step["topic"], {"id": step["id"], **fields}
    ending = {fields["ending"]: step["id"]} if "ending" in fields else {}
    place = {"node": fields["node"]} if "node" in fields else {}
    return REPORTS + one_level(fields["server"]), ending | place
