"""Infers the size limits and forbidden topics that a broker does not announce. No I/O.

A broker may hang up at a message that is too large or forbidden. A failing network or balancer does
so too, so a lost connection at first only slows publishing down:

- For a while after a loss, a message is sent *alone* if its topic has taken nothing as large.
- If the connection ends while an array is in flight alone, arrays on that topic are halved.
- If it ends at a single message, that is a *strike* for the topic, provided that this connection
  had confirmed another message. Otherwise the test is *inconclusive*, and restricts nothing.
- Three strikes in a row restrict the topic. Its size is limited if the broker has lately taken
  nothing as large, and otherwise it is blocked. Seven are needed if the topic has taken that size
  before, if a message has got through after a strike, or for an essential topic's first size limit.
- Six timeouts of one message count the same, if the broker confirms others meanwhile and shows no
  sign of throttling.
- A restriction expires, after twice as long each time. The publisher then makes up for it.
"""

import time
from collections.abc import Collection
from dataclasses import dataclass

from kserver_stream.mqtt.limits import LARGEST_PACKET, MOST_IN_FLIGHT
from kserver_stream.mqtt.publishing.publication import Publication

_STRIKES, _STRIKES_IF_UNLIKELY, _TIMEOUTS = 3, 7, 6
_CAUTIOUS_SECONDS, _LONG_CAUTIOUS_SECONDS = 10, 60
_SHORTEST_RESTRICTION_SECONDS, _LONGEST_RESTRICTION_SECONDS = 30, 300
_QUICK_LOSS_SECONDS = 2
_LEAST_WINDOW = 8
MOST_TOPICS = 20_000  # senders choose the response topics


@dataclass(slots=True)
class TopicRecord:
    """Sizes are of whole packets."""

    largest: int = 0  # that the broker confirmed
    is_proven: bool = False  # since the first loss, it took a message or the broker named a size
    losses: int = 0  # in a row, with the topic in flight
    strikes: int = 0
    inconclusive: int = 0
    split_to: int = LARGEST_PACKET
    max_size: int = LARGEST_PACKET
    is_blocked: bool = False
    restricted_seconds: float = 0
    expires_at: float = 0

    @property
    def is_restricted(self) -> bool:
        return self.is_blocked or self.max_size < LARGEST_PACKET

    @property
    def keeps_failing(self) -> bool:
        return self.is_blocked or self.inconclusive >= _STRIKES

    @property
    def trusted_size(self) -> int:
        return 0 if self.losses > 1 or self.strikes or self.inconclusive else self.largest

    def block(self) -> None:
        self.is_blocked, self.max_size = True, LARGEST_PACKET


