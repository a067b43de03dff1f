"""The retained positions: at once after a quiet spell, and coalesced under load."""

import time

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.fleet import Fleet
from kserver_stream.mqtt.publication import Handling, Publication
from kserver_stream.service.settings import FleetSettings

_SHORTEST_INTERVAL, _LONGEST_INTERVAL = 0.1, 0.5
_SHARE_OF_TIME = 0.05  # a large fleet reports less often


class Positions:
    def __init__(self, fleet: Fleet, settings: FleetSettings, handling: Handling) -> None:
        self.report = fleet.report()  # always of committed state
        self.total_cost = fleet.total_cost
        self.is_stale = False
        self._fleet = fleet
        self._settings = settings
        self._handling = handling
        self._not_before = 0.0
        self._last: Publication | None = None
        self._on_own_topics: dict[str, Message] = {}

    def forget(self, server: str | None = None) -> None:
        """The broker no longer has this server's position, or perhaps any."""
        self.is_stale = True
        if server is None:
            self._on_own_topics.clear()
            self._not_before, self._last = 0.0, None
        else:
            self._on_own_topics.pop(server, None)

    def seconds_until_due(self) -> float:
        wait = self._not_before - time.monotonic()
        if wait <= 0 and self._last is not None and not self._last.is_settled:
            return _SHORTEST_INTERVAL
        return wait

    def publications(self) -> list[Publication]:
        started = time.monotonic()
        topics, dump = self._settings.topics, self._settings.encoding.dump
        self.report, self.total_cost = self._fleet.report(), self._fleet.total_cost
        publications = []
        for entry in self.report["servers"] if self._settings.server_topics else ():
            if self._on_own_topics.get(entry["server"]) != entry:
                self._on_own_topics[entry["server"]] = entry
                payload = dump({"seq": self.report["seq"], **entry})
                topic = topics.position_of(entry["server"])
                publications.append(Publication(topic, payload, self._handling, retain=True))
        self._last = Publication(topics.positions, dump(self.report), self._handling, retain=True)
        self.is_stale = False
        interval = (time.monotonic() - started) / _SHARE_OF_TIME
        self._not_before = started + min(max(interval, _SHORTEST_INTERVAL), _LONGEST_INTERVAL)
        return [*publications, self._last]
