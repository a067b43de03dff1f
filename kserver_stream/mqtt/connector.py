"""Keeps a session connected: retries with backoff and jitter, and fails over between brokers."""

import asyncio
import random
import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import cycle

from structlog.typing import FilteringBoundLogger

from kserver_stream.mqtt.inbox import Inbox
from kserver_stream.mqtt.link import Link, LinkError
from kserver_stream.mqtt.outbox import Outbox
from kserver_stream.mqtt.settings import BrokerSettings, BrokerUrl

_FIRST_DELAY, _LONGEST_DELAY = 0.1, 5.0
_STEADY_SECONDS = 10  # a connection that lasts this long was a healthy one


@dataclass(frozen=True)
class Session:
    """What the broker keeps while the link is down."""

    client_id: str
    topics: tuple[str, ...]
    will: tuple[str, bytes]


class Connector:
    def __init__(
        self,
        session: Session,
        inbox: Inbox,
        outbox: Outbox,
        announce: Callable[[], None],
        log: FilteringBoundLogger,
    ) -> None:
        """`announce` publishes the retained topics again."""
        self.is_connected = False
        self.connections = 0
        self.has_said_goodbye = False
        self._session = session
        self._inbox = inbox
        self._outbox = outbox
        self._announce = announce
        self._log = log

    async def run(self, broker: BrokerSettings) -> None:
        """Until cancelled."""
        delay, quick_losses = _FIRST_DELAY, 0
        for url in cycle(broker.urls):
            started = time.monotonic()
            try:
                error = await self._connect_until_lost(broker, url)
            except LinkError as failure:
                error = failure
            self._inbox.forget_unacknowledged()
            was_dropped = error.event == "disconnected"
            if was_dropped and time.monotonic() - started > _STEADY_SECONDS:
                delay, quick_losses = _FIRST_DELAY, 0
            quick_losses = quick_losses + 1 if was_dropped else 0

            wait = round(delay * random.uniform(0.5, 1), 3)
            report = self._log.warning if was_dropped else self._log.error
            report(error.event, broker=str(url), cause=str(error), retry_in=wait)
            if quick_losses > 1:
                self._log.error(
                    "client_id_conflict",
                    client_id=self._session.client_id,
                    cause="the broker accepts this client and soon drops it, again and again: "
                    "another instance probably uses the same client id. Run one for each fleet",
                )
            await asyncio.sleep(wait)
            delay = min(delay * 2 ** (1 / len(broker.urls)), _LONGEST_DELAY)

    async def _connect_until_lost(self, broker: BrokerSettings, url: BrokerUrl) -> LinkError:
        session = self._session
        async with Link(broker, url, self._inbox.put, session.client_id, session.will) as link:
            self._outbox.attach(link)
            await link.subscribe(session.topics)
            self._log.info(
                "connected", broker=str(url), client_id=session.client_id, topic=session.topics[0]
            )
            self.is_connected = True
            self.connections += 1
            self._announce()
            # In a cluster, the will of an earlier connection may come late and say "offline".
            reminder = asyncio.get_running_loop().call_later(2 * broker.keepalive, self._announce)
            try:
                return await link.until_lost()
            except asyncio.CancelledError:
                if not self.has_said_goodbye:  # then the last will must say it
                    link.abort(LinkError("disconnected", "the service failed"))
                raise
            finally:
                reminder.cancel()
                self.is_connected = False
