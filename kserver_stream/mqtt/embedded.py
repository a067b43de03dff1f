"""The embedded broker, amqtt: for trials and small sites. It keeps nothing on disk."""

import asyncio
import hmac
import os
import socket
from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager, suppress
from dataclasses import replace
from typing import Any

import structlog
from amqtt.broker import Broker

from kserver_stream.errors import InputError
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
    broker = _Broker(listener, login, services)
    await broker.start()
    url = BrokerUrl(local_endpoint(listener))
    structlog.get_logger().info(
        "broker_listening", address=str(Endpoint(*listener.getsockname()[:2]))
    )
    try:
        yield replace(login, urls=(url,))
    finally:
        await broker.finish_deliveries()
        with suppress(TimeoutError):
            async with asyncio.timeout(3):
                await broker.shutdown()


class _Broker(Broker):  # type: ignore[misc]
    def __init__(
        self, listener: socket.socket, login: BrokerSettings, services: Collection[str]
    ) -> None:
        super().__init__(
            {"listeners": {"default": {"type": "tcp", "bind": "unused:0"}}, "plugins": {}}
        )
        self._listener = listener
        self._login = login
        self._services = services

    async def finish_deliveries(self) -> None:
        """The last message, `offline`, is confirmed before it is passed on."""
        await asyncio.sleep(0.05)
        if pending := [task for task in self._tasks_queue if not task.done()]:
            await asyncio.wait(pending, timeout=1)

    async def _create_server_instance(self, name: str, *_: object) -> asyncio.Server:
        return await asyncio.start_server(
            lambda reader, writer: self.stream_connected(reader, writer, name), sock=self._listener
        )

    async def _authenticate(self, session: Any, _: object) -> bool:
        if not self._login.password:
            return True
        given = os.fsencode(f"{session.username}\0{session.password}")
        return hmac.compare_digest(
            given, os.fsencode(f"{self._login.username}\0{self._login.password}")
        )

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
