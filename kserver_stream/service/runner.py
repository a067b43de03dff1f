"""Runs fleets side by side in one event loop, each with its own connection and journal."""

import asyncio
import os
import signal
import sys
from collections.abc import AsyncIterator, Callable, Coroutine, Iterator, Sequence
from contextlib import AsyncExitStack, ExitStack, asynccontextmanager, contextmanager
from typing import Any, TypeVar

from kserver_stream.dispatch.dispatcher_factory import DispatcherFactory
from kserver_stream.journal.stores.address import Database
from kserver_stream.mqtt.settings import BrokerSettings
from kserver_stream.service.fleet_host import FleetHost, serve_until_stopped
from kserver_stream.service.monitoring.logs import log_in_background
from kserver_stream.service.served_fleets import Instance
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
    """Reconnects at SIGHUP. A command on a terminal still ends when the terminal closes."""
    if sys.platform != "win32" and (even_on_a_terminal or not any(map(os.isatty, (0, 1, 2)))):
        asyncio.get_running_loop().add_signal_handler(signal.SIGHUP, reconnect)


@contextmanager
def open_instance(
    fleets: Sequence[tuple[DispatcherFactory, FleetSettings]], most_shared: int | None = None
) -> Iterator[Instance]:
    """Recovers every fleet that is not on a database, or refuses, before anything is connected."""
    all_topics = [settings.topics for _, settings in fleets]
    with ExitStack() as stack:
        pipelines, shared = [], []
        for factory, settings in fleets:
            host = FleetHost(factory, settings, all_topics)
            if isinstance(settings.journal.state, Database):
                shared.append(host)
            else:
                pipelines.append(host.pipeline(host.recover(stack)))
        yield Instance(pipelines, shared, most_shared)


@asynccontextmanager
async def serving(instance: Instance, broker: BrokerSettings) -> AsyncIterator[None]:
    """Serves while the block runs, then finishes the requests already received."""
    async with asyncio.TaskGroup() as tasks, AsyncExitStack() as stack:
        for pipeline in instance.pipelines.values():
            tasks.create_task(serve_until_stopped(pipeline, broker))
        if instance.shared:
            from kserver_stream.service.standby import standing_by  # needs an extra

            await stack.enter_async_context(standing_by(instance, broker))
        yield
        instance.stop()
