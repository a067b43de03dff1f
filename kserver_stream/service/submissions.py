"""Inputs whose sender waits for the answer, as one over HTTP does. They join the pipeline's rounds.

A submission ends in one of three ways:
- It is answered, once its round is committed.
- It is turned away before a round has taken it, and has changed nothing.
- A round took it, and nobody can tell whether that was committed. Its id makes it safe to repeat.
"""

import asyncio
import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

from kserver_stream.dispatch.answers import Message
from kserver_stream.errors import RefusalError
from kserver_stream.mqtt.receiving.inbox import MOST_WAITING, MOST_WAITING_BYTES
from kserver_stream.mqtt.waiting import is_set_within

LOOKUP = "jobs"  # in place of a topic: the payload is a job's id, and nothing is decided
_ROUND_SECONDS, _COMMIT_SECONDS = 5, 25  # the longest waits for a round, and then for its commit

Answer = Message | list[Message]


@dataclass(eq=False)
class Submission:
    topic: str
    payload: bytes
    received: float
    answer: Answer = field(default_factory=dict)
    is_taken: bool = False
    is_committed: bool = False
    has_ended: asyncio.Event = field(default_factory=asyncio.Event)


class Submissions:
    def __init__(self, on_arrival: Callable[[], None]) -> None:
        self.waiting: deque[Submission] = deque()
        self.is_open = True
        self.latest_arrival = -math.inf
        self._taken: list[Submission] = []
        self._bytes = 0
        self._on_arrival = on_arrival

    async def submit(self, submission: Submission) -> Answer:
        """Raises `unavailable` or `outcome_unknown`. Any other refusal is an answer."""
        if not self.is_open:
            raise _unavailable("this instance has stopped serving the fleet")
        if len(self.waiting) >= MOST_WAITING or self._bytes >= MOST_WAITING_BYTES:
            raise _unavailable("too much is waiting to be decided")
        self.waiting.append(submission)
        self._bytes += len(submission.payload)
        self.latest_arrival = submission.received
        self._on_arrival()
        try:
            await is_set_within(submission.has_ended, _ROUND_SECONDS)
        finally:
            if not submission.is_taken:
                self.waiting.remove(submission)
                self._bytes -= len(submission.payload)
        if not submission.is_taken:
            raise _unavailable("the service is stopping, or waits for its broker or its journal")
        await is_set_within(submission.has_ended, _COMMIT_SECONDS)
        if not submission.is_committed:
            cause = "the journal did not confirm the commit. Send it again with the same id"
            raise RefusalError("outcome_unknown", cause)
        return submission.answer

    def take(self) -> Submission:
        submission = self.waiting.popleft()
        self._bytes -= len(submission.payload)
        submission.is_taken = True
        self._taken.append(submission)
        return submission

    def note_committed(self) -> None:
        for submission in self._taken:
            submission.is_committed = True
            submission.has_ended.set()
        self._taken.clear()

    def close(self) -> None:
        """No round or commit will follow."""
        self.is_open = False
        for submission in (*self._taken, *self.waiting):
            submission.has_ended.set()


def _unavailable(cause: str) -> RefusalError:
    return RefusalError("unavailable", f"{cause}. Nothing has changed, so send it again")
