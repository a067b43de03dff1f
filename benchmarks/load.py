"""Puts load on a fleet's topics. The same code drives the service and the echo."""

import asyncio
import random
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import msgpack

from kserver_stream import read_tree
from kserver_stream.formats.wire.topics import Topics
from kserver_stream.mqtt.client import listening
from kserver_stream.mqtt.delivery import Delivery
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
    driving = _drive(url, Topics(fleet=fleet), iter(payloads), len(payloads), outstanding)
    with ThreadPoolExecutor(1) as thread:  # the browser's driver may own this thread's loop
        return thread.submit(run_loop, driving).result()


async def _drive(
    url: str, topics: Topics, unsent: Iterator[bytes], total: int, outstanding: int
) -> list[float]:
    times: list[float] = []
    finished = asyncio.Event()

    def send_next() -> None:
        if (payload := next(unsent, None)) is not None:
            link.publish(topics.requests, payload)

    def on_answer(_: Delivery) -> None:
        times.append(time.perf_counter())
        send_next()
        if len(times) > total:
            finished.set()

    broker = BrokerSettings((BrokerUrl.parse(url),))
    async with listening(broker, [topics.assignments], on_answer) as link:
        times.append(time.perf_counter())
        for _ in range(outstanding):
            send_next()
        await asyncio.wait_for(finished.wait(), 600)
    return times
