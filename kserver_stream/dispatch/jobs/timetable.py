"""Things that fall due at a moment. Each has a rank of its own, and the lower one goes first."""

from heapq import heapify, heappop, heappush
from typing import Any

from kserver_stream.dispatch.jobs.microseconds import NEVER


class Timetable:
    def __init__(self) -> None:
        self.entries: dict[int, tuple[int, Any]] = {}  # by rank: the moment and the item
        self._heap: list[tuple[int, int]] = []  # may hold entries that have since been dropped

    def put(self, moment: int, rank: int, item: Any) -> None:
        """In place of an earlier entry of that rank."""
        self.entries[rank] = moment, item
        heappush(self._heap, (moment, rank))
        if len(self._heap) > 2 * len(self.entries) + 64:
            self._heap = [(entry[0], own) for own, entry in self.entries.items()]
            heapify(self._heap)

    def drop(self, rank: int) -> None:
        self.entries.pop(rank, None)

    def next_due(self) -> int:
        while self._heap:
            moment, rank = self._heap[0]
            if rank in self.entries and self.entries[rank][0] == moment:
                return moment
            heappop(self._heap)
        return NEVER

    def take_due(self, now: int) -> Any:
        """Removes the first item that is due, and returns it or None."""
        return self.entries.pop(heappop(self._heap)[1])[1] if self.next_due() <= now else None
