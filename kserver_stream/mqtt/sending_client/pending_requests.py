"""A sender's open requests, kept so that the answers are returned in the same order. No I/O."""

import uuid
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from typing import Any

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.repeats.recent_ids import Id


@dataclass(slots=True)
class PendingRequest:
    given_id: Id | None
    topic: str
    message: Message
    tag: Any
    answer: Message | None = None


class PendingRequests:
    def __init__(self) -> None:
        self.unanswered: dict[tuple[str, Id], PendingRequest] = {}  # by topic and id
        self._in_order: deque[PendingRequest] = deque()
        self._generated_ids = map(f"{uuid.uuid4().hex[:16]}-{{}}".format, count(1))

    def __len__(self) -> int:
        """Those whose answers have not been handed on."""
        return len(self._in_order)

    def add(self, topic: str, message: Message, tag: Any) -> Message:
        """Returns the message to send, with a generated id if it has none."""
        given_id = message.get("id")
        sent_id = next(self._generated_ids) if given_id is None else given_id
        request = PendingRequest(given_id, topic, message | {"id": sent_id}, tag)
        self.unanswered[topic, sent_id] = request
        self._in_order.append(request)
        return request.message

    def take_answered(self) -> Iterator[tuple[Message, Any]]:
        """Each answer and its request's tag, up to the first request that has none."""
        while self._in_order and (answer := self._in_order[0].answer) is not None:
            yield answer, self._in_order.popleft().tag
