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
from kserver_stream.mqtt.settings import BrokerSettings
from kserver_stream.mqtt.waiting import is_set_within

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
        self.has_connected = asyncio.Event()
        self.connections = 0
        self.has_said_goodbye = False
        self.connection: Connection | None = None
        self._is_subscribed = False
        self._session = session
        self._inbox = inbox
        self._outbox = outbox
        self._announce = announce
        self._log = log
        self._must_reconnect = asyncio.Event()
        self._missing_features: dict[str, str] = {}

    @property
    def is_connected(self) -> bool:
        return self._is_subscribed and self.connection is not None and self.connection.is_up

    def reconnect(self) -> None:
        """Disconnects, forgets the inferred limits, and connects again at once."""
        self._must_reconnect.set()

    async def run(self, broker: BrokerSettings) -> None:
        """Until cancelled."""
        try:
            await self._keep_connecting(broker)
        finally:
            self._outbox.publisher.detach(ConnectionLostError("stopped", "the service stopped"))

    async def _keep_connecting(self, broker: BrokerSettings) -> None:
        delay, quick_losses, turn = _FIRST_DELAY, 0, 0
        publisher = self._outbox.publisher
        handshakes = [Handshake(broker, url, self._session) for url in broker.urls]
        while True:
            if self._must_reconnect.is_set():
                self._must_reconnect.clear()
                publisher.inferred, delay = InferredLimits(), _FIRST_DELAY
            handshake = handshakes[turn % len(handshakes)]
            url, started = handshake.url, time.monotonic()
            confirmed_before = publisher.essentials_confirmed
            try:
                error = await self._connect_until_lost(broker, handshake)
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
            if was_steady or is_testing or (was_useful and error.event != "publish_refused"):
                delay = _FIRST_DELAY
            is_unexplained = not suspect and error.code in (None, _SESSION_TAKEN_OVER)
            is_quick = was_dropped and not was_steady
            quick_losses = quick_losses + 1 if is_quick and is_unexplained else 0

            wait = round(delay * random.uniform(0.5, 1), 3)
            report = self._log.warning if was_dropped else self._log.error
            sending = {"topic": suspect.topic, "size": suspect.size} if suspect else {}
            report(error.event, broker=str(url), cause=str(error), retry_in=wait, **sending)
            if quick_losses == _QUICK_LOSSES:
                cause = _TAKEN_OVER if error.code else _MAY_BE_TAKEN_OVER
                client_id = self._session.client_id
                self._log.error("client_id_conflict", client_id=client_id, cause=cause)
            await is_set_within(self._must_reconnect, wait)
            delay = min(delay * 2 ** (1 / len(broker.urls)), _LONGEST_DELAY)
            turn += 1

    async def _connect_until_lost(
        self, broker: BrokerSettings, handshake: Handshake
    ) -> ConnectionLostError:
        session, url = self._session, handshake.url
        if session.confirm:  # connecting would throw off the session's new owner
            await session.confirm()
        self.connection = connection = await handshake.connect(self._inbox.put)
        try:
            was_expected = self.connections or (session.existed_before and not broker.is_embedded)
            if was_expected and not connection.has_session:
                self._log.warning("session_lost", broker=str(url), cause=_SESSION_LOST)
            self._outbox.attach(connection)
            await connection.subscribe(session.topics)
            self._outbox.publisher.attach(connection)  # only now is its QoS known
            missing = dict(_missing_features(broker.limits, connection))
            for event, cause in missing.items():
                if self._missing_features.get(event) != cause:
                    self._log.warning(event, broker=str(url), cause=cause)
            self._missing_features = missing
            self._log.info(
                "connected", broker=str(url), client_id=session.client_id, topic=session.topics[0]
            )
            return await self._stay_connected(connection, handshake, broker.keepalive)
        finally:
            await connection.close()

    async def _stay_connected(
        self, connection: Connection, handshake: Handshake, keepalive: int
    ) -> ConnectionLostError:
        self._is_subscribed = True
        self.has_connected.set()
        self.connections += 1
        self._announce()
        # In a cluster, the will of an earlier connection may come late and say "offline".
        reminder = asyncio.get_running_loop().call_later(2 * keepalive, self._announce)
        try:
            while handshake.is_will_in_doubt(connection):
                with suppress(TimeoutError):
                    async with asyncio.timeout(handshake.recheck_seconds):
                        await connection.until_lost(self._must_reconnect)
                        break
                if self._session.confirm:
                    await self._session.confirm()
                if await handshake.recheck_will(connection):
                    return ConnectionLostError("reconnecting", "the broker now takes the last will")
            loss = await connection.until_lost(self._must_reconnect)
            return loss or ConnectionLostError("reconnecting", "asked to, by SIGHUP")
        except asyncio.CancelledError:
            if not self.has_said_goodbye:  # then the last will must say it
                connection.abort(ConnectionLostError("disconnected", "the service failed"))
            raise
        finally:
            reminder.cancel()
            self._is_subscribed = False


_TAKEN_OVER = (
    "the broker says that another instance uses the same client id. Run one for each fleet"
)
_MAY_BE_TAKEN_OVER = (
    "the connection ends soon after it is made, again and again, with no reason given. Either "
    "another instance uses the same client id, and logs this too, or the network keeps failing"
)
_SESSION_LOST = (
    "the broker no longer has this client's session, so requests sent while it was away are lost "
    "and must be sent again. Check the broker's persistence and session expiry"
)


def _missing_features(told: Limits, connection: Connection) -> Iterator[tuple[str, str]]:
    """The log event and its cause, for each thing that the promises need and the broker lacks."""
    found, will = connection.limits, connection.will
    if not found.qos:
        yield "qos_unavailable", "the broker has no QoS 1, so requests and answers can be lost"
    if told.retains and not found.retains:
        cause = "the broker does not retain messages, so a new subscriber hears no status at first"
        yield "retain_unavailable", f"{cause}; pass --no-retain, also to `send` and `replay`"
    if will is None or will.qos < found.qos or will.retain < found.retains:
        cause = "the broker did not take the full last will, so a crash may leave the status online"
        yield "will_refused", f"{cause}; check that the status topic is allowed, and fits"
    if found.session_seconds < NEVER_EXPIRES:
        cause = f"the broker shortened the session's expiry to {found.session_seconds} s"
        yield "session_shortened", f"{cause}; if the service is away for longer, requests are lost"
