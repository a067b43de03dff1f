"""Opens a connection with the best last will that the broker accepts.

A broker refuses the whole connection if it cannot honour the will: for lack of retention or QoS 1,
or for its topic or size. On MQTT 3.1.1 it just hangs up, as a balancer's dead backend does. So
failed connections only ever choose the will, and a weaker will is checked again later.

What the broker supports is learnt from a connection that it has accepted. MQTT 5 states it in the
CONNACK. On MQTT 3.1.1 the SUBACK states the QoS, and retention is tested with a retained message.
"""

import asyncio
import secrets
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import aiomqtt
from paho.mqtt.packettypes import PacketTypes

from kserver_stream.mqtt.connecting.connection import (
    Connection,
    ConnectionLostError,
    ConnectRejectedError,
)
from kserver_stream.mqtt.limits import MOST_IN_FLIGHT, NEVER_EXPIRES
from kserver_stream.mqtt.packets import ABOUT_A_MESSAGE, Reason, new_properties
from kserver_stream.mqtt.receiving.delivery import Delivery
from kserver_stream.mqtt.settings import BrokerSettings, BrokerUrl

TRIES = 8  # in a row, to get past a balancer's dead backends
_TRIES_IF_ONCE_ACCEPTED = 32
_FIRST_RECHECK_SECONDS, _LONGEST_RECHECK_SECONDS = 1, 300


@dataclass(frozen=True)
class Session:
    """What the broker keeps while the connection is down."""

    client_id: str
    topics: tuple[str, ...]
    will: tuple[str, bytes]
    existed_before: bool = False  # an earlier run should have left it at the broker
    confirm: Callable[[], Awaitable[None]] | None = None  # raises if it is now another's


