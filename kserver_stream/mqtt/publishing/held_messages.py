"""Publications that are held back, by topic and in order, until their topic is tested. No I/O.

Essential and retained ones wait as long as it takes. The others wait within a limit on memory. On a
topic that was never tested they also have a time limit, because senders can name any number of
response topics, and testing each may cost a connection.
"""

from collections import OrderedDict

from kserver_stream.mqtt.publishing.in_flight import TICK_SECONDS
from kserver_stream.mqtt.publishing.inferred_limits import TopicRecord
from kserver_stream.mqtt.publishing.publication import Publication

_MOST_BYTES = 16 << 20
_OVERHEAD_BYTES = 500
_LONGEST_TICKS = 30 / TICK_SECONDS  # ticks stand still while there is no connection


class HeldMessages:
    def __init__(self) -> None:
        self._topics: OrderedDict[str, list[Publication]] = OrderedDict()  # the newest last
        self._failures: dict[str, int] = {}  # of the topics that have failed a test
        self._bytes = 0

    def __bool__(self) -> bool:
        return bool(self._topics)

    def put(self, publication: Publication, record: TopicRecord, ticks: int) -> bool:
        """Returns False if it cannot be held."""
        topic, is_essential = publication.topic, publication.rule.is_essential
        publication.held_since = publication.held_since or ticks
        if not (is_essential or publication.retain):
            is_late = ticks - publication.held_since > _LONGEST_TICKS
            if (
                is_late and not (record.largest or record.inconclusive)
            ) or self._bytes > _MOST_BYTES:
                return False
        waiting = self._topics.setdefault(topic, [])
        if waiting and waiting[-1].is_superseded and waiting[-1].is_settled:
            self._bytes -= _weight(waiting.pop())
        waiting.append(publication)
        self._bytes += _weight(publication)
        if failures := record.inconclusive + (0 if is_essential else record.strikes):
            self._failures[topic] = failures
            self._topics.move_to_end(topic, last=False)
        return True

    def take_topic(self) -> list[Publication]:
        """The newest topic that has failed no test, or else the one that has failed the fewest."""
        topic = next(reversed(self._topics))
        if topic in self._failures:
            topic = min(self._failures, key=self._failures.__getitem__)
            del self._failures[topic]
        waiting = self._topics.pop(topic)
        self._bytes -= sum(map(_weight, waiting))
        return waiting


def _weight(publication: Publication) -> int:
    return len(publication.payload) + _OVERHEAD_BYTES
