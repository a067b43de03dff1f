"""Keeps a fleet's retained topics current: its status, positions, orders and closures."""

from collections.abc import Callable, Iterable

from kserver_stream import __version__
from kserver_stream.build_kind import build_kind
from kserver_stream.journal.state import State
from kserver_stream.mqtt.publishing.publication import Publication
from kserver_stream.service.clock import Clock
from kserver_stream.service.publishing.positions import Positions
from kserver_stream.service.publishing.retained_refresh import RetainedRefresh
from kserver_stream.service.publishing.topic_rules import TopicRules
from kserver_stream.service.settings import FleetSettings

_REFRESH_SECONDS = 0.1


class RetainedTopics:
    """Its methods return what there is to publish."""

    def __init__(
        self,
        state: State,
        settings: FleetSettings,
        clock: Clock,
        orders_of: Callable[[Iterable[str]], list[Publication]],
    ) -> None:
        self._state = state
        self._settings = settings
        self._orders_of = orders_of
        self._rules = TopicRules(settings.encoding)
        self._refresh = RetainedRefresh()
        self.positions = Positions(state.dispatcher, settings, self._rules.positions, clock)

    def online(self) -> Publication:
        fleet = self._state.fleet
        status = {
            "state": "online",
            "fleet": self._settings.topics.fleet,
            "state_id": self._state.id,
            "policy": fleet.policy,
            "engine": fleet.engine,
            "nodes": len(fleet.tree),
            "journal": self._settings.journal.state is not None,
            "version": __version__,
            "build": build_kind(),
        }
        if jobs := self._state.dispatcher.jobs:
            status["jobs"] = True
            if planning := jobs.tracker.settings.planning:
                status["planning"] = planning
        return self._status(status)

    def offline(self) -> Publication:
        return self._status({"state": "offline"})

    def cleared(self, topic: str) -> Publication:
        return Publication(topic, b"", self._rules.positions, retain=True)

    def closures(self) -> list[Publication]:
        if (closures := self._state.dispatcher.closures()) is None:
            return []
        payload, topic = self._settings.encoding.dump(closures), self._settings.topics.closures
        return [Publication(topic, payload, self._rules.positions, retain=True)]

    def on_connection(self, has_session: bool) -> list[Publication]:
        """The broker may have lost them all."""
        has_own_topics = self._state.dispatcher.jobs or self._settings.server_topics
        servers = self._state.fleet.servers if has_own_topics else ()
        orders = self._again(self._refresh.begin(servers, has_session))
        return [*orders, *self.closures(), *self.positions.publications(), self.online()]

    def take_due(self, is_connected: bool) -> list[Publication]:
        due = self._again(self._refresh.take_due()) if self._refresh and is_connected else []
        if self.positions.is_stale and self.positions.seconds_until_due() <= 0:
            due += self.positions.publications()
        return due

    def seconds_until_due(self) -> float | None:
        if self.positions.is_stale:
            return self.positions.seconds_until_due()
        return _REFRESH_SECONDS if self._refresh else None

    def _again(self, servers: list[str]) -> list[Publication]:
        self.positions.forget(servers)
        return self._orders_of(servers)

    def _status(self, status: dict[str, object]) -> Publication:
        payload = self._settings.encoding.dump(status)
        return Publication(self._settings.topics.status, payload, self._rules.status, retain=True)