class Handshake:
    """For one URL. It outlives connections."""

    def __init__(
        self, broker: BrokerSettings, url: BrokerUrl, session: Session | None = None
    ) -> None:
        self.url = url
        self.recheck_seconds = _FIRST_RECHECK_SECONDS
        self._broker = broker
        self._session = session
        self._tries = TRIES
        self._was_refusal_stated = self._was_session_missing = False

    async def connect(self, on_delivery: Callable[[Delivery], None]) -> Connection:
        full_will = self._will(self._broker.limits.qos, self._broker.limits.retains)
        try:
            try:
                connection = await self._open(full_will, on_delivery)
            except ConnectRejectedError as error:
                if self._session is None or error.code not in ABOUT_A_MESSAGE:
                    raise
                connection = await self._negotiate_will(self._session, on_delivery)
        except ConnectRejectedError as error:
            raise self._explained(error) from None
        if connection.will == full_will:
            self._tries, self.recheck_seconds = _TRIES_IF_ONCE_ACCEPTED, _FIRST_RECHECK_SECONDS
        connection.has_session, self._was_session_missing = not self._was_session_missing, False
        return connection

    def is_will_in_doubt(self, connection: Connection) -> bool:
        """Whether it has a weaker will than it should, for no reason that the broker stated."""
        return connection.will != self._best_will(connection) and not self._was_refusal_stated

    async def recheck_will(self, connection: Connection) -> bool:
        """Returns whether the broker accepts the best will after all, which ends `connection`."""
        self.recheck_seconds = min(2 * self.recheck_seconds, _LONGEST_RECHECK_SECONDS)
        try:
            probe = await self._open_with_retries(self._best_will(connection))
        except ConnectionLostError:
            return False
        self._tries = _TRIES_IF_ONCE_ACCEPTED
        await probe.close()
        return True

    async def _negotiate_will(
        self, session: Session, on_delivery: Callable[[Delivery], None]
    ) -> Connection:
        probe = await self._open(None)
        try:
            takes_retained = probe.is_mqtt5 or await _takes_retained(probe, session)
        finally:
            await probe.close()
        self._was_refusal_stated = False
        for qos in range(probe.limits.qos, -1, -1):
            for retain in (True, False) if probe.limits.retains else (False,):
                with suppress(ConnectRejectedError):
                    connection = await self._open_with_retries(self._will(qos, retain), on_delivery)
                    if not (retain or takes_retained):
                        connection.limits = replace(connection.limits, retains=False)
                    return connection
        return await self._open_with_retries(None, on_delivery)

    def _will(self, qos: int, retain: bool) -> aiomqtt.Will | None:
        session = self._session
        return aiomqtt.Will(*session.will, qos=qos, retain=retain) if session else None

    def _best_will(self, connection: Connection) -> aiomqtt.Will | None:
        stated = connection.limits if connection.is_mqtt5 else self._broker.limits
        return self._will(connection.limits.qos, stated.retains)

    async def _open_with_retries(
        self, will: aiomqtt.Will | None, on_delivery: Callable[[Delivery], None] | None = None
    ) -> Connection:
        for _ in range(self._tries - 1):
            try:
                return await self._open(will, on_delivery)
            except ConnectRejectedError as error:
                if error.code in ABOUT_A_MESSAGE - {None, Reason.UNSPECIFIED_ERROR}:
                    self._was_refusal_stated = True
                    raise
        return await self._open(will, on_delivery)

    async def _open(
        self, will: aiomqtt.Will | None, on_delivery: Callable[[Delivery], None] | None = None
    ) -> Connection:
        """Without `on_delivery` nothing is acknowledged, so the broker sends it all again."""
        broker, url, session = self._broker, self.url, self._session
        login = broker.credentials
        client = aiomqtt.Client(
            url.endpoint.host,
            url.endpoint.port,
            # Not every broker assigns an id, but all take 23 letters and digits.
            identifier=session.client_id if session else f"ksc{secrets.token_hex(10)}",
            username=url.username or login.username,
            password=url.password or login.current_password(),
            will=will,
            keepalive=broker.keepalive,
            tls_context=await asyncio.to_thread(login.current_tls) if url.uses_tls else None,
            transport="websockets" if url.uses_websockets else "tcp",
            websocket_path=(url.path or "/mqtt") if url.uses_websockets else None,
            **self._by_version(),
        )
        connection = Connection(client, broker, will, live_only=session is not None)
        try:
            await connection.open(on_delivery or (lambda _: None))
        finally:
            self._was_session_missing |= connection.was_accepted and not connection.has_session
        return connection

    def _by_version(self) -> dict[str, Any]:
        is_clean = self._session is None
        if not self._broker.mqtt5:
            return {"protocol": aiomqtt.ProtocolVersion.V311, "clean_session": is_clean}
        properties = new_properties(PacketTypes.CONNECT)
        properties.SessionExpiryInterval = 0 if is_clean else NEVER_EXPIRES
        properties.ReceiveMaximum = MOST_IN_FLIGHT
        version = aiomqtt.ProtocolVersion.V5
        return {"protocol": version, "clean_start": is_clean, "properties": properties}

    def _explained(self, error: ConnectRejectedError) -> ConnectionLostError:
        if error.code in (Reason.BAD_USER_NAME_OR_PASSWORD, Reason.NOT_AUTHORIZED):
            return ConnectionLostError("login_refused", f"wrong user name or password: {error}")
        if error.code is None:
            wanted = "a client certificate, or another" if self.url.uses_tls else "TLS"
            return ConnectRejectedError(error.event, f"{error}; does it want {wanted}?")
        advice = _ADVICE.get(error.code, "")
        return ConnectionLostError(
            error.event, f"the broker refused the connection: {error}{advice}"
        )


async def _takes_retained(probe: Connection, session: Session) -> bool:
    """Publishes the will's message, which is true just now. A broker without retention hangs up."""
    await probe.subscribe(session.topics)
    probe.publish(*session.will, retain=True)
    try:
        await probe.subscribe(session.topics)  # a round trip, even at QoS 0
    except ConnectionLostError:
        return False
    return True


_ADVICE: dict[int, str] = {
    Reason.UNSUPPORTED_PROTOCOL_VERSION: "; pass another --mqtt-version",
    Reason.CLIENT_IDENTIFIER_NOT_VALID: "; check its rules for client ids, and for --keepalive",
}
