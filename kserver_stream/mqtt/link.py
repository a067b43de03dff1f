"""One MQTT connection. The only module that touches private parts of aiomqtt and paho.

aiomqtt connects, subscribes, keeps alive and disconnects. Beyond that, a link needs:
- manual acknowledgement, since aiomqtt acknowledges on receipt and a crash would lose requests;
- callbacks in place of aiomqtt's unbounded queue and its awaited publishes;
- one system call for many packets, where paho makes three to read one and one to write it;
- less bookkeeping: paho builds locks and tables for each message, half the cost of a request.
"""

import asyncio
import io
import socket
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self

import aiomqtt
from paho.mqtt.client import DISCONNECT, PUBACK
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties, VariableByteIntegers
from paho.mqtt.reasoncodes import ReasonCode

from kserver_stream.mqtt.settings import BrokerSettings, BrokerUrl

MOST_IN_FLIGHT = 1000
_READ_BYTES = 1 << 16  # a turn of the loop reads this much, so other fleets get theirs
_NEVER_EXPIRES = 0xFFFF_FFFF
_FIRST_FAILURE_CODE = 0x80
_LOGIN_REFUSALS = (134, 135)
_RETAIN_BIT, _QOS_BITS = 0b001, 0b110
_decode_size: Callable[[bytes], tuple[int, int]] = VariableByteIntegers.decode


class LinkError(Exception):
    """`event` names the kind of failure in the logs."""

    def __init__(self, event: str, cause: str) -> None:
        super().__init__(cause)
        self.event = event


@dataclass(slots=True)
class Reply:
    """MQTT 5's way back to the sender."""

    topic: str | None
    correlation: bytes | None
    is_readable: bool = True


@dataclass(slots=True)
class Delivery:
    link: "Link"
    topic: bytes
    payload: bytes
    packet_id: int  # 0 at QoS 0, which has nothing to acknowledge
    retained: bool
    reply: Reply | None
    received: float
    new_ids: int = 0  # set when it is decided


