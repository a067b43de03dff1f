"""Keeps a session connected: retries with backoff and jitter, and fails over between brokers."""

import asyncio
import random
import time
from collections.abc import Callable, Iterator
from contextlib import suppress

from structlog.typing import FilteringBoundLogger

from kserver_stream.mqtt.connecting.connection import Connection, ConnectionLostError
from kserver_stream.mqtt.connecting.handshake import Handshake, Session
from kserver_stream.mqtt.limits import NEVER_EXPIRES, Limits
from kserver_stream.mqtt.publishing.inferred_limits import InferredLimits
from kserver_stream.mqtt.publishing.outbox import Outbox
from kserver_stream.mqtt.receiving.inbox import Inbox
from kserver_stream.mqtt.settings import BrokerSettings, BrokerUrl

_FIRST_DELAY, _LONGEST_DELAY = 0.1, 5.0
_STEADY_SECONDS = 10  # a connection that lasts this long was a healthy one
_QUICK_LOSSES = 3  # in a row, which suggest another client with our id
_SESSION_TAKEN_OVER = 0x8E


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
        self.has_connected = asyncio.Event()
        self.connections = 0
        self.has_said_goodbye = False
        self.connection: Connection | None = None
        self._session = session
        self._inbox = inbox
        self._outbox = outbox
        self._announce = announce
        self._log = log
        self._must_reconnect = asyncio.Event()
        self._missing_features: dict[str, str] = {}

    def reconnect(self) -> None:
        """Disconnects, forgets the inferred limits, and connects again at once."""
        self._must_reconnect.set()

    async def run(self, broker: BrokerSettings) -> None:
        """Until cancelled."""
        try:
            await self._keep_connecting(broker)
        finally:
            self._outbox.publisher.detach(
                ConnectionLostError("stopped", "the service has left the broker")
            )

    async def _keep_connecting(self, broker: BrokerSettings) -> None:
        delay, quick_losses, turn = _FIRST_DELAY, 0, 0
        publisher = self._outbox.publisher
        while True:
            if self._must_reconnect.is_set():
                self._must_reconnect.clear()
                publisher.inferred, delay = InferredLimits(), _FIRST_DELAY
            url, started = broker.urls[turn % len(broker.urls)], time.monotonic()
            confirmed_before = publisher.essentials_confirmed
            try:
                error = await self._connect_until_lost(broker, url)
            except ConnectionLostError as failure:
                error = failure
            self._inbox.forget_unacknowledged()
            suspect = publisher.detach(error)
            if error.event == "reconnecting":
                self._log.info(error.event, broker=str(url), cause=str(error))
                continue

            was_dropped = error.event == "disconnected"
            was_steady = was_dropped and time.monotonic() - started > _STEADY_SECONDS
            was_useful = publisher.essentials_confirmed > confirmed_before
            is_testing = suspect and not self._outbox.is_stalled
            if was_dropped and (was_steady or was_useful or is_testing):
                delay = _FIRST_DELAY
            may_be_conflict = (
                was_dropped and not suspect and error.code in (None, _SESSION_TAKEN_OVER)
            )
            quick_losses = quick_losses + 1 if may_be_conflict and not was_steady else 0

            wait = round(delay * random.uniform(0.5, 1), 3)
            report = self._log.warning if was_dropped else self._log.error
            sending = {"topic": suspect.topic, "size": suspect.size} if suspect else {}
            report(error.event, broker=str(url), cause=str(error), retry_in=wait, **sending)
            if quick_losses == _QUICK_LOSSES:
                cause = _TAKEN_OVER if error.code else _MAY_BE_TAKEN_OVER
                client_id = self._session.client_id
                self._log.error("client_id_conflict", client_id=client_id, cause=cause)
            with suppress(TimeoutError):
                async with asyncio.timeout(wait):
                    await self._must_reconnect.wait()
            delay = min(delay * 2 ** (1 / len(broker.urls)), _LONGEST_DELAY)
            turn += 1

    async def _connect_until_lost(
        self, broker: BrokerSettings, url: BrokerUrl
    ) -> ConnectionLostError:
        session = self._session
        if session.confirm:  # connecting would throw off the session's new owner
            await session.confirm()
        handshake = Handshake(broker, url, self._inbox.put, session)
        self.connection = connection = await handshake.connect()
        try:
            was_expected = self.connections or (session.existed_before and not broker.is_embedded)
            if was_expected and not connection.has_session:
                self._log.warning("session_lost", broker=str(url), cause=_SESSION_LOST)
            self._outbox.attach(connection)
            await connection.subscribe(session.topics)
            missing = dict(_missing_features(broker.limits, connection.limits, handshake))
            for event, cause in missing.items():
                if self._missing_features.get(event) != cause:
                    self._log.warning(event, broker=str(url), cause=cause)
            self._missing_features = missing
            self._log.info(
                "connected", broker=str(url), client_id=session.client_id, topic=session.topics[0]
            )
            return await self._stay_connected(connection, broker.keepalive)
        finally:
            await connection.close()

    async def _stay_connected(self, connection: Connection, keepalive: int) -> ConnectionLostError:
        self.is_connected = True
        self.has_connected.set()
        self.connections += 1
        self._announce()
        # In a cluster, the will of an earlier connection may come late and say "offline".
        reminder = asyncio.get_running_loop().call_later(2 * keepalive, self._announce)
        try:
            loss = await connection.until_lost(self._must_reconnect)
            return loss or ConnectionLostError("reconnecting", "asked to, by SIGHUP")
        except asyncio.CancelledError:
            if not self.has_said_goodbye:  # then the last will must say it
                connection.abort(ConnectionLostError("disconnected", "the service failed"))
            raise
        finally:
            reminder.cancel()
            self.is_connected = False


_TAKEN_OVER = (
    "the broker says that another instance uses the same client id. Run one for each fleet"
)
_MAY_BE_TAKEN_OVER = (
    "the connection ends soon after it stands, again and again, with no reason given. Either "
    "another instance uses the same client id, and logs this too, or the network keeps failing"
)
_SESSION_LOST = (
    "the broker no longer has this client's session, so requests sent while it was away are lost "
    "and must be sent again. Check the broker's persistence and session expiry"
)


def _missing_features(
    told: Limits, found: Limits, handshake: Handshake
) -> Iterator[tuple[str, str]]:
    """Where the broker gives less than the promises rest on."""
    if not found.qos:
        yield "qos_unavailable", "the broker has no QoS 1, so requests and answers can be lost"
    if told.retains and not found.retains:
        cause = "the broker does not retain messages, so a new subscriber hears no status at first"
        yield "retain_unavailable", f"{cause}; pass --no-retain, also to `send` and `replay`"
    if handshake.is_will_refused:
        cause = "the broker takes no last will, so the status stays online after a crash"
        yield "will_refused", f"{cause}; check that the status topic is allowed, and fits"
    if found.session_seconds < NEVER_EXPIRES:
        cause = f"the broker shortened the session's expiry to {found.session_seconds} s"
        yield "session_shortened", f"{cause}; if the service is away for longer, requests are lost"
