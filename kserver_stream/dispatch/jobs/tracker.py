"""The open jobs and their servers. Every change of a job's state happens here, by states.py.

Each method needs its arguments to have been checked. None chooses a server for a job: they note
what has changed, and the matcher takes it from there.
"""

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.assignment_writer import AssignmentWriter
from kserver_stream.dispatch.fleet import Fleet
from kserver_stream.dispatch.jobs.bookings import Bookings
from kserver_stream.dispatch.jobs.closures.in_force import Closures
from kserver_stream.dispatch.jobs.durations import Durations
from kserver_stream.dispatch.jobs.job_and_server import Event, Job, Server
from kserver_stream.dispatch.jobs.keys import START_COORDINATES
from kserver_stream.dispatch.jobs.matching.queue import Queue
from kserver_stream.dispatch.jobs.matching.repositioning import Repositioner
from kserver_stream.dispatch.jobs.microseconds import EARLIEST, to_seconds, to_span
from kserver_stream.dispatch.jobs.servers.presence import Presence
from kserver_stream.dispatch.jobs.servers.roster import Roster
from kserver_stream.dispatch.jobs.servers.shifts import Shifts
from kserver_stream.dispatch.jobs.settings import JobSettings
from kserver_stream.dispatch.jobs.states import NEXT_STATES
from kserver_stream.dispatch.messages.encoding import pack, unpack
from kserver_stream.dispatch.outcome import Outcome
from kserver_stream.dispatch.repeats.recent_ids import Id
from kserver_stream.native import named_tuples
from kserver_stream.network.arcs import UNREACHABLE


