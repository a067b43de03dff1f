"""The open jobs and their servers: every change of a job's state happens here.

    waiting ⇄ assigned → done          waiting → expired          either → cancelled

Each method is one step, and needs its arguments to have been checked. Between two inputs, no job
waits that a free server could do. So after a change, only the job or the server that it concerns
needs to be matched.
"""

from kserver_stream.dispatch.assignment_writer import AssignmentWriter
from kserver_stream.dispatch.fleet import Fleet
from kserver_stream.dispatch.jobs.microseconds import EARLIEST, to_seconds
from kserver_stream.dispatch.jobs.queue import Queue
from kserver_stream.dispatch.jobs.records import Event, Job, Server
from kserver_stream.dispatch.jobs.reposition import Repositioner
from kserver_stream.dispatch.jobs.roster import Roster
from kserver_stream.dispatch.jobs.settings import JobSettings
from kserver_stream.dispatch.messages.encoding import pack, unpack
from kserver_stream.dispatch.outcome import Outcome
from kserver_stream.dispatch.repeats.recent_ids import Id

new_tuple = tuple.__new__  # a named tuple's own constructor takes four times as long


class JobTracker:
    def __init__(self, fleet: Fleet, settings: JobSettings, writer: AssignmentWriter) -> None:
        self.settings = settings
        self.roster = Roster(fleet)
        self.queue = Queue(fleet, settings)
        self.repositioner = Repositioner(fleet, settings.eagerness) if settings.eagerness else None
        self.open: dict[Id, Job] = {}
        self.time = EARLIEST
        self.events = 0
        # What the step in hand has caused, for the journal.
        self.new_events: list[Event] = []
        self.new_assignments: list[bytes] = []
        self._writer = writer

    def last_known(self, job_id: Id) -> tuple[str, Event, bytes] | None:
        """An open or remembered job's end, latest event and assignment."""
        if (job := self.open.get(job_id)) and job.latest:
            return job.to, job.latest, job.assignment
        if (remembered := self._writer.recent.answer_to(job_id)) is None:
            return None
        to, event, assignment = unpack(remembered)
        return to, Event(*event), assignment

    def can_start(self, job: Job) -> bool:
        if job.skills:
            return self.roster.nearest_with(job.skills, job.node) is not None
        return bool(self.roster.free)

    def post(self, job: Job, outcome: Outcome) -> None:
        """A new job goes to a free server, or waits."""
        self.open[job.id] = job
        if self.repositioner:
            self.repositioner.note(job.node)
        if not self._find_server(job, outcome):
            self.queue.add(job)
            self._announce(job, "waiting", outcome)

    def find_work(self, server: Server, outcome: Outcome) -> None:
        """A free server takes the best of the waiting jobs."""
        if server.is_free and self.queue.jobs and (job := self.queue.best_for(server)):
            self.queue.remove(job)
            self._assign(job, server, outcome)

    def close(self, job: Job, state: str, node: str | None, outcome: Outcome) -> None:
        """Its server, if it has one, is then at this node, or where it last reported."""
        self._announce(job, state, outcome)
        self._detach(job, node, outcome)
        self._remember(job, outcome)

    def take_back(self, job: Job, node: str | None, outcome: Outcome) -> None:
        """An assigned job waits again, with its age. Its server must have been paused."""
        self._detach(job, node, outcome)
        job.assignment = b""
        self._announce(job, "waiting", outcome)
        if not self._find_server(job, outcome):
            self.queue.add(job)

    def prioritize(self, job: Job, priority: int) -> None:
        if job.server is None:
            self.queue.remove(job)
        job.priority = priority
        if job.server is None:
            self.queue.add(job)

    def next_deadline(self) -> int | None:
        job = self.queue.next_to_expire()
        return None if job is None else job.deadline

    def expire(self, now: int, outcome: Outcome) -> None:
        """Each event bears its deadline, however late this is called."""
        while (job := self.queue.next_to_expire()) and job.deadline is not None:
            if job.deadline > now:
                return
            self.time = max(self.time, job.deadline)
            self.close(job, "expired", None, outcome)

    def reposition(self, server: Server, outcome: Outcome) -> None:
        """A free server goes to where it best covers the demand."""
        if self.repositioner and server.is_free:
            roster = self.roster
            target = self.repositioner.target(server, roster.free.values(), roster.working)
            self.send_to_wait(server, target, outcome)

    def send_to_wait(self, server: Server, target: str | None, outcome: Outcome) -> None:
        """None withdraws the order."""
        if target != server.target:
            server.origin, server.target = server.node, target
            outcome.orders[server.name] = None

    def _find_server(self, job: Job, outcome: Outcome) -> bool:
        server = self.roster.nearest_with(job.skills, job.node) if job.skills else None
        if server is None and (job.skills or not self.roster.free):
            return False
        self._assign(job, server, outcome)
        return True

    def _assign(self, job: Job, server: Server | None, outcome: Outcome) -> None:
        assignment = self.roster.send(job, server)
        waited, eta = self.time - job.arrived, self.settings.driving_time(job.approach)
        outcome.waits.append(waited)
        outcome.orders[assignment["server"]] = None
        if not self._writer.is_silent:
            assignment |= {"waited": to_seconds(waited), "eta": to_seconds(eta), "to": job.to}
            job.assignment = self._writer.write(assignment, outcome)
            self.new_assignments.append(job.assignment)
        self._announce(job, "assigned", outcome)

    def _detach(self, job: Job, node: str | None, outcome: Outcome) -> None:
        if (server := job.server) is None:
            self.queue.remove(job)
        else:
            self.roster.relieve(server, job, node or server.node)
            outcome.orders[server.name] = None

    def _announce(self, job: Job, state: str, outcome: Outcome) -> None:
        self.events += 1
        server = None if job.server is None else job.server.name
        job.latest = new_tuple(Event, (self.events, job.id, state, job.node, server, self.time))
        outcome.events.append(job.latest)
        self.new_events.append(job.latest)

    def _remember(self, job: Job, outcome: Outcome) -> None:
        del self.open[job.id]
        self._writer.record((job.id, job.node, pack((job.to, job.latest, job.assignment))), outcome)
