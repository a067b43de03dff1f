"""Messages that wait to be decided, within a bound.

When it is full, reading pauses and TCP slows the broker. But the broker's confirmations come on the
same stream, so while the pipeline waits for those, reading goes on and the excess is shed: QoS 0
is counted as dropped, and QoS 1 is left unacknowledged for the broker to send again.
"""

from collections import deque
from collections.abc import Callable

from kserver_stream.formats.wire import MAX_MESSAGE_BYTES
from kserver_stream.service.link import Delivery, Link
from kserver_stream.service.stats import Stats

MOST_WAITING = 10_000
MOST_WAITING_BYTES = 16 << 20


class Inbox:
    def __init__(self, stats: Stats, on_arrival: Callable[[], None]) -> None:
        self.is_open = True
        self.shed_by: Link | None = None  # this link must reconnect, to get those messages again
        self._stats = stats
        self._on_arrival = on_arrival
        self._waiting: deque[Delivery] = deque()
        self._bytes = 0
        self._paused: Link | None = None
        self._must_read = False

    def __len__(self) -> int:
        return len(self._waiting)

    def put(self, delivery: Delivery) -> None:
        if not self.is_open or (delivery.packet_id and delivery.link is self.shed_by):
            return
        if len(self._waiting) >= MOST_WAITING or self._bytes >= MOST_WAITING_BYTES:
            if self._must_read:
                self._shed(delivery)
                return
            if self._paused is not delivery.link:
                self._paused = delivery.link
                delivery.link.pause_reading()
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

    def keep_reading(self, even_if_full: bool) -> None:
        self._must_read = even_if_full
        has_room = len(self._waiting) < MOST_WAITING and self._bytes < MOST_WAITING_BYTES
        if self._paused is not None and (has_room or even_if_full):
            self._paused.resume_reading()
            self._paused = None

    def _shed(self, delivery: Delivery) -> None:
        if delivery.packet_id:
            self.shed_by = delivery.link
        else:
            self._stats.dropped += 1