class InferredLimits:
    def __init__(self) -> None:
        self._records: dict[str, TopicRecord] = {}
        self._largest = 0  # confirmed since the first loss
        self._cautious_seconds = 0  # from the start of each connection
        self._connected_at = 0.0
        self._window = MOST_IN_FLIGHT
        self._is_flaky = False

    @property
    def is_cautious(self) -> bool:
        return time.monotonic() < self._connected_at + self._cautious_seconds

    @property
    def window(self) -> int:
        return self._window if self.is_cautious else MOST_IN_FLIGHT

    def of(self, topic: str) -> TopicRecord:
        record = self._records.pop(topic, None) or TopicRecord()
        self._records[topic] = record  # last, as the most recently used
        if len(self._records) > MOST_TOPICS:
            self._records = dict([*self._records.items()][MOST_TOPICS // 2 :])
        if record.expires_at and time.monotonic() > record.expires_at:
            record.strikes = _STRIKES_IF_UNLIKELY - 1 if record.is_blocked else 0
            record.split_to = record.max_size = LARGEST_PACKET
            record.is_blocked, record.expires_at = False, 0
        return record

    def is_suspect(self, publication: Publication, record: TopicRecord) -> bool:
        """Whether it might end the connection, and so should let other topics go first."""
        if record.strikes or record.inconclusive or record.is_blocked:
            return True
        return not (publication.rule.is_essential or record.trusted_size) and self.is_cautious

    def is_risky(self, publication: Publication, record: TopicRecord, is_mqtt5: bool) -> bool:
        """Whether its size is untried. On MQTT 5, later messages would overtake a refused one."""
        if is_mqtt5 and publication.rule.is_essential and publication.size > self._largest:
            return True
        return publication.size > record.trusted_size and self.is_cautious

    def note_connection(self) -> None:
        self._connected_at = time.monotonic()

    def note_taken(self, publication: Publication) -> None:
        record = self.of(publication.topic)
        record.largest = max(record.largest, publication.size)
        self._is_flaky |= record.strikes > 0
        record.is_proven, record.is_blocked = True, False
        record.losses = record.strikes = record.inconclusive = 0
        self._largest = max(self._largest, publication.size)

    def note_loss(self, in_flight: Collection[Publication]) -> None:
        if not self.is_cautious:
            self._cautious_seconds, self._largest, self._window = 0, 0, MOST_IN_FLIGHT
            self._is_flaky = False
            for record in self._records.values():
                record.is_proven &= record.max_size < LARGEST_PACKET
        elif (
            len(in_flight) > _LEAST_WINDOW
            and time.monotonic() - self._connected_at < _QUICK_LOSS_SECONDS
        ):
            # The broker may limit the number of messages in flight.
            self._window = max(len(in_flight) // 2, _LEAST_WINDOW)
            self._cautious_seconds = _LONG_CAUTIOUS_SECONDS
        if in_flight:
            self._cautious_seconds = max(self._cautious_seconds, _CAUTIOUS_SECONDS)
        for record in map(self.of, {publication.topic for publication in in_flight}):
            record.losses += 1

    def note_hang_up(self, publication: Publication, has_confirmed_others: bool) -> None:
        """The connection ended while this was in flight alone."""
        self._cautious_seconds = _LONG_CAUTIOUS_SECONDS
        record, is_essential = self.of(publication.topic), publication.rule.is_essential
        if (is_essential or publication.size > self._largest) and self._halve(publication):
            return
        if not has_confirmed_others:
            record.inconclusive += 1
            return
        record.strikes += 1
        needed = 1 if record.max_size < LARGEST_PACKET and not is_essential else _STRIKES
        is_unlikely = self._is_flaky or publication.size <= record.largest
        is_costly = (
            is_essential and publication.size > self._largest and not record.restricted_seconds
        )
        if record.strikes >= (_STRIKES_IF_UNLIKELY if is_unlikely or is_costly else needed):
            self._restrict(publication)

    def note_timeout(self, publication: Publication, has_confirmed_others: bool) -> bool:
        """Returns whether it is worth sending again."""
        publication.timeouts += 1
        is_ignored = has_confirmed_others and publication.timeouts >= _TIMEOUTS
        if publication.size <= self.of(publication.topic).largest:
            return publication.rule.is_essential or not is_ignored
        if publication.timeouts > 1 and self._halve(publication):
            publication.timeouts = 0
        elif is_ignored:
            publication.timeouts = 0
            self._restrict(publication)
        return True

    def note_too_large(self, publication: Publication) -> None:
        """The broker refused it with that reason."""
        record = self.of(publication.topic)
        if not self._halve(publication):
            record.max_size, record.is_proven = min(record.max_size, publication.size - 1), True
            record.expires_at = time.monotonic() + _LONGEST_RESTRICTION_SECONDS

    def _halve(self, publication: Publication) -> bool:
        """Returns whether it is an array, and so will go in parts from now on."""
        record, size = self.of(publication.topic), publication.size
        if publication.rule.split is None or record.is_blocked:
            return False
        known_to_fit = record.largest if record.largest < size else 0
        record.split_to = min(record.split_to, max(size // 2, known_to_fit))
        record.expires_at = time.monotonic() + _LONGEST_RESTRICTION_SECONDS
        return True

    def _restrict(self, publication: Publication) -> None:
        record = self.of(publication.topic)
        if publication.size > self._largest and not record.is_blocked:
            record.max_size = min(record.max_size, publication.size - 1)
        else:
            record.block()
        longer = max(2 * record.restricted_seconds, _SHORTEST_RESTRICTION_SECONDS)
        record.restricted_seconds = min(longer, _LONGEST_RESTRICTION_SECONDS)
        record.expires_at = time.monotonic() + record.restricted_seconds
        record.strikes = record.inconclusive = 0
