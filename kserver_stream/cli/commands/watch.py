import asyncio
import logging
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from kserver_stream.cli.options.broker import BrokerOptions, JobsOption, TopicOptions
from kserver_stream.cli.options.fleet import FileOptions
from kserver_stream.cli.options.groups import option
from kserver_stream.cli.output import print_json
from kserver_stream.dispatch.messages.topics import ORDERS
from kserver_stream.errors import RefusalError, ServiceError
from kserver_stream.formats.wire.payloads import decode
from kserver_stream.formats.wire.topics import Topics
from kserver_stream.graph.street_names import add_streets
from kserver_stream.mqtt.connecting.command_client import listening
from kserver_stream.mqtt.connecting.connection import Connection, ConnectionLostError
from kserver_stream.mqtt.receiving.delivery import Delivery
from kserver_stream.mqtt.settings import BrokerSettings
from kserver_stream.service.runner import on_hangup, run_loop, stop_on_signals

log = logging.getLogger(__name__)


def watch(
    connection: BrokerOptions,
    naming: TopicOptions,
    files: FileOptions,
    count: Annotated[int | None, option("--count", "End after this many messages.", min=1)] = None,
    jobs: JobsOption = False,
    network: Annotated[
        Path | None,
        option("--network", "The service's network, to name the streets in all messages."),
    ] = None,
) -> None:
    """Follow what a service publishes, decoded, as JSON Lines."""
    streets = {} if network is None else files.read_network(network).street_names
    run_loop(_watch(connection.settings(), replace(naming.topics, has_jobs=jobs), count, streets))


async def _watch(
    broker: BrokerSettings, topics: Topics, left: int | None, streets: dict[str, str]
) -> None:
    stop, failures = stop_on_signals(), list[OSError]()

    has_jobs = asyncio.Event()
    if topics.has_jobs:
        has_jobs.set()

    def show(delivery: Delivery) -> None:
        nonlocal left
        try:
            if not stop.is_set() and _print(delivery, topics, streets):
                has_jobs.set()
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
    optional, must_reconnect = [topics.closures], asyncio.Event()
    on_hangup(must_reconnect.set)
    while not stop.is_set():
        must_reconnect.clear()
        async with listening(broker, heard, show) as connection:
            loss = await connection.until_lost(stop, must_reconnect, has_jobs)
            if loss is None and not stop.is_set() and not must_reconnect.is_set():
                loss = await _subscribe(connection, [topics.jobs, f"{topics.base}/{ORDERS}+"])
                if loss is None and (refusal := await _subscribe(connection, optional)):
                    # Access rules from before there were closures may not let it read them.
                    log.warning("closures_unread", extra={"cause": str(refusal)})
                    optional.clear()
                    continue
                loss = loss or await connection.until_lost(stop, must_reconnect)
            if loss and not stop.is_set():
                raise ServiceError(f"the broker was lost: {loss}")
    if failures:
        raise failures[0]


async def _subscribe(connection: Connection, topics: list[str]) -> ConnectionLostError | None:
    try:
        await connection.subscribe(topics)
    except ConnectionLostError as error:
        return error
    return None


def _print(delivery: Delivery, topics: Topics, streets: dict[str, str]) -> bool:
    """Returns whether it is the status of a service that has jobs."""
    topic, message = delivery.topic.decode(), None
    try:
        if delivery.payload or not topic.startswith((f"{topics.base}/{ORDERS}", topics.closures)):
            message = decode(delivery.payload, limited=False)
        for item in message if isinstance(message, list) else [message]:
            if isinstance(item, dict):
                add_streets(item, streets)
        print_json({"topic": topic, "payload": message}, flush=True)
    except (RefusalError, TypeError):  # not the service's: anyone may publish here
        print_json({"topic": topic, "unreadable_bytes": len(delivery.payload)}, flush=True)
    return topic == topics.status and isinstance(message, dict) and message.get("jobs") is True
