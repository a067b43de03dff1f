"""Recognises a message that the broker sends again after this process has already answered it.

It then needs only its acknowledgement. If it were answered again, the repeats would pile up faster
than they leave on a connection that is cut often.

A broker sends what was unacknowledged first, marked as a duplicate, under its old packet id. The
content must match too, so a broker that assigns new ids merely causes repeats. No I/O.
"""

from kserver_stream.mqtt.connecting.connection import Connection
from kserver_stream.mqtt.receiving.delivery import Delivery


class Redeliveries:
    def __init__(self) -> None:
        self.expected: dict[int, Delivery] = {}  # by packet id
        self._unacknowledged: dict[int, Delivery] = {}
        self._has_seen_others = False

    def note_unacknowledged(self, delivery: Delivery) -> None:
        if delivery.packet_id:
            self._unacknowledged[delivery.packet_id] = delivery

    def note_connection(self, connection: Connection) -> None:
        """Keeps older expectations only if no unrecognised message, which may be one, has come."""
        older = {} if self._has_seen_others else self.expected
        self.expected = older | self._unacknowledged if connection.has_session else {}
        self._unacknowledged, self._has_seen_others = {}, False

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
