"""Acknowledges a request only when all that was published before it is settled.

It outlives connections. The `Publisher` does the publishing.
"""

import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

from kserver_stream.mqtt.connecting.connection import Connection
from kserver_stream.mqtt.publishing.publication import Publication, PublishFailure
from kserver_stream.mqtt.publishing.publisher import Publisher
from kserver_stream.mqtt.receiving.delivery import Delivery
from kserver_stream.mqtt.receiving.redeliveries import Redeliveries

MOST_WAITING = 50_000
MOST_WAITING_BYTES = 32 << 20
_STALLED_SECONDS = 5


class OtherIds(NamedTuple):
    """Ids that did not come through the broker. They too push older ones out of memory."""

    new_ids: int


Outgoing = Publication | Delivery | OtherIds


class Outbox:
    def __init__(
        self,
        remembered_ids: int,
        on_progress: Callable[[], None],
        report: Callable[[PublishFailure], None],
    ) -> None:
        self.publisher = Publisher(self._advance, report)
        self.redeliveries = Redeliveries()
        # Every id that may be redelivered must still be remembered. That is the unacknowledged
        # ones, as many again whose acknowledgements are on their way, and a margin for batches.
        self.room_for_ids = max(remembered_ids // 4, 1)
        self.added = 0  # items ever added; all but the last len(self) are finished
        self._on_progress = on_progress
        self._connection: Connection | None = None
        self._waiting: deque[Outgoing] = deque()
        self._waiting_bytes = 0
        self._was_full = False
        self._moved_at = 0.0

    def __len__(self) -> int:
        return len(self._waiting)

    @property
    def is_full(self) -> bool:
        return (
            self.room_for_ids <= 0
            or len(self._waiting) > MOST_WAITING
            or self._waiting_bytes > MOST_WAITING_BYTES
        )

    @property
    def is_stalled(self) -> bool:
        is_stuck = bool(self._waiting) and time.monotonic() - self._moved_at > _STALLED_SECONDS
        return is_stuck or self.publisher.is_failing

    def attach(self, connection: Connection) -> None:
        """For acknowledgements. The publisher is attached later, once subscribed."""
        for item in self._waiting:
            if isinstance(item, Delivery) and item.connection is self._connection:
                self.redeliveries.note_unacknowledged(item)
        self.redeliveries.note_connection(connection)
        self._connection = connection

    def extend(self, items: Sequence[Outgoing]) -> None:
        """Takes messages to publish, and deliveries to acknowledge, each after its answers."""
        if not self._waiting:
            self._moved_at = time.monotonic()
        self.added += len(items)
        publications = []
        for item in items:
            self._waiting.append(item)
            if isinstance(item, Publication):
                self._waiting_bytes += len(item.payload)
                publications.append(item)
            else:
                self.room_for_ids -= item.new_ids
        self._was_full = self.is_full
        self._advance()
        self.publisher.send(publications)
        if self._connection is not None:
            self._connection.transport.flush()

    def _advance(self) -> None:
        waiting = self._waiting
        while waiting:
            item = waiting[0]
            if isinstance(item, Delivery):
                self.room_for_ids += item.new_ids
                # A packet id means nothing on another connection.
                if item.connection is self._connection and not item.connection.acknowledge(item):
                    self.redeliveries.note_unacknowledged(item)
            elif isinstance(item, OtherIds):
                self.room_for_ids += item.new_ids
            elif item.is_settled:
                self._waiting_bytes -= len(item.payload)
                self._moved_at = time.monotonic()
            else:
                break
            waiting.popleft()
        if self._was_full or not waiting:
            self._was_full = self.is_full
            self._on_progress()
