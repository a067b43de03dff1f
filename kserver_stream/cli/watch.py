import asyncio
from typing import Annotated

from kserver_stream.cli.broker_options import BrokerOptions, TopicOptions
from kserver_stream.cli.groups import option
from kserver_stream.cli.output import print_json
from kserver_stream.errors import RefusalError, ServiceError
from kserver_stream.formats.wire.payloads import decode
from kserver_stream.formats.wire.topics import Topics
from kserver_stream.mqtt.client import listening
from kserver_stream.mqtt.delivery import Delivery
from kserver_stream.mqtt.settings import BrokerSettings
from kserver_stream.service.runner import on_hangup, run_loop, stop_on_signals


def watch(
    connection: BrokerOptions,
    naming: TopicOptions,
    count: Annotated[int | None, option("--count", "End after this many messages.", min=1)] = None,
) -> None:
    """Follow what a service publishes, decoded, as JSON Lines."""
    run_loop(_watch(connection.settings(), naming.topics, count))


async def _watch(broker: BrokerSettings, topics: Topics, left: int | None) -> None:
    stop, failures = stop_on_signals(), list[OSError]()

    def show(delivery: Delivery) -> None:
        nonlocal left
        try:
            if not stop.is_set():
                _print(delivery)
        except OSError as error:
            failures.append(error)
        left = left and left - 1
        if left == 0 or failures:
            stop.set()

    heard = [
        topics.status,
        topics.positions,
        topics.assignments,
        topics.errors,
        topics.control_result,
    ]
    must_reconnect = asyncio.Event()
    on_hangup(must_reconnect.set)
    while not stop.is_set():
        must_reconnect.clear()
        async with listening(broker, heard, show) as link:
            if (loss := await link.until_lost(stop, must_reconnect)) and not stop.is_set():
                raise ServiceError(f"the broker was lost: {loss}")
    if failures:
        raise failures[0]


def _print(delivery: Delivery) -> None:
    topic = delivery.topic.decode()
    try:
        print_json({"topic": topic, "payload": decode(delivery.payload, limited=False)}, flush=True)
    except (RefusalError, TypeError):  # not the service's: anyone may publish here
        print_json({"topic": topic, "unreadable_bytes": len(delivery.payload)}, flush=True)
