"""The waiting jobs.

A freed server takes a job that it can do, of the highest priority, and first one that is assigned
to it by name. Among those it takes the least travel time less a tenth of the time waited, or else
the oldest. Ties go to the older job.
"""

from kserver_stream.dispatch.fleet import Fleet
from kserver_stream.dispatch.jobs.job_and_server import Job, Server
from kserver_stream.dispatch.jobs.matching.job_index import JobIndex, Offer
from kserver_stream.dispatch.jobs.matching.nearest_index import index_factory
from kserver_stream.dispatch.jobs.settings import JobSettings
from kserver_stream.dispatch.jobs.timetable import Timetable
from kserver_stream.network.arcs import UNREACHABLE


class Queue:
    def __init__(self, fleet: Fleet, settings: JobSettings) -> None:
        self.jobs: dict[int, Job] = {}  # by rank
        self.deadlines = Timetable()
        self.offered = JobIndex(index_factory(fleet, False, settings.queue != "oldest"))
        self._blocked: dict[int, Job] = {}  # no open road leads to their ends; not offered
        self._numbers = fleet.tree.node_numbers
        self._router = fleet.router
        self._settings = settings

    def add(self, job: Job) -> None:
        self.set_aside(job)
        if self._is_cut_off(job):
            self._blocked[job.rank] = job
        else:
            handicap = self._settings.handicap(job.ready_at)
            self.offered.add(job, self._numbers.number(job.node), handicap)

    def set_aside(self, job: Job) -> None:
        """It waits, but is offered to no server until it is added."""
        if job.rank in self.jobs:
            self._withdraw(job)
            return
        self.jobs[job.rank] = job
        if job.deadline is not None:
            self.deadlines.put(job.deadline, job.rank, job)

    def discard(self, job: Job) -> None:
        if self.jobs.pop(job.rank, None) is not None:
            self.deadlines.drop(job.rank)
            self._withdraw(job)

    def review_trips(self, has_cut_a_way: bool) -> None:
        """After a change of roads."""
        for job in list((self.jobs if has_cut_a_way else self._blocked).values()):
            if self._is_cut_off(job) != (job.rank in self._blocked):
                self.add(job)

    def best_for(self, server: Server) -> Offer | None:
        offers = self.offered.best(server, self._numbers.number(server.node), 1)
        return offers[0] if offers else None

    def _withdraw(self, job: Job) -> None:
        self.offered.discard(job)
        self._blocked.pop(job.rank, None)

    def _is_cut_off(self, job: Job) -> bool:
        if not self._router.has_closures or job.to == job.node:
            return False
        node, to = self._numbers.number(job.node), self._numbers.number(job.to)
        return self._router.distance(node, to) == UNREACHABLE
