"""The last so many ids, so that a repeat gets its first answer and moves nothing.

Requests and fleet changes share the capacity, but not their ids.
"""

from collections import deque
from collections.abc import Iterable

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.changes import AnyChange
from kserver_stream.errors import RefusalError, quote

DEFAULT_REMEMBERED = 100_000

Id = str | int
Subject = str | AnyChange | Message  # a request's node, a change, or a step of jobs
Entry = tuple[Id | None, Subject, bytes]  # the last part is its answer, encoded


class RecentIds:
    def __init__(self, capacity: int = DEFAULT_REMEMBERED) -> None:
        self.capacity = capacity
        self._entries: dict[object, Entry] = {}
        self._oldest_first: deque[object] = deque()

    def repeat_of(self, given_id: Id, subject: Subject) -> Entry | None:
        """The earlier entry with this id, if any. Refuses an id that meant something else."""
        entry = self._entries.get(given_id if type(subject) is str else (given_id,))
        if entry is None or entry[1] == subject:
            return entry
        is_request = type(subject) is str
        raise id_conflict(
            given_id, f"the node {quote(entry[1])}" if is_request else "another command"
        )

    def answer_to(self, request_id: Id) -> bytes | None:
        entry = self._entries.get(request_id)
        return None if entry is None else entry[2]

    def recall(self, entries: Iterable[Entry]) -> None:
        """Remembers these in place of all else."""
        self._entries.clear()
        self._oldest_first.clear()
        for entry in entries:
            self.add(entry)

    def has(self, request_id: Id) -> bool:
        return request_id in self._entries

    def add(self, entry: Entry) -> None:
        key = entry[0] if type(entry[1]) is str else (entry[0],)
        if key in self._entries:  # only in a history written under a smaller capacity
            self._oldest_first.remove(key)
        self.add_new(key, entry)

    def add_new(self, key: object, entry: Entry) -> None:
        """A request's key is its id."""
        self._entries[key] = entry
        self._oldest_first.append(key)
        if len(self._oldest_first) > self.capacity:
            del self._entries[self._oldest_first.popleft()]


def id_conflict(given_id: Id, earlier: str) -> RefusalError:
    return RefusalError("id_conflict", f"the id {quote(given_id)} was already used for {earlier}")
