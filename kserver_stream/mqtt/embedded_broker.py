"""The embedded broker, amqtt: for trials and small sites. It keeps nothing on disk."""

import asyncio
import hmac
import io
import os
import socket
from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import Any

import structlog
from amqtt.adapters import StreamReaderAdapter, StreamWriterAdapter
from amqtt.broker import Broker
from amqtt.mqtt.connack import NOT_AUTHORIZED, UNACCEPTABLE_PROTOCOL_VERSION, ConnackPacket
from amqtt.mqtt.connect import ConnectPacket, ConnectVariableHeader
from amqtt.mqtt.packet import MQTTFixedHeader
from paho.mqtt.client import MQTTv311, topic_matches_sub

from kserver_stream.errors import InputError
from kserver_stream.mqtt.connecting.credentials import Credentials
from kserver_stream.mqtt.listening_ports import local_endpoint
from kserver_stream.mqtt.packets import Reason
from kserver_stream.mqtt.settings import BrokerSettings, BrokerUrl, Endpoint

_MOST_UNDELIVERED = 2000
_THROTTLE_SECONDS = 0.05


@asynccontextmanager
async def embedded_broker(
    listener: socket.socket,
    login: BrokerSettings,
    services: Collection[str],
) -> AsyncIterator[BrokerSettings]:
    """Gives the settings that reach it. With a password, every client must log in with that."""
    if login.mqtt5:
        raise InputError("the embedded broker speaks MQTT 3.1.1 only; pass --broker for MQTT 5")
    broker = _Broker(listener, login.credentials, services)
    await broker.start()
    url = BrokerUrl(local_endpoint(listener))
    structlog.get_logger().info(
        "broker_listening", address=str(Endpoint(*listener.getsockname()[:2]))
    )
    try:
        yield replace(login, urls=(url,), is_embedded=True)
    finally:
        await broker.finish_deliveries()
        with suppress(TimeoutError):
            async with asyncio.timeout(3):
                await broker.shutdown()


class _RewindingReader(StreamReaderAdapter):  # type: ignore[misc]
    """Gives once more what was read before `rewind`."""

    def __init__(self, reader: asyncio.StreamReader) -> None:
        super().__init__(reader)
        self._kept = io.BytesIO()
        self._is_rewound = False

    def rewind(self) -> None:
        self._kept.seek(0)
        self._is_rewound = True

    async def read(self, n: int = -1) -> bytes:
        if self._is_rewound and (kept := self._kept.read(n)):
            return kept
        data: bytes = await super().read(n)
        if not self._is_rewound:
            self._kept.write(data)
        return data


