"""What a broker takes: as the options say, narrowed by what MQTT 5's CONNACK announces."""

from dataclasses import dataclass, replace
from typing import Self

MOST_IN_FLIGHT = 1000
LARGEST_PACKET = 268_435_455  # the most that MQTT can express
NEVER_EXPIRES = 0xFFFF_FFFF


@dataclass(frozen=True)
class Limits:
    max_packet: int = LARGEST_PACKET
    max_in_flight: int = MOST_IN_FLIGHT
    retains: bool = True
    qos: int = 1
    has_wildcards: bool = True
    session_seconds: int = NEVER_EXPIRES

    def narrowed_by(self, connack: object) -> Self:
        """paho itself honours the remaining one, Server Keep Alive."""

        def least(own: int, name: str) -> int:
            return min(own, getattr(connack, name, own))

        return replace(
            self,
            max_packet=least(self.max_packet, "MaximumPacketSize"),
            max_in_flight=least(self.max_in_flight, "ReceiveMaximum"),
            retains=bool(least(self.retains, "RetainAvailable")),
            qos=least(self.qos, "MaximumQoS"),
            has_wildcards=bool(least(self.has_wildcards, "WildcardSubscriptionAvailable")),
            session_seconds=least(self.session_seconds, "SessionExpiryInterval"),
        )
