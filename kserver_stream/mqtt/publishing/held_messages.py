"""Where publications wait, by topic and in order, while their topic is in doubt. No I/O.

Essential ones wait for as long as it takes, and so does the latest of a retained topic. The rest
wait within a bound of size. On a topic that has never worked they also wait only so long, since
senders can name any number of those, and trying each may cost a connection.
"""

import time
from collections import OrderedDict
from collections.abc import Callable

from kserver_stream.mqtt.publishing.inferred_limits import TopicRecord
from kserver_stream.mqtt.publishing.publication import Publication

_MOST_BYTES = 16 << 20
_OVERHEAD_BYTES = 500
_LONGEST_SECONDS = 30


class HeldMessages:
    def __init__(self, give_up: Callable[[Publication, str], None]) -> None:
        self._give_up = give_up
        self._topics: OrderedDict[str, list[Publication]] = OrderedDict()
        self._bytes = 0

    def __bool__(self) -> bool:
        return bool(self._topics)

    def put(self, publication: Publication, record: TopicRecord) -> None:
        """The newest topic is tried first, and one with a strike last."""
        topic, is_essential = publication.topic, publication.rule.is_essential
        publication.held_since = publication.held_since or time.monotonic()
        if not (is_essential or publication.retain):
            is_late = time.monotonic() - publication.held_since > _LONGEST_SECONDS
            if (is_late and not record.largest) or self._bytes > _MOST_BYTES:
                self._give_up(publication, _HELD_TOO_LONG)
                return
        waiting = self._topics.setdefault(topic, [])
        if waiting and waiting[-1].is_superseded and waiting[-1].is_settled:
            self._bytes -= _weight(waiting.pop())
        waiting.append(publication)
        self._bytes += _weight(publication)
        if record.strikes and not is_essential:
            self._topics.move_to_end(topic, last=False)

    def take_topic(self) -> list[Publication]:
        _, waiting = self._topics.popitem()
        self._bytes -= sum(map(_weight, waiting))
        return waiting


_HELD_TOO_LONG = "it could not be tried in time, while the broker hangs up at other messages"


def _weight(publication: Publication) -> int:
    return len(publication.payload) + _OVERHEAD_BYTES
