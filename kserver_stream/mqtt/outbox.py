"""Publishes in order, and acknowledges a request only when the broker has all that came before.

It outlives connections: what one left unconfirmed, the next sends again.
"""

from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from kserver_stream.mqtt.link import Delivery, Link, LinkError

MOST_WAITING = 50_000
MOST_WAITING_BYTES = 32 << 20


@dataclass(slots=True)
class Publication:
    topic: str
    payload: bytes
    retain: bool = False
    correlation: bytes | None = None
    is_reply: bool = False  # to a topic of the sender's choice, which the broker may refuse
    confirmed: bool = False


class Outbox:
    def __init__(
        self,
        remembered_ids: int,
        on_progress: Callable[[], None],
        on_reply_refused: Callable[[str, str], None],
    ) -> None:
        self._on_progress = on_progress
        self._on_reply_refused = on_reply_refused
        # All that may be sent again must still be remembered then: what is unacknowledged, and as
        # much again whose acknowledgement is on its way, with room to spare for large batches.
        self.room_for_ids = max(remembered_ids // 4, 1)
        self._link: Link | None = None
        self._waiting: deque[Publication | Delivery] = deque()
        self._waiting_bytes = 0
        self._unsent: deque[Publication] = deque()
        self._in_flight: dict[int, Publication] = {}

    def __len__(self) -> int:
        return len(self._waiting)

    @property
    def is_full(self) -> bool:
        return (
            self.room_for_ids <= 0
            or len(self._waiting) > MOST_WAITING
            or self._waiting_bytes > MOST_WAITING_BYTES
        )

    def attach(self, link: Link) -> None:
        self._link = link
        link.on_confirmed = self._confirm
        self._in_flight.clear()
        self._unsent = deque(
            item for item in self._waiting if isinstance(item, Publication) and not item.confirmed
        )
        self._advance()

    def extend(self, items: Iterable[Publication | Delivery]) -> None:
        """Messages to publish and, each after its answers, deliveries to acknowledge."""
        for item in items:
            self._waiting.append(item)
            if isinstance(item, Publication):
                self._waiting_bytes += len(item.payload)
                self._unsent.append(item)
            else:
                self.room_for_ids -= item.new_ids
        self._advance()
        if self._link is not None:
            self._link.flush()

    def _confirm(self, packet_id: int, refusal: str | None) -> None:
        publication = self._in_flight.pop(packet_id, None)
        if publication is None or self._link is None:
            return
        if refusal and not publication.is_reply:
            cause = f"the broker refused a message on {publication.topic}: {refusal}"
            self._link.abort(LinkError("publish_refused", cause))
            return
        if refusal:
            self._on_reply_refused(publication.topic, refusal)
        publication.confirmed, was_full = True, self.is_full
        self._advance()
        if was_full or not self._waiting:
            self._on_progress()

    def _advance(self) -> None:
        link, waiting = self._link, self._waiting
        while waiting:
            item = waiting[0]
            if isinstance(item, Delivery):
                self.room_for_ids += item.new_ids
                if item.link is link:  # a packet id means nothing on another connection
                    item.link.acknowledge(item)
            elif item.confirmed:
                self._waiting_bytes -= len(item.payload)
            else:
                break
            waiting.popleft()
        while self._unsent and link and link.is_up and len(self._in_flight) < link.window:
            item = self._unsent.popleft()
            packet_id = link.publish(item.topic, item.payload, item.retain, item.correlation)
            self._in_flight[packet_id] = item
