"""Slots, kept so that a job's best ones are found quickly: the least distance plus handicap."""

from collections.abc import Callable

from kserver_stream.dispatch.jobs.job_and_server import Skills
from kserver_stream.dispatch.jobs.matching.nearest_index import Entry, NearestIndex
from kserver_stream.dispatch.jobs.planning.slot_and_job_plan import JobPlan, Slot


class SlotIndex:
    def __init__(self, new_index: Callable[[], NearestIndex]) -> None:
        self._places: dict[str, tuple[int, Entry]] = {}  # by the server's name
        self._by_skills: dict[Skills, NearestIndex] = {}
        self._new_index = new_index

    def add(self, slot: Slot, handicap: int) -> None:
        """Needs one whose server has no other here."""
        server = slot.server
        index = self._by_skills.get(server.skills)
        if index is None:
            index = self._by_skills[server.skills] = self._new_index()
        entry = handicap, server.rank, slot
        index.add(slot.node, entry)
        self._places[server.name] = slot.node, entry

    def discard(self, slot: Slot) -> None:
        server = slot.server
        place = self._places.pop(server.name, None)
        if place is not None:
            index = self._by_skills[server.skills]
            index.remove(place[0], place[1])

    def best(self, plan: JobPlan, count: int) -> list[Entry]:
        """At most so many, best first, of the servers that suit the job."""
        job = plan.job
        if job.assign_to is not None:
            return [self._places[job.assign_to][1]] if job.assign_to in self._places else []
        found: list[Entry] = []
        for skills, index in self._by_skills.items():
            if job.skills <= skills:
                found += index.nearest(plan.node, count)
        return sorted(found)[:count] if len(self._by_skills) > 1 else found
