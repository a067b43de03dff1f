"""Puts load on a fleet's topics. The same code drives the service and the echo."""

import asyncio
import random
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import msgpack

from kserver_stream import read_tree
from kserver_stream.formats.wire.topics import Topics
from kserver_stream.mqtt.connecting.command_client import listening
from kserver_stream.mqtt.connecting.connection import Connection
from kserver_stream.mqtt.receiving.delivery import Delivery
from kserver_stream.mqtt.settings import BrokerSettings, BrokerUrl
from kserver_stream.service.runner import run_loop
from tests.support.processes import SAMPLE

Sent = tuple[str, bytes]  # a topic and a payload

_NODES = read_tree(SAMPLE / "tree.csv").nodes
_ids = count()


def messages(number: int, batch: int = 1) -> list[bytes]:
    rng = random.Random(number)

    def request() -> dict:
        return {"id": f"r{next(_ids)}", "node": rng.choice(_NODES)}

    if batch == 1:
        return [msgpack.packb(request()) for _ in range(number)]
    return [msgpack.packb([request() for _ in range(batch)]) for _ in range(number)]


def arrival_times(url: str, fleet: str, payloads: list[bytes], outstanding: int) -> list[float]:
    """Each answer releases the next message. The first time is that of the start."""
    topics = Topics(fleet=fleet)
    return _driven(
        url, [topics.assignments], lambda _: True, _requests(topics, payloads), outstanding
    )


def job_times(url: str, fleet: str, payloads: list[bytes], outstanding: int) -> list[float]:
    """The same for jobs, each of which ends with its `done` event. Orders are done at once."""
    topics = Topics(fleet=fleet)

    def is_done(delivery: Delivery) -> bool:
        message, topic = delivery.payload and msgpack.unpackb(delivery.payload), delivery.topic
        if message and "route" in message:
            reports = topic.decode().replace("/orders/", "/reports/")
            delivery.connection.publish(reports, msgpack.packb({"done": message["job"]}))
        return bool(message) and message.get("state") == "done"

    heard = [topics.jobs, f"{topics.base}/orders/+"]
    return _driven(url, heard, is_done, _requests(topics, payloads), outstanding)


def report_times(url: str, fleet: str, reports: list[Sent], outstanding: int) -> list[float]:
    """Reports have no answers, so the result of a command after each hundred stands for them."""
    topics, command = Topics(fleet=fleet), msgpack.packb({"command": "none"})
    runs = [
        [*reports[at : at + 100], (topics.control, command)] for at in range(0, len(reports), 100)
    ]
    return _driven(url, [topics.control_result], lambda _: True, runs, outstanding // 100)


def _requests(topics: Topics, payloads: list[bytes]) -> list[list[Sent]]:
    return [[(topics.requests, payload)] for payload in payloads]


def _driven(
    url: str,
    heard: list[str],
    is_answer: Callable[[Delivery], bool],
    runs: list[list[Sent]],
    outstanding: int,
) -> list[float]:
    """Each run of messages has one answer."""
    times: list[float] = []
    unsent, finished = iter(runs), asyncio.Event()

    def send_next(connection: Connection) -> None:
        for topic, payload in next(unsent, ()):
            connection.publish(topic, payload)

    def on_message(delivery: Delivery) -> None:
        if is_answer(delivery):
            times.append(time.perf_counter())
            send_next(delivery.connection)
            if len(times) > len(runs):
                finished.set()

    async def drive() -> None:
        async with listening(
            BrokerSettings((BrokerUrl.parse(url),)), heard, on_message
        ) as connection:
            times.append(time.perf_counter())
            for _ in range(outstanding):
                send_next(connection)
            async with asyncio.timeout(600):
                await finished.wait()

    with ThreadPoolExecutor(1) as thread:  # the browser's driver may own this thread's loop
        thread.submit(run_loop, drive()).result()
    return times
