"""The waiting jobs.

A freed server takes a job that it can do, of the highest priority, and first one that is assigned
to it by name. Among those it takes the least travel time less a tenth of the time waited, or else
the oldest. Ties go to the older job.
"""

from bisect import bisect_left, insort
from typing import Any

from kserver_stream.dispatch.fleet import Fleet
from kserver_stream.dispatch.jobs.nearest_index import Entry, NearestIndex, index_factory
from kserver_stream.dispatch.jobs.records import Job, Server, Skills
from kserver_stream.dispatch.jobs.settings import JobSettings
from kserver_stream.dispatch.jobs.timetable import Timetable
from kserver_stream.network.arcs import UNREACHABLE

Offer = tuple[int, int, Entry]  # the lesser is the better, and the entry's item is the job


class Group:
    """The jobs that suit the same servers."""

    def __init__(self) -> None:
        self.priorities: list[int] = []  # ascending
        self.indexes: dict[int, NearestIndex] = {}  # by priority


class Queue:
    def __init__(self, fleet: Fleet, settings: JobSettings) -> None:
        self.jobs: dict[int, Job] = {}  # by rank
        self.deadlines = Timetable()
        self.by_skills: dict[Skills, Group] = {}
        self.by_server: dict[str, Group] = {}
        self._blocked: dict[int, Job] = {}  # no open road leads to their ends; in no group
        self._graph = fleet.tree
        self._router = fleet.router
        self._settings = settings
        self._new_index = index_factory(fleet, False, by_distance=settings.queue != "oldest")

    def add(self, job: Job) -> None:
        self.jobs[job.rank] = job
        if job.deadline is not None:
            self.deadlines.put(job.deadline, job.rank, job)
        if self._is_cut_off(job):
            self._blocked[job.rank] = job
            return
        groups, key = self._groups_of(job)
        group = groups.get(key)
        if group is None:
            group = groups[key] = Group()
        index = group.indexes.get(job.priority)
        if index is None:
            index = group.indexes[job.priority] = self._new_index()
            insort(group.priorities, job.priority)
        index.add(self._graph.number(job.node), self._entry(job))

    def discard(self, job: Job) -> None:
        if self.jobs.pop(job.rank, None) is None:
            return
        self.deadlines.drop(job.rank)
        if self._blocked.pop(job.rank, None) is not None:
            return
        groups, key = self._groups_of(job)
        group = groups[key]
        index = group.indexes[job.priority]
        index.remove(self._graph.number(job.node), self._entry(job))
        if index.is_empty():
            del group.indexes[job.priority]
            del group.priorities[bisect_left(group.priorities, job.priority)]
            if not group.priorities:
                del groups[key]

    def review_trips(self, has_cut_a_way: bool) -> None:
        """After a change of roads."""
        for job in list((self.jobs if has_cut_a_way else self._blocked).values()):
            if self._is_cut_off(job) != (job.rank in self._blocked):
                self.discard(job)
                self.add(job)

    def best_for(self, server: Server) -> Offer | None:
        node = self._graph.number(server.node)
        best = self._better(None, self.by_server.get(server.name), 0, node)
        for skills, group in self.by_skills.items():
            if skills <= server.skills:
                best = self._better(best, group, 1, node)
        return best

    def _is_cut_off(self, job: Job) -> bool:
        if not self._router.has_closures or job.to == job.node:
            return False
        node, to = self._graph.number(job.node), self._graph.number(job.to)
        return self._router.distance(node, to) == UNREACHABLE

    def _better(
        self, best: Offer | None, group: Group | None, precedence: int, node: int
    ) -> Offer | None:
        """The better of an offer so far and the group's."""
        if group is None:
            return best
        for priority in reversed(group.priorities):
            if (entry := group.indexes[priority].best(node)) is not None:
                offer = -priority, precedence, entry
                return offer if best is None or offer < best else best
        return best

    def _groups_of(self, job: Job) -> tuple[dict[Any, Group], Any]:
        if job.assign_to is None:
            return self.by_skills, job.skills
        return self.by_server, job.assign_to

    def _entry(self, job: Job) -> Entry:
        return self._settings.handicap(job.ready_at), job.rank, job
