"""A message to publish, with what may be done to it if the broker will not take it as it is."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from kserver_stream.mqtt.packets import publish_size

Split = Callable[[bytes, int], list[bytes]]
Shrink = Callable[[bytes], bytes | None]


@dataclass(frozen=True, slots=True)
class PublishRule:
    """What may be done to a kind of publication when the broker does not take it.

    `is_essential`: it is sent until the broker has it, and given up only for its size. Anything
    else is optional: it is dropped if the broker refuses it, and never delays the rest.

    `split(payload, room)` loses nothing. It returns the fewest payloads of `room` bytes or less,
    in order; a part that cannot be that small stands alone.

    `shrink(payload)` is the last resort. It returns a shorter payload that says less, or None.
    """

    is_essential: bool
    split: Split | None = None
    shrink: Shrink | None = None


@dataclass(slots=True, eq=False)
class Publication:
    """A retained publication is superseded by the next one on its topic."""

    topic: str
    payload: bytes
    rule: PublishRule
    retain: bool = False
    correlation: bytes | None = None
    # Set by the publisher.
    is_settled: bool = False  # nothing waits for it any more
    is_confirmed: bool = False
    is_superseded: bool = False
    whole: "Publication | None" = None  # what it was split from
    open_parts: int = 0
    sent_at: int = -1  # in ticks; -1 until it is first sent
    size: int = 0  # of its latest packet, if that was measured
    is_shrunk: bool = False
    held_since: int = 0
    overdue_id: int = 0  # the packet id that a connection never confirmed
    overdue_since: int = 0
    timeouts: int = 0
    was_throttled: bool = False  # the broker refused its latest packet for now

    def full_size(self, is_mqtt5: bool) -> int:
        return publish_size(self.topic, self.payload, self.correlation, is_mqtt5)

    def split_to_fit(self, most: int, is_mqtt5: bool) -> list["Publication"]:
        """Empty if it fits, or cannot be split. The whole is settled when all its parts are."""
        excess = self.full_size(is_mqtt5) - most
        if self.rule.split is None or excess <= 0:
            return []
        payloads = self.rule.split(self.payload, len(self.payload) - excess)
        if len(payloads) < 2:
            self.rule = replace(self.rule, split=None)
            return []
        self.open_parts = len(payloads)
        return [
            Publication(self.topic, payload, self.rule, correlation=self.correlation, whole=self)
            for payload in payloads
        ]

    def shrunk_to_fit(self, most: int, is_mqtt5: bool) -> tuple[bytes, bytes | None] | None:
        """The longest payload and correlation data that fit, if any do."""
        # A sender's long correlation data must not cost an essential message.
        may_drop = self.rule.is_essential and self.correlation is not None
        for correlation in (self.correlation, None) if may_drop else (self.correlation,):
            payload: bytes | None = self.payload
            while payload is not None:
                if publish_size(self.topic, payload, correlation, is_mqtt5) <= most:
                    return payload, correlation
                payload = self.rule.shrink(payload) if self.rule.shrink else None
        return None


class PublishFailure(NamedTuple):
    """`event` is its name in the logs."""

    event: str
    publication: Publication
    size: int
    cause: str
    is_given_up: bool = False
    messages: int = 1
