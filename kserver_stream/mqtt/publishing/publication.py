"""A message to publish, with what may be done to it if the broker will not take it as it is."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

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
    held_since: float = 0
    overdue_id: int = 0  # the packet id that a connection never confirmed
    overdue_since: int = 0
    timeouts: int = 0


class PublishFailure(NamedTuple):
    """`event` is its name in the logs."""

    event: str
    publication: Publication
    size: int
    cause: str
    is_given_up: bool = False
    messages: int = 1
