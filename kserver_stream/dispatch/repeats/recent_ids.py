"""The last so many ids, so that a repeat gets its first answer and moves nothing.

Requests and fleet changes share the capacity, but not their ids.
"""

from collections.abc import Iterable

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.messages.changes import AnyChange
from kserver_stream.dispatch.repeats.key_ring import KeyRing
from kserver_stream.native import intrinsics

DEFAULT_REMEMBERED = 100_000
_MOST_REMEMBERED = 2**30  # far beyond any machine's memory

Id = str | int
Subject = str | AnyChange | Message  # a request's node, a change, or a step of jobs
Entry = tuple[Id | None, Subject, bytes]  # the last part is its answer, encoded


class RecentIds:
    def __init__(self, capacity: int = DEFAULT_REMEMBERED) -> None:
        self.capacity = capacity
        self.recall(())

    def find(self, given_id: Id, is_change: bool) -> Entry | None:
        place = self._ring.find((given_id,) if is_change else given_id)
        return None if place < 0 else (given_id, self._subjects[place], self._answers[place])

    def answer_to(self, request_id: Id) -> bytes | None:
        place = self._ring.find(request_id)
        return None if place < 0 else self._answers[place]

    def expect(self, request_id: Id) -> None:
        self._ring.expect(request_id)

    def recall(self, entries: Iterable[Entry]) -> None:
        """Remembers these in place of all else."""
        self._ring = KeyRing(min(self.capacity, _MOST_REMEMBERED))
        self._subjects: list[Subject] = []
        self._answers: list[bytes] = []
        for entry in entries:
            self.add(entry)

    def add(self, entry: Entry) -> None:
        given_id, subject, answer = entry
        self.keep(given_id, subject, answer)

    def keep(self, given_id: Id | None, subject: Subject, answer: bytes) -> None:
        place = self._ring.add(_key(given_id, subject))
        if place < len(self._answers):
            self._subjects[place], self._answers[place] = subject, answer
            intrinsics.prefetch_item(self._answers, self._ring.soon_forgotten())
        else:
            self._subjects.append(subject)
            self._answers.append(answer)


def _key(given_id: Id | None, subject: Subject) -> object:
    return given_id if type(subject) is str else (given_id,)
