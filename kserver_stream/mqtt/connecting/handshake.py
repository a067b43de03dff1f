"""Opens a connection, and finds out why when a broker turns it away.

A last will is retained and at QoS 1. A broker that lacks either, or dislikes the will's topic or
size, refuses the whole connection, and on MQTT 3.1.1 without a word. So a refused client tries
without its will. If that is let in, it takes the fullest will that the broker accepts, and
publishes within the same bounds.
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
from kserver_stream.mqtt.limits import MOST_IN_FLIGHT, NEVER_EXPIRES, Limits
from kserver_stream.mqtt.packets import ABOUT_A_MESSAGE, Reason, new_properties
from kserver_stream.mqtt.receiving.delivery import Delivery
from kserver_stream.mqtt.settings import BrokerSettings, BrokerUrl


@dataclass(frozen=True)
class Session:
    """What the broker keeps while the connection is down."""

    client_id: str
    topics: tuple[str, ...]
    will: tuple[str, bytes]
    existed_before: bool = False  # an earlier run should have left it at the broker
    confirm: Callable[[], Awaitable[None]] | None = None  # raises if it is now another's


class Handshake:
    def __init__(
        self,
        broker: BrokerSettings,
        url: BrokerUrl,
        on_delivery: Callable[[Delivery], None],
        session: Session | None = None,
    ) -> None:
        self.is_will_refused = False
        self._broker = broker
        self._url = url
        self._on_delivery = on_delivery
        self._session = session

    async def connect(self) -> Connection:
        try:
            return await self._connect_with_the_fullest_will()
        except ConnectRejectedError as error:
            raise self._explained(error) from None

    async def _connect_with_the_fullest_will(self) -> Connection:
        told = self._broker.limits
        try:
            return await self._open(told, self._on_delivery)
        except ConnectRejectedError as error:
            if self._session is None or error.code not in ABOUT_A_MESSAGE:
                raise
        # What the broker sends meanwhile is not acknowledged, and so comes again.
        probe = await self._open(told, lambda _: None, with_will=False)
        await probe.close()
        known = probe.limits
        lesser = [replace(known, qos=qos, retains=on) for qos in (1, 0) for on in (True, False)]
        # The full will comes first again, since the broker may only have been starting.
        for limits in lesser:
            if limits.qos <= known.qos and limits.retains <= known.retains:
                with suppress(ConnectRejectedError):
                    connection = await self._open(limits, self._on_delivery)
                    break
        else:
            connection = await self._open(told, self._on_delivery, with_will=False)
            self.is_will_refused = True
        connection.has_session = probe.has_session
        return connection

    async def _open(
        self, limits: Limits, on_delivery: Callable[[Delivery], None], with_will: bool = True
    ) -> Connection:
        broker, url, session = self._broker, self._url, self._session
        login = broker.credentials
        will = None
        if session and with_will:
            will = aiomqtt.Will(*session.will, qos=limits.qos, retain=limits.retains)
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
        connection = Connection(
            client, limits, broker.mqtt5, on_delivery, live_only=session is not None
        )
        await connection.open()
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
            wanted = "a client certificate, or another" if self._url.uses_tls else "TLS"
            return ConnectionLostError(error.event, f"{error}; does it want {wanted}?")
        advice = _ADVICE.get(error.code, "")
        return ConnectionLostError(
            error.event, f"the broker refused the connection: {error}{advice}"
        )


_ADVICE: dict[int, str] = {
    Reason.UNSUPPORTED_PROTOCOL_VERSION: "; pass another --mqtt-version",
    Reason.CLIENT_IDENTIFIER_NOT_VALID: "; check its rules for client ids, and for --keepalive",
}
