"""A client with a clean session, for the commands that talk to a running service."""

import asyncio
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager
from dataclasses import replace

from kserver_stream.errors import ServiceError
from kserver_stream.mqtt.connecting.connection import Connection, ConnectionLostError
from kserver_stream.mqtt.connecting.handshake import TRIES, Handshake
from kserver_stream.mqtt.receiving.delivery import Delivery
from kserver_stream.mqtt.settings import BrokerSettings


async def connect_and_subscribe(
    broker: BrokerSettings, topics: Sequence[str], on_message: Callable[[Delivery], None]
) -> Connection:
    """A clean session on the first broker that accepts one."""

    def receive(delivery: Delivery) -> None:
        delivery.connection.acknowledge(delivery)
        on_message(delivery)

    failures = {}
    for url in broker.urls:
        for _ in range(TRIES):
            try:
                connection = await Handshake(broker, url).connect(receive)
                await connection.subscribe(topics)
                return connection
            except ConnectionLostError as error:
                failures[url] = f"{url}: {error}"
                if error.event == "subscription_refused":
                    raise ServiceError(failures[url]) from None
                if not error.is_hang_up:
                    break
    causes = "; ".join(failures.values())
    raise ServiceError(f"cannot connect to a broker ({causes}). Is one running?")


@asynccontextmanager
async def listening(
    broker: BrokerSettings, topics: Sequence[str], on_message: Callable[[Delivery], None]
) -> AsyncIterator[Connection]:
    connection = await connect_and_subscribe(broker, topics, on_message)
    try:
        yield connection
    finally:
        await connection.close()


async def refusal_on_mqtt5(broker: BrokerSettings, topic: str, payload: bytes) -> int:
    """Publishes on a connection of its own. Returns the code of a refusal, or 0 for none heard.

    On MQTT 3.1.1 a broker may confirm what it drops. Most can say why when asked this way.
    """
    codes = asyncio.Queue[int]()
    try:
        async with listening(replace(broker, mqtt5=True), (), lambda _: None) as connection:
            connection.on_confirmed = lambda _, code: codes.put_nowait(code)
            connection.publish(topic, payload)
            return await codes.get()
    except ServiceError:
        return 0