class Link:
    def __init__(
        self,
        settings: BrokerSettings,
        url: BrokerUrl,
        on_delivery: Callable[[Delivery], None],
        session: str | None = None,
        will: tuple[str, bytes] | None = None,
    ) -> None:
        """A `session` id makes the broker keep messages while the link is down."""
        self.url = url
        self.window = MOST_IN_FLIGHT
        self.on_confirmed: Callable[[int, str | None], None] = lambda packet_id, refusal: None
        self._on_delivery = on_delivery
        self._loop = asyncio.get_running_loop()
        self._client = _new_client(settings, url, session, will)
        self._paho: Any = self._client._client
        self._is_mqtt5 = settings.mqtt5
        self._fd = -1
        self._unread = io.BytesIO()
        self._blocked = False
        self._hook_into_paho()

    async def __aenter__(self) -> Self:
        try:
            await self._client.__aenter__()
        except (aiomqtt.MqttError, ValueError) as error:
            self._paho._sock_close()
            if getattr(error, "rc", None) in _LOGIN_REFUSALS:
                raise LinkError("login_refused", f"wrong user name or password: {error}") from None
            raise LinkError("connection_failed", str(error)) from None
        if self._paho.socket() is None:
            raise LinkError("connection_failed", str(self._loss()))
        self._take_over_socket()
        return self

    async def __aexit__(self, *_: object) -> None:
        if self.is_up:
            self.resume_reading()
            with suppress(aiomqtt.MqttError, TimeoutError):
                async with asyncio.timeout(2):
                    await self._client.__aexit__(None, None, None)
        self._paho._sock_close()
        if self._client._disconnected.done() and not self._client._disconnected.cancelled():
            self._client._disconnected.exception()  # seen: asyncio need not report it

    @property
    def is_up(self) -> bool:
        return not self._client._disconnected.done()

    async def subscribe(self, topics: Sequence[str]) -> None:
        asking = asyncio.ensure_future(self._client.subscribe([(topic, 1) for topic in topics]))
        try:
            either: list[asyncio.Future[Any]] = [asking, self._client._disconnected]
            await asyncio.wait(either, return_when=asyncio.FIRST_COMPLETED)
            if not asking.done():
                raise LinkError("connection_failed", str(self._loss()))
            for topic, granted in zip(topics, asking.result(), strict=False):
                if granted != 1:
                    raise LinkError(
                        "subscription_refused",
                        f"the broker refused {topic} at QoS 1 ({granted}); check its access rules",
                    )
        except aiomqtt.MqttError as error:
            raise LinkError("connection_failed", f"could not subscribe: {error}") from None
        finally:
            asking.cancel()

    async def until_lost(self) -> LinkError:
        await asyncio.wait([self._client._disconnected])
        return self._loss()

    def abort(self, error: Exception) -> None:
        """Drops the connection without a goodbye."""
        if self.is_up:
            self._client._disconnected.set_exception(error)
        self._paho._sock_close()

    def publish(
        self, topic: str, payload: bytes, retain: bool = False, correlation: bytes | None = None
    ) -> int:
        """Queues a message at QoS 1. `on_confirmed` gets the returned id when the broker has it."""
        properties: Any = None
        if correlation is not None:
            properties = _new_properties(PacketTypes.PUBLISH)
            properties.CorrelationData = correlation
        packet_id: int = self._paho._mid_generate()
        self._paho._send_publish(
            packet_id, topic.encode(), payload, 1, retain, properties=properties
        )
        return packet_id

    def acknowledge(self, delivery: Delivery) -> None:
        if delivery.packet_id:
            self._paho._send_command_with_mid(PUBACK, delivery.packet_id, False)

    def pause_reading(self) -> None:
        if self._paho.socket() is not None and self._fd >= 0:
            self._loop.remove_reader(self._fd)

    def resume_reading(self) -> None:
        if self._paho.socket() is not None and self._fd >= 0:
            self._loop.add_reader(self._fd, self._read)

    def flush(self) -> None:
        """Writes what is queued now, rather than at the loop's next turn."""
        queue = self._paho._out_packet
        if not queue or self._paho.socket() is None:
            return
        self._join_packets(queue)
        was_blocked = self._blocked
        try:
            self._paho.loop_write()
        except Exception as error:
            self.abort(error)
        self._blocked = bool(queue)
        if self._paho.socket() is not None and self._blocked != was_blocked:
            if self._blocked:
                self._loop.add_writer(self._fd, self.flush)
            else:
                self._loop.remove_writer(self._fd)

    def _join_packets(self, queue: Any) -> None:
        # A blocked write must be retried with the same bytes, and paho must see its own goodbye.
        head = [queue.popleft()] if self._blocked else []
        if len(queue) > 1 and queue[-1]["command"] != DISCONNECT:
            joined = b"".join([packet["packet"] for packet in queue])
            queue.clear()
            self._paho._packet_queue(0, joined, 0, 1)
        queue.extendleft(head)

    def _hook_into_paho(self) -> None:
        paho = self._paho
        paho.disable_logger()
        paho._handle_publish = self._handle_publish
        paho._handle_pubackcomp = self._handle_confirmation
        accept_connection, accept_loss = paho.on_connect, paho.on_disconnect

        def on_connect(*arguments: Any) -> None:
            self.window = min(self.window, getattr(arguments[-1], "ReceiveMaximum", self.window))
            accept_connection(*arguments)

        def on_disconnect(*arguments: Any) -> None:
            if not self._client._connected.done():  # aiomqtt would wait out its timeout
                closed = "the broker closed the connection; does it want TLS or a certificate?"
                self._client._connected.set_exception(aiomqtt.MqttError(closed))
            accept_loss(*arguments)

        paho.on_connect, paho.on_disconnect = on_connect, on_disconnect

    def _take_over_socket(self) -> None:
        paho = self._paho
        self._fd = paho.socket().fileno()
        raw_socket = getattr(paho.socket(), "_socket", paho.socket())  # under WebSockets
        raw_socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._receive, paho._sock_recv = paho._sock_recv, self._take_unread
        self._send, paho._sock_send = paho._sock_send, self._send_or_block
        accept_close = paho.on_socket_close

        def on_socket_close(*arguments: Any) -> None:
            self._loop.remove_writer(self._fd)
            accept_close(*arguments)

        paho.on_socket_close = on_socket_close
        paho.on_socket_register_write = lambda *_: self._loop.call_soon(self.flush)
        paho.on_socket_unregister_write = None
        self._loop.remove_writer(self._fd)
        self.resume_reading()
        self.flush()

    def _read(self) -> None:
        try:
            while data := self._receive(_READ_BYTES):
                self._unread = io.BytesIO(data)
                while self._unread.tell() < len(data) and self._paho.socket() is not None:
                    self._paho.loop_read()
                # TLS may hold decrypted bytes that the loop cannot see.
                if not getattr(self._paho.socket(), "pending", int)():
                    return
            raise ConnectionError("the broker closed the connection")
        except BlockingIOError:
            return
        except Exception as error:
            self.abort(error)

    def _send_or_block(self, data: bytes) -> int:
        """Part of a WebSocket frame counts as 0 bytes, at which paho would drop the rest."""
        if sent := self._send(data):
            return int(sent)
        raise BlockingIOError

    def _take_unread(self, size: int) -> bytes:
        if data := self._unread.read(size):
            return data
        raise BlockingIOError

    def _handle_publish(self) -> int:
        """A PUBLISH is a topic, a packet id above QoS 0, MQTT 5's properties and the payload."""
        packet = self._paho._in_packet
        flags, body = packet["command"], bytes(packet["packet"])
        at = topic_end = 2 + int.from_bytes(body[:2])
        packet_id, reply = 0, None
        if flags & _QOS_BITS:
            packet_id, at = int.from_bytes(body[at : at + 2]), at + 2
        if self._is_mqtt5:
            size, size_bytes = _decode_size(body[at : at + 4])
            reply = _read_reply(body[at : at + size_bytes + size]) if size else None
            at += size_bytes + size
        topic, retained = body[2:topic_end], bool(flags & _RETAIN_BIT)
        self._on_delivery(
            Delivery(self, topic, body[at:], packet_id, retained, reply, time.monotonic())
        )
        return 0

    def _handle_confirmation(self, _kind: str) -> int:
        """A PUBACK is a packet id and, in MQTT 5, perhaps a reason."""
        body = self._paho._in_packet["packet"]
        refusal = None
        if len(body) > 2 and body[2] >= _FIRST_FAILURE_CODE:
            refusal = str(ReasonCode(PacketTypes.PUBACK, identifier=body[2]))
        self.on_confirmed(int.from_bytes(body[:2]), refusal)
        return 0

    def _loss(self) -> LinkError:
        done = self._client._disconnected.done()
        error = self._client._disconnected.exception() if done else None
        if isinstance(error, LinkError):
            return error
        return LinkError("disconnected", str(error or "the broker closed the connection"))


