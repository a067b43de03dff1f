"""Recognises a message that the broker sends again after this process has already answered it.

It then needs only its acknowledgement. Answered once more, it would queue behind its first answers,
and on a link that is cut often, such repeats would pile up faster than they leave.

A broker sends what was unacknowledged first, marked as a duplicate, under its old packet id. One
that numbers them anew just gets repeats, because the content must match too. No I/O.
"""

from kserver_stream.mqtt.connecting.connection import Connection
from kserver_stream.mqtt.receiving.delivery import Delivery


class Redeliveries:
    def __init__(self) -> None:
        self.expected: dict[int, Delivery] = {}  # by packet id
        self._left_by_this_link: dict[int, Delivery] = {}
        self._has_seen_others = False

    def note_unacknowledged(self, delivery: Delivery) -> None:
        if delivery.packet_id:
            self._left_by_this_link[delivery.packet_id] = delivery

    def note_link(self, link: Connection) -> None:
        """The older ones hold only while nothing else has come, which might have been they."""
        older = {} if self._has_seen_others else self.expected
        self.expected = older | self._left_by_this_link if link.has_session else {}
        self._left_by_this_link, self._has_seen_others = {}, False

    def is_answered(self, delivery: Delivery) -> bool:
        if not delivery.packet_id:
            return False
        if not delivery.is_duplicate:
            self.expected = {}
        first = self.expected.pop(delivery.packet_id, None)
        content = delivery.topic, hash(delivery.payload), delivery.reply
        if first is not None and (first.topic, first.digest, first.reply) == content:
            return True
        self._has_seen_others = True
        return False
