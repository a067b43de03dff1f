"""One MQTT connection. It uses private parts of aiomqtt and paho.

aiomqtt connects, subscribes and keeps alive. Beyond that, we need:
- manual acknowledgement, since aiomqtt acknowledges on receipt and a crash would lose requests;
- callbacks in place of aiomqtt's unbounded queue and its awaited publishes;
- less bookkeeping: paho builds locks and tables for each message, half the cost of a request.

Each call of aiomqtt gets a task of its own. On Python 3.11 it would swallow its caller's
cancellation if the broker answered in the same turn of the loop.
"""

import asyncio
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import aiomqtt
from paho.mqtt.client import MQTT_ERR_SUCCESS, PUBACK, PUBLISH, MQTTMessageInfo
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.subscribeoptions import SubscribeOptions

from kserver_stream.mqtt.connecting.transport import Transport
from kserver_stream.mqtt.packets import Reason, new_properties, subscribe_size
from kserver_stream.mqtt.receiving.delivery import Delivery, read_delivery
from kserver_stream.mqtt.settings import BrokerSettings

_FIRST_FAILURE_CODE = Reason.UNSPECIFIED_ERROR.value
_DISCONNECT_SECONDS = 2


class ConnectionLostError(Exception):
    """`event` names the kind of failure in the logs. `code` is the broker's reason, if any."""

    def __init__(self, event: str, cause: str, code: int | None = None) -> None:
        super().__init__(cause)
        self.event = event
        self.code = code

    @property
    def is_hang_up(self) -> bool:
        return self.event == "disconnected" or isinstance(self, ConnectRejectedError)


class ConnectRejectedError(ConnectionLostError):
    """The broker was reached, and refused or closed the connection without accepting it."""


