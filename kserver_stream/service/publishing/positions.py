"""The retained positions: at once after a quiet spell, and coalesced under load."""

import time
from collections.abc import Iterable

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.dispatcher import Dispatcher
from kserver_stream.dispatch.outcome import Outcome
from kserver_stream.mqtt.publishing.publication import Publication, PublishRule
from kserver_stream.service.clock import Clock
from kserver_stream.service.settings import FleetSettings

_SHORTEST_INTERVAL, _LONGEST_INTERVAL = 0.1, 0.5
_SHARE_OF_TIME = 0.05  # a large fleet reports less often


class Positions:
    def __init__(
        self, dispatcher: Dispatcher, settings: FleetSettings, rule: PublishRule, clock: Clock
    ) -> None:
        self._clock = clock
        self.report = dispatcher.positions(self._clock.now())  # always of committed state
        self.total_cost = dispatcher.fleet.total_cost
        self.is_stale = False
        self._dispatcher = dispatcher
        self._settings = settings
        self._rule = rule
        self._not_before = 0.0
        self._last: Publication | None = None
        self._on_own_topics: dict[str, Message] = {}

    @property
    def are_settled(self) -> bool:
        """Whether the broker has the current ones, or they have failed."""
        return not self.is_stale and self._last is not None and self._last.is_settled

    def note(self, outcome: Outcome) -> None:
        """It has been committed."""
        self.is_stale |= bool(outcome.entries)
        for _, change in outcome.changes:
            if change.command == "remove":  # so its topic was cleared
                self._on_own_topics.pop(str(change.server), None)

    def forget(self, servers: Iterable[str]) -> None:
        """The broker may no longer have their positions."""
        for server in servers:
            self.is_stale |= self._on_own_topics.pop(server, None) is not None

    def seconds_until_due(self) -> float:
        wait = self._not_before - time.monotonic()
        if wait <= 0 and self._last is not None and not self._last.is_settled:
            return _SHORTEST_INTERVAL
        return wait

    def publications(self) -> list[Publication]:
        started = time.monotonic()
        topics, dump = self._settings.topics, self._settings.encoding.dump
        self.report = self._dispatcher.positions(self._clock.now())
        self.total_cost = self._dispatcher.fleet.total_cost
        publications = []
        for entry in self.report["servers"] if self._settings.server_topics else ():
            if self._on_own_topics.get(entry["server"]) != entry:
                self._on_own_topics[entry["server"]] = entry
                payload = dump({"seq": self.report["seq"], **entry})
                topic = topics.position_of(entry["server"])
                publications.append(Publication(topic, payload, self._rule, retain=True))
        self._last = Publication(topics.positions, dump(self.report), self._rule, retain=True)
        self.is_stale = False
        interval = (time.monotonic() - started) / _SHARE_OF_TIME
        self._not_before = started + min(max(interval, _SHORTEST_INTERVAL), _LONGEST_INTERVAL)
        return [*publications, self._last]
