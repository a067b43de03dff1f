"""A dispatcher whose state has been migrated. An id from before still gets its first answer:

- though its node is gone, its job was moved, or its coordinates now mean another node;
- though jobs were switched on, and it has no event;
- though jobs were switched off, if it had an assignment. If it had none, it is forgotten.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from kserver_stream.dispatch.dispatcher import Dispatcher
from kserver_stream.dispatch.jobs.inputs import JobRequest
from kserver_stream.dispatch.jobs.tracker import JobTracker
from kserver_stream.dispatch.messages.changes import COMMANDS, AnyChange, Change, JobChange
from kserver_stream.dispatch.messages.encoding import pack, unpack
from kserver_stream.dispatch.messages.inputs import Refused
from kserver_stream.dispatch.outcome import Outcome
from kserver_stream.dispatch.repeats.recent_ids import Entry, Id
from kserver_stream.errors import RefusalError
from kserver_stream.graph.spellings import fold
from kserver_stream.network.snapping import Place

_NO_EVENT = 0
_START_OF_A_JOB = pack((None,) * 3)[:1]  # it is remembered as an array, and a request as a map


class Heritage(NamedTuple):
    """Where the last migration left off."""

    seq: int
    events: int
    moved: dict[str, list[str]]  # a folded name that open jobs had, and those they had after it


class Heir(Dispatcher):
    heritage: Heritage

    def take(
        self,
        topic: str,
        inputs: list[Any],
        outcome: Outcome,
        now: float = 0,
        are_new: bool = False,
    ) -> None:
        start = 0
        for position in () if are_new else self._known(topic, inputs):
            super().take(topic, inputs[start:position], outcome, now)
            given_id, subject = inputs[position]
            if topic == "control":
                is_answered = self._repeat_change(given_id, subject, outcome)
            elif self.jobs:
                is_answered = self._repeat_job(self.jobs.tracker, given_id, subject, outcome)
            else:
                is_answered = self._repeat_request(given_id, subject, outcome)
            if is_answered:
                outcome.repeats.append(given_id)
            start = position + is_answered
        super().take(topic, inputs[start:], outcome, now, are_new)

    def reshaped(self, entries: Iterable[Entry]) -> Iterator[Entry]:
        """Remembered entries, as they would be had jobs always been as they are now."""
        for given_id, subject, answer in entries:
            if isinstance(subject, Change) and self.jobs:
                subject = JobChange(*subject)
            elif isinstance(subject, JobChange) and not self.jobs and subject.command in COMMANDS:
                subject = Change(subject.command, str(subject.server), subject.node)
            elif isinstance(subject, str) and answer.startswith(_START_OF_A_JOB):
                answer = answer if self.jobs else unpack(answer)[2]
            elif isinstance(subject, str) and self.jobs:
                done = _NO_EVENT, given_id, "done", subject, unpack(answer)["server"], 0
                answer = pack((subject, done, answer))
            if answer:
                yield given_id, subject, answer

    def _known(self, topic: str, inputs: list[Any]) -> list[int]:
        """The positions of those that may be repeats."""
        if topic == "control":
            return [at for at, item in enumerate(inputs) if type(item) is not Refused]
        answer_to, is_open = self.recent.answer_to, self.jobs.tracker.open if self.jobs else ()
        return [
            at
            for at, item in enumerate(inputs if topic == "requests" else ())
            if type(item) is not Refused
            and item[0] is not None
            and (item[0] in is_open or answer_to(item[0]))
        ]

    def _repeat_change(self, change_id: Id | None, change: AnyChange, outcome: Outcome) -> bool:
        if change_id is not None and change.node is not None:
            with suppress(RefusalError):
                if earlier := self.recent.repeat_of(change_id, change):
                    outcome.results.append(unpack(earlier[2]))
                    return True
        return False

    def _repeat_request(self, request_id: Id, place: Place, outcome: Outcome) -> bool:
        if (answer := self.recent.answer_to(request_id)) is None:
            return False
        first = unpack(answer)
        if fits := self._fits(place, first["node"], first["seq"] <= self.heritage.seq):
            self.writer.write_again(answer, outcome)
        return fits

    def _repeat_job(
        self, tracker: JobTracker, job_id: Id, asked: JobRequest, outcome: Outcome
    ) -> bool:
        if (known := tracker.last_known(job_id)) is None:
            return False
        to, event, assignment = known
        job, end = tracker.open.get(job_id), asked.node if asked.to is None else asked.to
        is_inherited = (job.rank if job else event.event) <= self.heritage.events
        if not self._fits(asked.node, event.node, is_inherited):
            return False
        if event.event != _NO_EVENT:
            if not self._fits(end, to, is_inherited):
                return False
            outcome.events.append(event)
        if assignment:
            self.writer.write_again(assignment, outcome)
        return True

    def _fits(self, place: Place, first: str, is_inherited: bool) -> bool:
        """Whether the place can be the one that was first given."""
        if not isinstance(place, str):
            return is_inherited
        graph, folded = self.fleet.tree, fold(place)
        if first in self.heritage.moved.get(folded, ()):
            return True
        if place in graph and first in graph:
            return graph.spelling(place) == graph.spelling(first)
        return folded == fold(first)
