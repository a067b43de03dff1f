"""The waiting jobs.

A freed server takes a job that it can do, of the highest priority. Among those it takes the least
travel time less a tenth of the time waited, or else the oldest. Ties go to the older job.
"""

from bisect import bisect_left, insort
from heapq import heapify, heappop, heappush

from kserver_stream.dispatch.fleet import Fleet
from kserver_stream.dispatch.jobs.nearest_index import Entry, NearestIndex, index_factory
from kserver_stream.dispatch.jobs.records import Job, Server, Skills
from kserver_stream.dispatch.jobs.settings import JobSettings


class Queue:
    def __init__(self, fleet: Fleet, settings: JobSettings) -> None:
        self.jobs: dict[int, Job] = {}  # by rank
        self._graph = fleet.tree
        self._settings = settings
        self._new_index = index_factory(fleet, False, by_distance=settings.queue != "oldest")
        self._indexes: dict[tuple[Skills, int], NearestIndex] = {}
        self._priorities: dict[Skills, list[int]] = {}  # ascending
        self._deadlines: list[tuple[int, int]] = []  # a heap, with ranks that may have left

    def add(self, job: Job) -> None:
        self.jobs[job.rank] = job
        index = self._indexes.get((job.skills, job.priority))
        if index is None:
            index = self._indexes[job.skills, job.priority] = self._new_index()
            insort(self._priorities.setdefault(job.skills, []), job.priority)
        index.add(self._graph.number(job.node), self._entry(job))
        if job.deadline is not None:
            heappush(self._deadlines, (job.deadline, job.rank))
            if len(self._deadlines) > 2 * len(self.jobs) + 64:
                self._deadlines = list({pair for pair in self._deadlines if pair[1] in self.jobs})
                heapify(self._deadlines)

    def remove(self, job: Job) -> None:
        del self.jobs[job.rank]
        index = self._indexes[job.skills, job.priority]
        index.remove(self._graph.number(job.node), self._entry(job))
        if index.is_empty():
            del self._indexes[job.skills, job.priority]
            priorities = self._priorities[job.skills]
            del priorities[bisect_left(priorities, job.priority)]
            if not priorities:
                del self._priorities[job.skills]

    def best_for(self, server: Server) -> Job | None:
        node, best = self._graph.number(server.node), None
        for skills, priorities in self._priorities.items():
            if skills <= server.skills:
                for priority in reversed(priorities):
                    if entry := self._indexes[skills, priority].best(
                        node
                    ):  # else none is reachable
                        if best is None or (-priority, entry) < best:
                            best = (-priority, entry)
                        break
        return None if best is None else best[1][2]

    def next_to_expire(self) -> Job | None:
        while self._deadlines:
            if job := self.jobs.get(self._deadlines[0][1]):
                return job
            heappop(self._deadlines)
        return None

    def _entry(self, job: Job) -> Entry:
        return self._settings.handicap(job.arrived), job.rank, job
