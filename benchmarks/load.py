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
from kserver_stream.mqtt.connecting.clean_session import listening
from kserver_stream.mqtt.connecting.connection import Connection
from kserver_stream.mqtt.receiving.delivery import Delivery
from kserver_stream.mqtt.settings import BrokerSettings, BrokerUrl
from kserver_stream.service.runner import run_loop
from tests.support.processes import SAMPLE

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
    return _driven(url, topics, [topics.assignments], lambda _: True, payloads, outstanding)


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
    return _driven(url, topics, heard, is_done, payloads, outstanding)


def _driven(
    url: str,
    topics: Topics,
    heard: list[str],
    is_answer: Callable[[Delivery], bool],
    payloads: list[bytes],
    outstanding: int,
) -> list[float]:
    times: list[float] = []
    unsent, finished = iter(payloads), asyncio.Event()

    def send_next(link: Connection) -> None:
        if (payload := next(unsent, None)) is not None:
            link.publish(topics.requests, payload)

    def on_message(delivery: Delivery) -> None:
        if is_answer(delivery):
            times.append(time.perf_counter())
            send_next(delivery.connection)
            if len(times) > len(payloads):
                finished.set()

    async def drive() -> None:
        async with listening(BrokerSettings((BrokerUrl.parse(url),)), heard, on_message) as link:
            times.append(time.perf_counter())
            for _ in range(outstanding):
                send_next(link)
            await asyncio.wait_for(finished.wait(), 600)

    with ThreadPoolExecutor(1) as thread:  # the browser's driver may own this thread's loop
        thread.submit(run_loop, drive()).result()
    return times
