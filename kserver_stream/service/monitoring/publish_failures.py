"""Logs and counts what did not reach the broker as it was meant to."""

import time
from logging import ERROR, WARNING

from structlog.typing import FilteringBoundLogger

from kserver_stream.formats.wire.topics import Topics
from kserver_stream.mqtt.publishing.publication import PublishFailure
from kserver_stream.service.monitoring.stats import Stats

_QUIET_SECONDS = 10  # positions come ten times a second, and would fail alike each time


class PublishFailures:
    def __init__(self, topics: Topics, stats: Stats, log: FilteringBoundLogger) -> None:
        self._topics = topics
        self._stats = stats
        self._log = log
        self._logged: set[tuple[str, str]] = set()
        self._logged_until = 0.0

    def take(self, failure: PublishFailure) -> None:
        event, topic = failure.event, failure.publication.topic
        self._stats.unpublished += failure.is_given_up
        if event == "publish_shrunk":
            self._stats.shrunk += 1
        elif event == "publish_unconfirmed":
            self._stats.resent += failure.messages
        elif event == "publish_refused" and not self._topics.is_reserved(topic):
            event = "reply_refused"
        is_frequent = failure.publication.retain or event == "publish_throttled"
        if not is_frequent or self.should_log(event, topic):
            level = ERROR if event in ("publish_refused", "publish_too_large") else WARNING
            count = {"count": failure.messages} if event == "publish_unconfirmed" else {}
            self._log.log(
                level, event, topic=topic, size=failure.size, cause=failure.cause, **count
            )

    def should_log(self, event: str, topic: str) -> bool:
        """True at most once in `_QUIET_SECONDS` for each event and topic."""
        if time.monotonic() > self._logged_until:
            self._logged, self._logged_until = set(), time.monotonic() + _QUIET_SECONDS
        should_log = (event, topic) not in self._logged
        self._logged.add((event, topic))
        return should_log
