"""Jobs, kept so that a server's best ones are found quickly.

Of those that it can do, the highest priority is best, then one that is assigned to it by name, and
then the least distance plus handicap. Ties go to the older job.
"""

from bisect import bisect_left, insort
from collections.abc import Callable
from typing import Any

from kserver_stream.dispatch.jobs.job_and_server import Job, Server, Skills
from kserver_stream.dispatch.jobs.matching.nearest_index import Entry, NearestIndex

Offer = tuple[int, int, Entry]  # the lesser is the better, and the entry's item is the job


class Group:
    """The jobs that suit the same servers."""

    def __init__(self, key: Skills | str) -> None:
        self.key = key
        self.priorities: list[int] = []  # ascending
        self.indexes: dict[int, NearestIndex] = {}  # by priority


class JobIndex:
    def __init__(self, new_index: Callable[[], NearestIndex]) -> None:
        self.places: dict[int, tuple[Group, int, int, Entry]] = {}  # by rank; with priority, node
        self._by_skills: dict[Skills, Group] = {}
        self._by_server: dict[str, Group] = {}
        self._new_index = new_index

    def add(self, job: Job, node: int, handicap: int) -> None:
        """Needs one that is not here."""
        groups: dict[Any, Group] = self._by_skills if job.assign_to is None else self._by_server
        key = job.skills if job.assign_to is None else job.assign_to
        group = groups.get(key)
        if group is None:
            group = groups[key] = Group(key)
        index = group.indexes.get(job.priority)
        if index is None:
            index = group.indexes[job.priority] = self._new_index()
            insort(group.priorities, job.priority)
        entry = handicap, job.rank, job
        index.add(node, entry)
        self.places[job.rank] = group, job.priority, node, entry

    def discard(self, job: Job) -> None:
        place = self.places.pop(job.rank, None)
        if place is None:
            return
        group, priority, node, entry = place
        index = group.indexes[priority]
        index.remove(node, entry)
        if index.is_empty():
            del group.indexes[priority]
            del group.priorities[bisect_left(group.priorities, priority)]
            if not group.priorities and isinstance(group.key, str):
                del self._by_server[group.key]
            elif not group.priorities and not isinstance(group.key, str):
                del self._by_skills[group.key]

    def best(self, server: Server, node: int, count: int) -> list[Offer]:
        """At most so many, best first, for the server when it is at this node."""
        offers: list[Offer] = []
        groups = self._groups_for(server)
        for group in groups:
            precedence, wanted = 0 if isinstance(group.key, str) else 1, count
            for priority in reversed(group.priorities):
                index = group.indexes[priority]
                for entry in index.nearest(node, wanted):
                    offers.append((-priority, precedence, entry))
                    wanted -= 1
                if not wanted:
                    break
        return sorted(offers)[:count] if len(groups) > 1 else offers

    def has_more_urgent(self, server: Server, job: Job) -> bool:
        """Whether one that the server can do goes before this one, however far away it is."""
        for group in self._groups_for(server):
            highest = group.priorities[len(group.priorities) - 1]
            is_first_by_name = isinstance(group.key, str) and job.assign_to is None
            if highest > job.priority or (highest == job.priority and is_first_by_name):
                return True
        return False

    def _groups_for(self, server: Server) -> list[Group]:
        groups = [group for skills, group in self._by_skills.items() if skills <= server.skills]
        if server.name in self._by_server:
            groups.append(self._by_server[server.name])
        return groups
