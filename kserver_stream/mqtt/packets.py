"""Facts about MQTT's packets: their sizes, properties and reason codes."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any

from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties


class Reason(IntEnum):
    """MQTT 5's codes of failure. paho gives those of a 3.1.1 CONNACK these numbers too."""

    UNSPECIFIED_ERROR = 0x80
    MALFORMED_PACKET = 0x81
    PROTOCOL_ERROR = 0x82
    IMPLEMENTATION_SPECIFIC_ERROR = 0x83
    UNSUPPORTED_PROTOCOL_VERSION = 0x84
    CLIENT_IDENTIFIER_NOT_VALID = 0x85
    BAD_USER_NAME_OR_PASSWORD = 0x86
    NOT_AUTHORIZED = 0x87
    SERVER_BUSY = 0x89
    TOPIC_NAME_INVALID = 0x90
    PACKET_IDENTIFIER_IN_USE = 0x91
    PACKET_TOO_LARGE = 0x95
    MESSAGE_RATE_TOO_HIGH = 0x96
    QUOTA_EXCEEDED = 0x97
    PAYLOAD_FORMAT_INVALID = 0x99
    RETAIN_NOT_SUPPORTED = 0x9A
    QOS_NOT_SUPPORTED = 0x9B


# With these, and with no code at all, a broker may mean one message or will. With others it cannot.
ABOUT_A_MESSAGE = frozenset(
    {
        None,
        Reason.UNSPECIFIED_ERROR,
        Reason.MALFORMED_PACKET,
        Reason.PROTOCOL_ERROR,
        Reason.IMPLEMENTATION_SPECIFIC_ERROR,
        Reason.NOT_AUTHORIZED,
        Reason.TOPIC_NAME_INVALID,
        Reason.PACKET_TOO_LARGE,
        Reason.PAYLOAD_FORMAT_INVALID,
        Reason.RETAIN_NOT_SUPPORTED,
        Reason.QOS_NOT_SUPPORTED,
    }
)


def in_words(code: int) -> str:
    """paho raises for a code that its packet should not have, and Mosquitto sends such."""
    try:
        return Reason(code).name.replace("_", " ").capitalize()
    except ValueError:
        return f"reason code {code:#x}"


@dataclass(slots=True)
class Reply:
    """MQTT 5's way back to the sender."""

    topic: str | None
    correlation: bytes | None
    is_readable: bool = True


def new_properties(packet_type: int) -> Any:
    build: Any = Properties
    return build(packet_type)


def read_reply(packed_properties: bytes) -> Reply:
    properties = new_properties(PacketTypes.PUBLISH)
    try:
        properties.unpack(packed_properties)
    except Exception:  # paho would drop the connection, and be sent this message again for ever
        return Reply(None, None, is_readable=False)
    topic = getattr(properties, "ResponseTopic", None)
    return Reply(topic, getattr(properties, "CorrelationData", None))


def publish_size(topic: str, payload: bytes, correlation: bytes | None, is_mqtt5: bool) -> int:
    """A header byte, a length, the topic, a packet id, MQTT 5's properties and the payload."""
    body = 2 + len(topic.encode()) + 2 + len(payload)
    if is_mqtt5:
        body += _with_length(0 if correlation is None else 3 + len(correlation))
    return 1 + _with_length(body)


def subscribe_size(topics: list[str]) -> int:
    return 1 + _with_length(3 + sum(3 + len(topic.encode()) for topic in topics))


def _with_length(size: int) -> int:
    """A length takes a byte for each seven bits."""
    return size + max((size.bit_length() + 6) // 7, 1)