class Connection:
    def __init__(
        self,
        client: aiomqtt.Client,
        broker: BrokerSettings,
        will: aiomqtt.Will | None,
        live_only: bool,
    ) -> None:
        """`live_only` asks for no stored messages, and for the retain flag on live ones."""
        self.limits = broker.limits
        self.will = will
        self.is_mqtt5 = broker.mqtt5
        self.is_live_only = live_only and broker.mqtt5
        self.was_accepted = False
        self.has_session = False  # whether the broker had kept one
        self.on_confirmed: Callable[[int, int], None] = lambda packet_id, refusal: None
        self._early_deliveries: list[Delivery] = []
        self._on_delivery: Callable[[Delivery], None] = self._early_deliveries.append
        self._client = client
        self._paho: Any = client._client
        self._unwritten: list[int] = []
        self.transport = Transport(self._paho, self._take_packet, self.abort, self._confirm_written)
        self._hook_into_paho()

    async def open(self, on_delivery: Callable[[Delivery], None]) -> None:
        """Holds deliveries back until it returns, so the caller knows their connection."""
        opening = asyncio.ensure_future(self._client.__aenter__())
        try:
            await asyncio.wait([opening])
            opening.result()
        except asyncio.CancelledError:  # nothing interrupts the thread that opens the socket
            opening.add_done_callback(self._discard)
            raise
        except (aiomqtt.MqttError, ValueError, ConnectRejectedError) as error:
            self._close_socket()
            if isinstance(error, ConnectRejectedError):
                raise
            raise ConnectionLostError("connection_failed", str(error)) from None
        if self._paho.socket() is None:
            raise self._loss()
        self.transport.take_over_socket()
        self._on_delivery = on_delivery
        while self._early_deliveries:
            on_delivery(self._early_deliveries.pop(0))

    async def close(self) -> None:
        try:
            if self.is_up and self._paho.disconnect() == MQTT_ERR_SUCCESS:
                self.transport.resume_reading()
                await asyncio.wait([self._client._disconnected], timeout=_DISCONNECT_SECONDS)
        finally:
            self._close_socket()

    @property
    def is_up(self) -> bool:
        return not self._client._disconnected.done()

    async def subscribe(self, topics: Sequence[str]) -> None:
        """If that fails, the connection is closed."""
        try:
            await self._subscribe(topics)
        except (ConnectionLostError, asyncio.CancelledError):
            await self.close()
            raise

    async def _subscribe(self, topics: Sequence[str]) -> None:
        for topic in topics:
            if not self.limits.has_wildcards and {"+", "#"} & set(topic):
                raise ConnectionLostError(
                    "subscription_refused", f"the broker has no wildcards, for {topic}"
                )
        # MQTT 3.1.1 states a lack of QoS 1 only here. A broker that took a will at QoS 1 has it.
        may_lack_qos = not (self.is_mqtt5 or (self.will and self.will.qos))
        is_small = subscribe_size([*topics]) <= self.limits.max_packet
        for group in [topics] if topics and is_small else [[topic] for topic in topics]:
            for topic, granted in zip(group, await self._request_subscription(group), strict=False):
                if granted == 0 and may_lack_qos:
                    self.limits = replace(self.limits, qos=0)
                if granted != self.limits.qos:
                    raise ConnectionLostError("subscription_refused", _why_refused(topic, granted))

    async def until_lost(self, *or_until: asyncio.Event) -> ConnectionLostError | None:
        """None if one of the events comes first."""
        waits = [asyncio.ensure_future(event.wait()) for event in or_until]
        try:
            any_of: list[asyncio.Future[Any]] = [self._client._disconnected, *waits]
            await asyncio.wait(any_of, return_when=asyncio.FIRST_COMPLETED)
        finally:
            for wait in waits:
                wait.cancel()
        return None if self.is_up else self._loss()

    def abort(self, error: Exception) -> None:
        """Drops the connection without a DISCONNECT, so the last will is published."""
        if self.is_up:
            self._client._disconnected.set_exception(error)
        self._paho._sock_close()

    def publish(
        self,
        topic: str,
        payload: bytes,
        retain: bool = False,
        correlation: bytes | None = None,
        repeats: int = 0,
    ) -> int:
        """Queues a message. `on_confirmed` gets the returned id, and 0 or the code of a refusal.

        `repeats` is its earlier id on this connection. Only MQTT 3.1.1 may use that again.
        """
        properties: Any = None
        if correlation is not None:
            properties = new_properties(PacketTypes.PUBLISH)
            properties.CorrelationData = correlation
        limits, is_repeat = self.limits, repeats > 0 and not self.is_mqtt5
        packet_id: int = repeats if is_repeat else self._paho._mid_generate()
        retain = retain and limits.retains
        info = None
        if not limits.qos:
            self._unwritten.append(packet_id)
            info, is_repeat = MQTTMessageInfo(packet_id), False
        self._paho._send_publish(
            packet_id, topic.encode(), payload, limits.qos, retain, is_repeat, info, properties
        )
        return packet_id

    def acknowledge(self, delivery: Delivery) -> bool:
        """Returns False if it is too late for that."""
        if delivery.packet_id:
            self._paho._send_command_with_mid(PUBACK, delivery.packet_id, False)
        return self.is_up

    def _discard(self, opening: asyncio.Future[Any]) -> None:
        _mark_as_seen(opening)
        self._close_socket()

    def _close_socket(self) -> None:
        self.abort(ConnectionLostError("disconnected", "the connection was closed"))
        _mark_as_seen(self._client._disconnected)

    async def _request_subscription(self, topics: Sequence[str]) -> Sequence[Any]:
        wish: Any = self.limits.qos
        if self.is_live_only:
            never = SubscribeOptions.RETAIN_DO_NOT_SEND
            wish = SubscribeOptions(wish, retainAsPublished=True, retainHandling=never)
        asking = asyncio.ensure_future(self._client.subscribe([(topic, wish) for topic in topics]))
        try:
            either: list[asyncio.Future[Any]] = [asking, self._client._disconnected]
            await asyncio.wait(either, return_when=asyncio.FIRST_COMPLETED)
            if asking.done() and (self.is_up or not asking.exception()):
                return asking.result()
            loss = self._loss()
            cause = f"{loss}, before it granted {', '.join(topics)}; check its access rules"
            raise ConnectionLostError(loss.event, cause, loss.code)
        except aiomqtt.MqttError as error:
            raise ConnectionLostError(
                "connection_failed", f"could not subscribe: {error}"
            ) from None
        finally:
            asking.add_done_callback(_mark_as_seen)
            asking.cancel()

    def _hook_into_paho(self) -> None:
        paho, connected = self._paho, self._client._connected
        paho.disable_logger()
        paho._handle_publish = paho._handle_pubackcomp = self._take_packet_from_paho
        accept_connection, accept_loss = paho.on_connect, paho.on_disconnect

        def on_connect(client: Any, data: Any, flags: Any, reason: Any, properties: Any) -> None:
            self.limits = self.limits.narrowed_by(properties)
            self.was_accepted, self.has_session = not reason.is_failure, flags.session_present
            if reason.is_failure and not connected.done():
                refusal = ConnectRejectedError("connection_failed", str(reason), reason.value)
                connected.set_exception(refusal)
            accept_connection(client, data, flags, reason, properties)

        def on_disconnect(client: Any, data: Any, flags: Any, reason: Any, properties: Any) -> None:
            cause, code = "the broker closed the connection", None
            if reason.is_failure and reason.value != Reason.UNSPECIFIED_ERROR:
                cause, code = f"the connection ended: {reason}", reason.value
            if not connected.done():  # aiomqtt would wait out its timeout
                connected.set_exception(ConnectRejectedError("connection_failed", cause, code))
            elif reason.is_failure and self.is_up:
                self._client._disconnected.set_exception(
                    ConnectionLostError("disconnected", cause, code)
                )
            accept_loss(client, data, flags, reason, properties)

        paho.on_connect, paho.on_disconnect = on_connect, on_disconnect

    def _take_packet_from_paho(self, *_: object) -> int:
        packet = self._paho._in_packet
        self._take_packet(packet["command"], bytes(packet["packet"]))
        return 0

    def _take_packet(self, first_byte: int, body: bytes) -> None:
        if first_byte & 0xF0 == PUBLISH:
            self._on_delivery(read_delivery(self, first_byte, body))
        else:  # a PUBACK is a packet id and, in MQTT 5, perhaps a reason
            refusal = body[2] if len(body) > 2 and body[2] >= _FIRST_FAILURE_CODE else 0
            self.on_confirmed(int.from_bytes(body[:2]), refusal)

    def _confirm_written(self) -> None:
        """At QoS 0, being written is all the confirmation there is."""
        if self._unwritten and self.is_up:
            written, self._unwritten = self._unwritten, []
            for packet_id in written:
                self.on_confirmed(packet_id, 0)

    def _loss(self) -> ConnectionLostError:
        done = self._client._disconnected.done()
        error = self._client._disconnected.exception() if done else None
        if isinstance(error, ConnectionLostError):
            return error
        return ConnectionLostError("disconnected", str(error or "the broker closed the connection"))


def _mark_as_seen(finished: asyncio.Future[Any]) -> None:
    """Or asyncio would log its exception."""
    if not finished.cancelled():
        finished.exception()


def _why_refused(topic: str, granted: Any) -> str:
    advice = "check its access rules"
    if {".", " "} & set(topic):
        advice += ". NATS takes no dot or space in a topic, so none in --fleet or --prefix"
    return f"the broker refused {topic} at QoS 1 ({granted}); {advice}"
