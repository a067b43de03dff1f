"""Runs fleets side by side in one event loop, each with its own connection and journal."""

import asyncio
import gc
import os
import signal
import sys
from collections.abc import AsyncIterator, Callable, Coroutine, Iterator, Sequence
from contextlib import ExitStack, asynccontextmanager, contextmanager
from typing import Any, TypeVar

import structlog

from kserver_stream.dispatch.dispatcher import Dispatcher
from kserver_stream.dispatch.outcome import Writing
from kserver_stream.journal.state import open_state
from kserver_stream.mqtt.settings import BrokerSettings
from kserver_stream.service.logs import log_in_background
from kserver_stream.service.pipeline import Pipeline
from kserver_stream.service.settings import FleetSettings

Result = TypeVar("Result")


def run_loop(main: Coroutine[Any, Any, Result]) -> Result:
    log_in_background()
    if sys.platform == "win32":
        new_loop = asyncio.SelectorEventLoop  # paho needs add_reader
    else:
        from uvloop import new_event_loop as new_loop
    try:
        with asyncio.Runner(loop_factory=new_loop) as runner:
            return runner.run(main)
    except ExceptionGroup as group:
        first: Exception = group
        while isinstance(first, ExceptionGroup):
            first = first.exceptions[0]
        raise first from None


def stop_on_signals() -> asyncio.Event:
    stop, loop = asyncio.Event(), asyncio.get_running_loop()
    for number in (signal.SIGINT, signal.SIGTERM):
        try:
            loop.add_signal_handler(number, stop.set)
        except NotImplementedError:  # Windows
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(stop.set))
    return stop


def on_hangup(reconnect: Callable[[], None], even_on_a_terminal: bool = False) -> None:
    """SIGHUP asks for a new connection. But a command on a terminal ends with that, as usual."""
    if sys.platform != "win32" and (even_on_a_terminal or not any(map(os.isatty, (0, 1, 2)))):
        asyncio.get_running_loop().add_signal_handler(signal.SIGHUP, reconnect)


def ignore_hangup() -> None:
    """While starting: there is no connection to renew yet."""
    if sys.platform != "win32":
        signal.signal(signal.SIGHUP, signal.SIG_IGN)


def tune_collector() -> None:
    """For a process that only serves: rounds make many short-lived objects, and few cycles."""
    gc.freeze()
    gc.set_threshold(50_000, 20, 100)


@contextmanager
def open_pipelines(fleets: Sequence[tuple[Dispatcher, FleetSettings]]) -> Iterator[list[Pipeline]]:
    """Recovers every fleet, or refuses, before anything is connected."""
    all_topics = [settings.topics for _, settings in fleets]
    with ExitStack() as stack:
        pipelines = []
        for dispatcher, settings in fleets:
            folder = settings.journal.state
            has_run_before = folder is not None and any(folder.glob("journal*"))
            dispatcher.write(Writing(settings.encoding, journalled=True, logged=True))
            state = stack.enter_context(open_state(dispatcher, settings.journal))
            fleet = state.fleet
            fleet.tree.names.prepare()  # or the first odd request would hold up the loop
            dispatcher.places.prepare()
            log = structlog.get_logger().bind(fleet=settings.topics.fleet)
            log.info(
                "started",
                nodes=len(fleet.tree),
                servers=len(fleet),
                policy=fleet.policy,
                engine=fleet.engine,
                seq=fleet.seq,
                state=settings.journal.state,
            )
            pipelines.append(Pipeline(state, settings, log, all_topics, has_run_before))
        yield pipelines


@asynccontextmanager
async def serving(pipelines: Sequence[Pipeline], broker: BrokerSettings) -> AsyncIterator[None]:
    """Serves while the block runs, then finishes what is in hand."""
    async with asyncio.TaskGroup() as tasks:
        for pipeline in pipelines:
            tasks.create_task(_serve(pipeline, broker))
        yield
        for pipeline in pipelines:
            pipeline.stop()


async def _serve(pipeline: Pipeline, broker: BrokerSettings) -> None:
    async with asyncio.TaskGroup() as tasks:
        connector = tasks.create_task(pipeline.connector.run(broker))
        await pipeline.run()
        connector.cancel()
    pipeline.log.info("stopped", seq=pipeline.fleet.seq)
