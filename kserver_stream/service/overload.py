"""What a pipeline does when messages come faster than it can decide or publish them."""

import time

from structlog.typing import FilteringBoundLogger

from kserver_stream.mqtt.connecting.connection import ConnectionLostError
from kserver_stream.mqtt.publishing.outbox import Outbox
from kserver_stream.mqtt.receiving.inbox import Inbox


class OverloadGuard:
    def __init__(self, inbox: Inbox, outbox: Outbox, log: FilteringBoundLogger) -> None:
        self._inbox, self._outbox, self._log = inbox, outbox, log
        self._drops_logged = 0
        self._next_log = 0.0

    def check(self) -> bool:
        """Returns whether it has more to log soon. It logs drops once a second."""
        inbox = self._inbox
        inbox.keep_reading(even_if_full=self._outbox.is_full)
        if inbox.shed_by is not None and not inbox and not self._outbox:
            cause = "the broker sent more than can wait; reconnecting to have it sent again"
            inbox.shed_by.abort(ConnectionLostError("overloaded", cause))
            inbox.shed_by = None
        if (dropped := inbox.dropped - self._drops_logged) and time.monotonic() >= self._next_log:
            self._log.warning("dropped", count=dropped, cause="QoS 0 messages came too fast")
            self._drops_logged, self._next_log = inbox.dropped, time.monotonic() + 1
        return inbox.dropped > self._drops_logged
