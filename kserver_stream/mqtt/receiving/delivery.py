"""A message from the broker, from its arrival until it is acknowledged."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from paho.mqtt.properties import VariableByteIntegers

from kserver_stream.mqtt.packets import Reply, read_reply

if TYPE_CHECKING:
    from kserver_stream.mqtt.connecting.connection import Connection

_RETAIN_BIT, _QOS_BITS, _DUPLICATE_BIT = 0b0001, 0b0110, 0b1000
_decode_size: Callable[[bytes], tuple[int, int]] = VariableByteIntegers.decode


@dataclass(slots=True)
class Delivery:
    connection: "Connection"
    topic: bytes
    payload: bytes
    packet_id: int  # 0 at QoS 0, which has nothing to acknowledge
    flags: int
    reply: Reply | None
    received: float
    # Set when it is decided.
    new_ids: int = 0
    digest: int = 0

    @property
    def retained(self) -> bool:
        return bool(self.flags & _RETAIN_BIT)

    @property
    def is_duplicate(self) -> bool:
        return bool(self.flags & _DUPLICATE_BIT)

    @property
    def is_stored_copy(self) -> bool:
        """Whether it is an old message, which the broker hands to each new subscription."""
        return self.retained and not self.connection.is_live_only

    def drop_payload(self) -> None:
        """It may wait long for its acknowledgement."""
        self.digest, self.payload = hash(self.payload), b""


def read_delivery(connection: "Connection", flags: int, body: bytes) -> Delivery:
    """A PUBLISH is a topic, a packet id above QoS 0, MQTT 5's properties and the payload."""
    at = topic_end = 2 + int.from_bytes(body[:2])
    packet_id, reply = 0, None
    if flags & _QOS_BITS:
        packet_id, at = int.from_bytes(body[at : at + 2]), at + 2
    if connection.is_mqtt5:
        size, size_bytes = _decode_size(body[at : at + 4])
        reply = read_reply(body[at : at + size_bytes + size]) if size else None
        at += size_bytes + size
    return Delivery(
        connection, body[2:topic_end], body[at:], packet_id, flags, reply, time.monotonic()
    )
