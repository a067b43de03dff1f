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
from amqtt.mqtt.connack import NOT_AUTHORIZED, ConnackPacket
from amqtt.mqtt.connect import ConnectPacket

from kserver_stream.errors import InputError
from kserver_stream.mqtt.credentials import Credentials
from kserver_stream.mqtt.listening import local_endpoint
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
        self._is_guarded = bool(login.password)
        self._admitted: set[Any] = set()  # the handlers that have begun to read packets

    async def finish_deliveries(self) -> None:
        """The last message, `offline`, is confirmed before it is passed on."""
        await asyncio.sleep(0.05)
        if pending := [task for task in self._tasks_queue if not task.done()]:
            await asyncio.wait(pending, timeout=1)

    async def _create_server_instance(self, name: str, *_: object) -> asyncio.Server:
        return await asyncio.start_server(partial(self._admit, name), sock=self._listener)

    async def _admit(
        self, listener: str, stream: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        """Checks the login first. amqtt would hand over, or wipe, a session and then check it."""
        reader, adapter = _RewindingReader(stream), StreamWriterAdapter(writer)
        if self._is_guarded and not await self._logs_in(reader, adapter):
            writer.close()
            return
        reader.rewind()
        await self.external_connected(reader, adapter, listener)

    async def _logs_in(self, reader: _RewindingReader, writer: Any) -> bool:
        with suppress(Exception):  # whatever is not a CONNECT
            connect = await ConnectPacket.from_stream(reader)
            given = f"{connect.username}\0{connect.password}"
            wanted = f"{self._login.username}\0{self._login.current_password()}"
            if hmac.compare_digest(os.fsencode(given), os.fsencode(wanted)):
                return True
            await ConnackPacket.build(0, NOT_AUTHORIZED).to_stream(writer)
        return False

    async def _authenticate(self, *_: object) -> bool:
        return True

    async def _publish_retained_messages_for_subscription(self, wish: Any, session: Any) -> None:
        """At each connection, amqtt also calls this for every other client's subscriptions."""
        if self.sessions.get(session.client_id, (None, None))[1] in self._admitted:
            await super()._publish_retained_messages_for_subscription(wish, session)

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
        self._admitted.add(handler)
        reader.read = read_in_turn
        try:
            await super()._client_message_loop(session, handler)
        finally:
            has_left = True
            self._admitted.discard(handler)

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