def _new_properties(packet_type: int) -> Any:
    build: Any = Properties
    return build(packet_type)


def _read_reply(packed_properties: bytes) -> Reply:
    properties = _new_properties(PacketTypes.PUBLISH)
    try:
        properties.unpack(packed_properties)
    except Exception:  # paho would drop the connection, and be sent this message again for ever
        return Reply(None, None, is_readable=False)
    topic = getattr(properties, "ResponseTopic", None)
    return Reply(topic, getattr(properties, "CorrelationData", None))


def _new_client(
    settings: BrokerSettings, url: BrokerUrl, session: str | None, will: tuple[str, bytes] | None
) -> aiomqtt.Client:
    by_version: dict[str, Any] = {"clean_session": session is None}
    if settings.mqtt5:
        properties = _new_properties(PacketTypes.CONNECT)
        properties.SessionExpiryInterval = _NEVER_EXPIRES if session else 0
        properties.ReceiveMaximum = MOST_IN_FLIGHT
        by_version = {"clean_start": session is None, "properties": properties}
    return aiomqtt.Client(
        url.endpoint.host,
        url.endpoint.port,
        identifier=session,
        username=url.username or settings.username,
        password=url.password or settings.password,
        protocol=aiomqtt.ProtocolVersion.V5 if settings.mqtt5 else aiomqtt.ProtocolVersion.V311,
        will=aiomqtt.Will(*will, qos=1, retain=True) if will else None,
        keepalive=settings.keepalive,
        tls_context=settings.tls if url.uses_tls else None,
        transport="websockets" if url.uses_websockets else "tcp",
        websocket_path=(url.path or "/mqtt") if url.uses_websockets else None,
        **by_version,
    )
