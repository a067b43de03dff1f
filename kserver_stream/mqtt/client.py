"""A client with a clean session, for the commands that talk to a running service."""

from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager

from kserver_stream.errors import ServiceError
from kserver_stream.mqtt.delivery import Delivery
from kserver_stream.mqtt.handshake import Handshake
from kserver_stream.mqtt.link import Link, LinkError
from kserver_stream.mqtt.settings import BrokerSettings


async def subscribed_link(
    broker: BrokerSettings, topics: Sequence[str], on_message: Callable[[Delivery], None]
) -> Link:
    """A clean session on the first broker that accepts one."""

    def receive(delivery: Delivery) -> None:
        delivery.link.acknowledge(delivery)
        on_message(delivery)

    failures = []
    for url in broker.urls:
        try:
            link = await Handshake(broker, url, receive).connect()
        except LinkError as error:
            failures.append(f"{url}: {error}")
            continue
        try:
            await link.subscribe(topics)
        except LinkError as error:
            await link.close()
            raise ServiceError(f"{url}: {error}") from None
        return link
    raise ServiceError(f"cannot connect to a broker ({'; '.join(failures)}). Is one running?")


@asynccontextmanager
async def listening(
    broker: BrokerSettings, topics: Sequence[str], on_message: Callable[[Delivery], None]
) -> AsyncIterator[Link]:
    link = await subscribed_link(broker, topics, on_message)
    try:
        yield link
    finally:
        await link.close()