class JobTracker:
    def __init__(self, fleet: Fleet, settings: JobSettings, writer: AssignmentWriter) -> None:
        self.settings = settings
        self.graph = fleet.tree
        self.router = fleet.router
        self.closures: Closures | None = None  # until the first one
        self.roster = Roster(fleet)
        self.presence = Presence(None if settings.silence is None else to_span(settings.silence))
        self.shifts = Shifts(self.roster)
        self.queue = Queue(fleet, settings)
        self.bookings = Bookings(to_span(settings.lead))
        self.durations = Durations(settings)
        self.repositioner = Repositioner(fleet, settings.eagerness) if settings.eagerness else None
        self.open: dict[Id, Job] = {}
        self.events = 0
        self.time = EARLIEST  # of the last recorded step
        self.now = EARLIEST  # of the step in hand
        self.changed_jobs: list[Job] = []  # that need a server, since the last matching
        # What the step in hand has caused, for the journal.
        self.new_events: list[Event] = []
        self.new_assignments: list[bytes] = []
        self._writer = writer

    def last_known(self, job_id: Id) -> tuple[str, str, Event, bytes] | None:
        """An open or remembered job's first node, end, latest event and assignment."""
        if (job := self.open.get(job_id)) is not None and job.latest is not None:
            return job.first_node, job.to, job.latest, job.assignment
        if (remembered := self._writer.recent.find(job_id, False)) is None:
            return None
        to, event, assignment = unpack(remembered[2])
        return str(remembered[1]), to, Event(*event), assignment

    def add_server(self, name: str, node: str, skills: list[str], shift: Message) -> None:
        """For one that the fleet has."""
        server = self.roster.new_server(name, node, skills)
        server.is_offline = self.presence.timeout is not None
        self.roster.enrol(server)
        if shift:
            self.shifts.change(server, shift, self.now)

    def admit(self, job: Job, outcome: Outcome) -> None:
        self.open[job.id] = job
        if job.not_before is not None and self.bookings.is_early(job, self.now):
            self.bookings.add(job)
            self._announce(job, "booked", None, outcome)
        else:
            self.offer(job)

    def offer(self, job: Job) -> None:
        """A new job, or one that is no longer booked, needs a server."""
        if self.repositioner is not None:
            self.repositioner.note(job.node)
        self.changed_jobs.append(job)

    def enqueue(self, job: Job) -> None:
        if job.rank not in self.queue.jobs:
            self.queue.add(job)

    def keep_waiting(self, job: Job, outcome: Outcome) -> None:
        self.enqueue(job)
        if job.state != "waiting":
            self._announce(job, "waiting", None, outcome)

    def assign(self, job: Job, server: Server | None, outcome: Outcome) -> None:
        """To this free server, or to the policy's choice."""
        self.queue.discard(job)
        assignment = self.roster.send(job, server)
        name, waited = assignment["server"], max(self.now - job.ready_at, 0)
        self._begin(job, name, outcome)
        outcome.waits.append(waited)
        if not self._writer.is_silent:
            eta = self.settings.driving_time(job.approach)
            assignment |= {"waited": to_seconds(waited), "eta": to_seconds(eta), "to": job.to}
            job.assignment = self._writer.write(assignment, outcome)
            self.new_assignments.append(job.assignment)
        self._announce(job, "assigned", name, outcome)

    def locate(self, server: Server, node: str) -> None:
        self.roster.locate(server, node, self.now)
        if server.job is not None and node == server.job.node:
            server.job.is_under_way = True

    def start(self, job: Job, server: Server, node: str | None, outcome: Outcome) -> None:
        """By its server, or by one that it was taken from and that has no other job."""
        if job.server is not server:
            self._detach(job, None, True, outcome)
            self.roster.give_back(job, server)
            job.assignment = (job.taken_from or {})[server.name]
            self._begin(job, server.name, outcome)
        self.locate(server, node or (server.node if job.is_under_way else job.node))
        job.started_at, job.deadline, job.is_under_way = self.now, None, True
        self.reissue_order(server, outcome)
        self._announce(job, "started", server.name, outcome)

    def take_back(self, job: Job, node: str | None, is_taken: bool, outcome: Outcome) -> None:
        """It waits again, with its age. If it is taken, its server may yet claim it."""
        server, has_load = job.server, job.state == "started" and job.to != job.node
        self._detach(job, node, is_taken, outcome)
        if has_load and server is not None and server.node != job.node:
            job.node = server.node
            job.adopt({key: job.keys[key] for key in job.keys if key not in START_COORDINATES})
        job.assignment = b""
        self._announce(job, "waiting", None, outcome)
        self.changed_jobs.append(job)

    def finish(self, job: Job, by: Server, node: str | None, outcome: Outcome) -> None:
        """By its server, which is then at this node or the job's end; or by one that lost it."""
        if job.server is by:
            self.durations.learn(job, self.now)
            self._detach(job, node or job.to, False, outcome)
        else:
            self._detach(job, None, False, outcome)
            job.assignment = (job.taken_from or {})[by.name]
        self._close(job, "done", by.name, outcome)

    def drop(self, job: Job, state: str, node: str | None, outcome: Outcome) -> None:
        """It is cancelled, or has expired."""
        name = None if job.server is None else job.server.name
        self._detach(job, node, False, outcome)
        self._close(job, state, name, outcome)

    def restate(self, job: Job, outcome: Outcome) -> None:
        """An event that changes no state, for a job that was moved."""
        self._publish(job, None if job.server is None else job.server.name, outcome)

    def reissue_order(self, server: Server, outcome: Outcome) -> None:
        server.origin = server.node
        outcome.orders[server.name] = None

    def distance(self, first: str, second: str) -> int:
        """By the roads as they are now."""
        if first == second:
            return 0
        return self.router.distance(self.graph.number(first), self.graph.number(second))

    def has_way(self, first: str, second: str) -> bool:
        return not self.router.has_closures or self.distance(first, second) != UNREACHABLE

    def measure_trip(self, job: Job | None) -> None:
        if job is not None and (trip := self.distance(job.node, job.to)) != UNREACHABLE:
            job.trip = trip

    def likely_node(self, server: Server) -> str:
        """Without a report, a server is taken to reach its job after half of its `eta`."""
        job = server.job
        if job is None or server.has_reported:
            return server.node
        is_halfway = 2 * (self.now - job.assigned_at) >= self.settings.driving_time(job.approach)
        return job.node if is_halfway else server.node

    def _begin(self, job: Job, server: str, outcome: Outcome) -> None:
        job.assigned_at, job.trip = self.now, 0  # the trip stays 0 if its end is cut off
        self.measure_trip(job)
        if job.taken_from:
            job.taken_from.pop(server, None)
        outcome.orders[server] = None

    def _detach(self, job: Job, node: str | None, is_taken: bool, outcome: Outcome) -> None:
        """From its server, which is at this node or its likely one; or from where it waits."""
        if (server := job.server) is None:
            self.queue.discard(job)
            self.bookings.drop(job.rank)
            return
        if is_taken:
            job.taken_from = (job.taken_from or {}) | {server.name: job.assignment}
        self.roster.relieve(server, job, node or self.likely_node(server), self.now)
        job.started_at, job.is_under_way, job.is_blocked = None, False, False
        outcome.orders[server.name] = None

    def _close(self, job: Job, state: str, server: str | None, outcome: Outcome) -> None:
        self._announce(job, state, server, outcome)
        del self.open[job.id]
        answer = pack((job.to, job.latest, job.assignment))
        self._writer.record((job.id, job.first_node, answer), outcome)

    def _announce(self, job: Job, state: str, server: str | None, outcome: Outcome) -> None:
        if state not in NEXT_STATES[job.state]:
            raise RuntimeError(f"a job cannot go from {job.state} to {state}")
        job.state = state
        self._publish(job, server, outcome)

    def _publish(self, job: Job, server: str | None, outcome: Outcome) -> None:
        self.events += 1
        fields = self.events, job.id, job.state, job.node, server, self.now
        job.latest = named_tuples.from_fields(Event, fields)
        outcome.events.append(job.latest)
        self.new_events.append(job.latest)