class _Broker(Broker):  # type: ignore[misc]
    def __init__(
        self, listener: socket.socket, login: Credentials, services: Collection[str]
    ) -> None:
        super().__init__(
            {"listeners": {"default": {"type": "tcp", "bind": "unused:0"}}, "plugins": {}}
        )
        self._listener = listener
        self._login = login
        self._services = services
        self._needs_password = bool(login.password)
        self._clients: dict[str, tuple[asyncio.StreamWriter, asyncio.Event]] = {}  # set at its end
        self._last_values: dict[str, tuple[bytes, int]] = {}  # with the QoS, by topic
        self._missed: dict[str, list[Any]] = {}  # of the clients that are just connecting

    async def finish_deliveries(self) -> None:
        """The last message, `offline`, is confirmed before it is passed on."""
        await asyncio.sleep(0.05)
        if pending := [task for task in self._tasks_queue if not task.done()]:
            await asyncio.wait(pending, timeout=1)

    async def retain_message(self, _: object, topic: str, data: bytes, qos: int) -> None:
        """Replaces amqtt's store, which sends a new client what matches anyone's subscriptions."""
        if data:
            self._last_values[topic] = data, qos
        else:
            self._last_values.pop(topic, None)

    async def add_subscription(self, subscription: tuple[str, int], session: Any) -> int:
        granted: int = await super().add_subscription(subscription, session)
        _, handler = self.sessions[session.client_id]
        for topic, (data, qos) in self._last_values.items():
            if granted != Reason.UNSPECIFIED_ERROR and topic_matches_sub(subscription[0], topic):
                self._deliver(handler, topic, data, min(qos, granted), retain=True)
        return granted

    def _deliver(self, handler: Any, topic: str, data: bytes, qos: int, retain: bool) -> None:
        """Waits for no confirmation, which may lie behind a message that is not yet passed on."""
        delivery = handler.mqtt_publish(topic, data, qos, retain)
        self._tasks_queue.append(asyncio.ensure_future(delivery))

    async def _create_server_instance(self, name: str, *_: object) -> asyncio.Server:
        return await asyncio.start_server(partial(self._accept, name), sock=self._listener)

    async def _accept(
        self, listener: str, stream: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        """Checks the login first. amqtt would hand over, or wipe, a session and then check it."""
        reader, adapter = _RewindingReader(stream), StreamWriterAdapter(writer)
        if (client_id := await self._log_in(reader, adapter)) is None:
            writer.close()
            return
        reader.rewind()
        async with self._as_only_connection(client_id, writer):
            await self.external_connected(reader, adapter, listener)

    async def _log_in(self, reader: _RewindingReader, writer: Any) -> str | None:
        """Returns the id of a client that may connect."""
        with suppress(Exception):  # whatever is not a CONNECT
            fixed = await MQTTFixedHeader.from_stream(reader)
            header = await ConnectVariableHeader.from_stream(reader, fixed)
            refusal = UNACCEPTABLE_PROTOCOL_VERSION  # amqtt would misread the rest, and wait
            if header.proto_level == MQTTv311:
                connect = await ConnectPacket.from_stream(reader, fixed, header)
                if self._has_the_password(connect):
                    return str(connect.client_id)
                refusal = NOT_AUTHORIZED
            await ConnackPacket.build(0, refusal).to_stream(writer)
        return None

    def _has_the_password(self, connect: Any) -> bool:
        if not self._needs_password:
            return True
        given = f"{connect.username}\0{connect.password}"
        wanted = f"{self._login.username}\0{self._login.current_password()}"
        return hmac.compare_digest(os.fsencode(given), os.fsencode(wanted))

    @asynccontextmanager
    async def _as_only_connection(
        self, client_id: str, writer: asyncio.StreamWriter
    ) -> AsyncIterator[None]:
        """Ends the client's earlier connection first, whose late end would stop deliveries."""
        while client_id in self._clients:
            earlier, has_ended = self._clients[client_id]
            earlier.transport.abort()
            await has_ended.wait()
        self._clients[client_id] = writer, asyncio.Event()
        try:
            yield
        finally:
            self._clients.pop(client_id)[1].set()

    async def _authenticate(self, session: Any, _: object) -> bool:
        """Takes what was queued for the client, which amqtt would send as retained copies."""
        queue = session.retained_messages
        missed = self._missed.setdefault(session.client_id, [])
        missed += [queue.get_nowait() for _ in range(queue.qsize())]
        return True

    async def _client_message_loop(self, session: Any, handler: Any) -> None:
        """Reads a client's next packet only once its last has been passed on.

        By itself, amqtt queues without bound, and forgets that queue when the sender disconnects.
        """
        reader, read = handler.reader, handler.reader.read
        may_throttle = session.client_id not in self._services

        async def read_in_turn(size: int = -1) -> bytes:
            while session.delivered_message_queue.qsize() and not has_left:  # noqa: ASYNC110
                await asyncio.sleep(0)
            if may_throttle and not session.inflight_out and self._is_overloaded():
                await asyncio.sleep(_THROTTLE_SECONDS)
            data: bytes = await read(size)
            return data

        has_left = False
        for missed in self._missed.pop(session.client_id, ()):
            self._deliver(handler, missed.topic, missed.data, missed.qos, retain=False)
        reader.read = read_in_turn
        try:
            await super()._client_message_loop(session, handler)
        finally:
            has_left = True

    def _is_overloaded(self) -> bool:
        deliveries = self._tasks_queue
        if len(deliveries) > _MOST_UNDELIVERED:  # amqtt only forgets those at the front
            unfinished = [task for task in deliveries if not task.done()]
            for task in deliveries:
                if task.done() and not task.cancelled():
                    task.exception()  # a subscriber that left: nothing for asyncio to report
            deliveries.clear()
            deliveries.extend(unfinished)
        return bool(len(deliveries) + self._broadcast_queue.qsize() > _MOST_UNDELIVERED)
