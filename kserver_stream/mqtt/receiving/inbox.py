"""Messages that wait to be decided, within a bound.

When it is full, reading pauses and TCP slows the broker. But the broker's confirmations come on the
same stream, so while the pipeline waits for those, reading must go on. Then QoS 0 is counted as
dropped. QoS 1 is kept up to a larger bound, and past that is left for the broker to send again.
"""

from collections import deque
from collections.abc import Callable

from kserver_stream.formats.wire.payloads import MAX_MESSAGE_BYTES
from kserver_stream.mqtt.connecting.connection import Connection
from kserver_stream.mqtt.receiving.delivery import Delivery

MOST_WAITING = 10_000
MOST_WAITING_BYTES = 16 << 20
OVERFLOW = 8  # times those, for QoS 1


class Inbox:
    def __init__(self, on_arrival: Callable[[], None]) -> None:
        self.is_open = True
        self.shed_by: Connection | None = None  # overflowed: reconnect to get its messages again
        self.closed_to: Connection | None = None  # is about to be replaced
        self.dropped = 0
        self._on_arrival = on_arrival
        self._waiting: deque[Delivery] = deque()
        self._bytes = 0
        self._paused: Connection | None = None
        self._must_read = False

    def __len__(self) -> int:
        return len(self._waiting)

    def put(self, delivery: Delivery) -> None:
        if not self.is_open or (
            delivery.packet_id and delivery.connection in (self.shed_by, self.closed_to)
        ):
            return
        if self._is_full() and not self._make_room(delivery):
            return
        if len(delivery.payload) > MAX_MESSAGE_BYTES:  # enough is kept to be refused for its size
            delivery.payload = delivery.payload[: MAX_MESSAGE_BYTES + 1]
        self._bytes += len(delivery.payload)
        self._waiting.append(delivery)
        if len(self._waiting) == 1:
            self._on_arrival()

    def take(self) -> Delivery:
        delivery = self._waiting.popleft()
        self._bytes -= len(delivery.payload)
        return delivery

    def forget_unacknowledged(self) -> None:
        """After a lost connection the broker sends these again, behind those already decided."""
        self._waiting = deque(delivery for delivery in self._waiting if not delivery.packet_id)
        self._bytes = sum(len(delivery.payload) for delivery in self._waiting)
        self.shed_by = self.closed_to = None

    def keep_reading(self, even_if_full: bool) -> None:
        self._must_read = even_if_full
        if self._paused is not None and (even_if_full or not self._is_full()):
            self._paused.transport.resume_reading()
            self._paused = None

    def _is_full(self, times: int = 1) -> bool:
        return (
            len(self._waiting) >= times * MOST_WAITING or self._bytes >= times * MOST_WAITING_BYTES
        )

    def _make_room(self, delivery: Delivery) -> bool:
        """Returns whether the delivery is kept."""
        if not self._must_read:
            if self._paused is not delivery.connection:
                self._paused = delivery.connection
                delivery.connection.transport.pause_reading()
            return True
        if not delivery.packet_id:
            self.dropped += 1
            return False
        if self._is_full(OVERFLOW):
            self.shed_by = delivery.connection
        return self.shed_by is None
