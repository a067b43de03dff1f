"""Interrupts a coroutine at each turn of the event loop, to find the one turn that goes wrong."""

import asyncio
import time

from tests.support.processes import PATIENCE

TURNS = range(60)  # enough to connect, subscribe, publish and disconnect


async def pass_turns(count):
    """Each is so slow that a broker's answer comes by the next, as on a busy machine."""
    for _ in range(count):
        time.sleep(0.001)  # noqa: ASYNC251
        await asyncio.sleep(0)


async def assert_ends_when_cancelled(start):
    for turns in TURNS:
        task = asyncio.create_task(start())
        await pass_turns(turns)
        task.cancel()
        await asyncio.wait([task], timeout=PATIENCE)
        assert task.cancelled(), f"after {turns} turns"
