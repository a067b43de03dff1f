"""What a broker does not announce, learnt from what it takes and where it hangs up. No I/O.

A broker may drop the connection at a message that is too large, or on a forbidden topic. A network
drops it too, so one loss proves nothing. The rules:

- After a loss with messages in flight we are *wary* for a while. A message then goes *alone* if
  its topic has taken nothing as large. A loss while it is out alone is a *strike* for its topic.
- An array is halved at its first strike, which costs nothing but messages.
- Three strikes make a *verdict*: a max_size on the topic's size if nothing as large was taken since
  the trouble began, and otherwise a bar on the topic.
- A verdict is *witnessed* if the broker took something else meanwhile. If not, the broker may just
  be unwell: the verdict is short, and takes nothing from an essential message.
- It takes seven if the topic has taken as much before, or once a strike has proved to be chance.
- A broker may also ignore a message. A throttle does that too, so it takes six such *timeouts*,
  during which it took nothing that it had dropped before.
- Verdicts lapse, so that a mended broker is noticed.
"""

import time
from collections.abc import Collection
from dataclasses import dataclass

from kserver_stream.mqtt.limits import LARGEST_PACKET, MOST_IN_FLIGHT
from kserver_stream.mqtt.publishing.publication import Publication

_STRIKES, _STRIKES_IF_UNLIKELY, _TIMEOUTS = 3, 7, 6
_CAUTIOUS_SECONDS, _LONG_CAUTIOUS_SECONDS = 10, 60
_SHORTEST_RESTRICTION_SECONDS, _LONGEST_RESTRICTION_SECONDS = 5.0, 300.0
_QUICK_LOSS_SECONDS = 2
_LEAST_WINDOW = 8
MOST_TOPICS = 20_000  # senders choose the response topics


@dataclass(slots=True)
class TopicRecord:
    """Of one topic. Sizes are of whole packets."""

    largest: int = 0  # that was taken
    is_proven: bool = False  # since the trouble began, it took a message or the broker named a size
    losses: int = 0  # in a row, with the topic in flight
    strikes: int = 0
    taken_before: int = 0  # the count of all that was taken, when its losses began
    split_to: int = LARGEST_PACKET
    max_size: int = LARGEST_PACKET
    is_blocked: bool = False
    restricted_seconds: float = 0
    expires_at: float = 0

    @property
    def is_restricted(self) -> bool:
        return self.is_blocked or self.max_size < LARGEST_PACKET

    @property
    def trusted_size(self) -> int:
        return self.largest if self.losses < 2 and not self.strikes else 0


class InferredLimits:
    def __init__(self) -> None:
        self._records: dict[str, TopicRecord] = {}
        self._taken = 0
        self._largest = 0  # since the trouble began
        self._cautious_seconds = 0  # from when the connection came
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
        if record.strikes or record.is_blocked:
            return True
        return not (publication.rule.is_essential or record.trusted_size) and self.is_cautious

    def is_risky(self, publication: Publication, record: TopicRecord, is_mqtt5: bool) -> bool:
        """Whether its size is untried. MQTT 5 would refuse it and take those behind it first."""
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
        record.losses = record.strikes = 0
        self._largest = max(self._largest, publication.size)
        self._taken += 1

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
            # Perhaps it is their number that the broker minds.
            self._window = max(len(in_flight) // 2, _LEAST_WINDOW)
            self._cautious_seconds = _LONG_CAUTIOUS_SECONDS
        if in_flight:
            self._cautious_seconds = max(self._cautious_seconds, _CAUTIOUS_SECONDS)
        for record in map(self.of, {publication.topic for publication in in_flight}):
            if not record.losses:
                record.taken_before = self._taken
            record.losses += 1

    def note_strike(self, publication: Publication) -> None:
        self._cautious_seconds = _LONG_CAUTIOUS_SECONDS
        record, is_essential = self.of(publication.topic), publication.rule.is_essential
        if (is_essential or publication.size > self._largest) and self._halve(publication):
            return
        record.strikes += 1
        is_relapse = record.max_size < LARGEST_PACKET and not is_essential
        is_unlikely = self._is_flaky or publication.size <= record.largest
        if is_relapse or record.strikes >= (_STRIKES_IF_UNLIKELY if is_unlikely else _STRIKES):
            self._restrict(publication, is_witnessed=self._taken > record.taken_before)

    def note_timeout(self, publication: Publication, is_witnessed: bool) -> bool:
        """Returns whether it is worth sending again."""
        publication.timeouts += 1
        is_ignored = is_witnessed and publication.timeouts >= _TIMEOUTS
        if publication.size <= self.of(publication.topic).largest:
            return publication.rule.is_essential or not is_ignored
        if publication.timeouts > 1 and self._halve(publication):
            publication.timeouts = 0
        elif is_ignored:
            publication.timeouts = 0
            self._restrict(publication, is_witnessed)
        return True

    def note_too_large(self, publication: Publication) -> None:
        """The broker said so."""
        record = self.of(publication.topic)
        if not self._halve(publication):
            record.max_size, record.is_proven = min(record.max_size, publication.size - 1), True
            record.expires_at = time.monotonic() + _LONGEST_RESTRICTION_SECONDS

    def block(self, record: TopicRecord) -> None:
        record.is_blocked, record.max_size = True, LARGEST_PACKET

    def _halve(self, publication: Publication) -> bool:
        """Returns whether it is an array, and so will go in parts from now on."""
        record, size = self.of(publication.topic), publication.size
        if publication.rule.split is None or record.is_blocked:
            return False
        known_to_fit = record.largest if record.largest < size else 0
        record.split_to = min(record.split_to, max(size // 2, known_to_fit))
        record.expires_at = time.monotonic() + _LONGEST_RESTRICTION_SECONDS
        return True

    def _restrict(self, publication: Publication, is_witnessed: bool) -> None:
        record = self.of(publication.topic)
        may_shrink = is_witnessed or not publication.rule.is_essential
        if may_shrink and publication.size > self._largest and not record.is_blocked:
            record.max_size = min(record.max_size, publication.size - 1)
        else:
            self.block(record)
        longer = max(2 * record.restricted_seconds, _SHORTEST_RESTRICTION_SECONDS)
        longest = _LONGEST_RESTRICTION_SECONDS
        record.restricted_seconds = longest if is_witnessed else min(longer, longest)
        record.expires_at = time.monotonic() + record.restricted_seconds
        record.strikes, record.taken_before = 0, self._taken
