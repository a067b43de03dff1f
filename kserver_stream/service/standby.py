"""Serves the fleets on a database that this instance can get, and stands by for the others.

1. Ask for the fleet's lock, again and again.   A standby has no connection to the broker.
2. Recover the state, and start the heartbeat.
3. Connect under the fleet's client id.         The broker hands over all that is unacknowledged.
4. If the database fails or is silent, drop the state and the broker, and go back to 1.

All that waits for the database runs on threads.
"""

import asyncio
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, asynccontextmanager
from functools import partial
from typing import TypeVar

from kserver_stream.journal.stores.address import Database
from kserver_stream.journal.stores.base import StoreLostError
from kserver_stream.journal.stores.postgres.store import PostgresStore
from kserver_stream.mqtt.settings import BrokerSettings
from kserver_stream.service.fleet_host import FleetHost, serve_until_stopped
from kserver_stream.service.instance import Instance

Result = TypeVar("Result")

_ASKING_SECONDS = 0.2
_RETRY_SECONDS = 0.5
_BEATS_A_TIMEOUT = 5


class _Session:
    """One connection to the database. Once it has failed, it is not used again."""

    def __init__(self, database: Database, host: FleetHost) -> None:
        self._timeout = host.settings.journal.heartbeat_timeout
        self.store = PostgresStore(database, host.name, self._timeout)
        self.stack = ExitStack()
        self.stack.callback(self.store.close)
        self._threads = ThreadPoolExecutor(2, "database")  # the heartbeat goes on during recovery

    async def run(self, action: Callable[[], Result]) -> Result:
        return await asyncio.get_running_loop().run_in_executor(self._threads, action)

    async def ask(self, question: Callable[[], Result]) -> Result:
        try:
            return await asyncio.wait_for(self.run(question), self._timeout)
        except TimeoutError:
            raise StoreLostError(f"the database gave no answer in {self._timeout:g} s") from None

    async def beat(self) -> None:
        while True:
            await self.ask(self.store.confirm)
            await asyncio.sleep(self._timeout / _BEATS_A_TIMEOUT)

    async def close(self) -> None:
        def finish() -> None:
            self._threads.shutdown()
            self.stack.close()

        self.store.sever()
        await asyncio.to_thread(finish)


class _Watch:
    """Over one fleet."""

    def __init__(self, host: FleetHost, database: Database, instance: Instance) -> None:
        self._host = host
        self._database = database
        self._instance = instance
        self._last_said = ""

    async def keep(self, broker: BrokerSettings) -> None:
        """Until the fleet's pipeline is stopped."""
        name, is_stopped = self._host.name, False
        while not is_stopped:
            session = _Session(self._database, self._host)
            try:
                await self._wait_for_the_lock(session)
                async with asyncio.TaskGroup() as tasks:
                    heartbeat = tasks.create_task(session.beat())
                    await self._serve(session, broker)
                    heartbeat.cancel()
                is_stopped = True
            except* StoreLostError as losses:
                self._note_loss(losses)
            finally:
                self._instance.release(name)
                await session.close()
            is_stopped |= self._instance.is_stopping
            await asyncio.sleep(0 if is_stopped else _RETRY_SECONDS)

    async def _wait_for_the_lock(self, session: _Session) -> None:
        instance, name = self._instance, self._host.name
        await session.ask(partial(self._host.check, session.store))
        while True:
            await session.ask(session.store.confirm)  # so that a dead one holds up no other's turn
            async with instance.turn:
                if (has_room := instance.has_room) and await session.ask(session.store.try_to_own):
                    instance.claim(name)
                    self._last_said = ""
                    return
            instance.standby[name] = True
            cause = "another instance serves it" if has_room else "this one is at its --max-fleets"
            if self._is_news(cause):
                self._host.log.info("standing_by", state=str(self._database), cause=cause)
            await asyncio.sleep(_ASKING_SECONDS)

    async def _serve(self, session: _Session, broker: BrokerSettings) -> None:
        state = await session.run(partial(self._host.recover, session.stack, session.store))
        self._instance.add(pipeline := self._host.pipeline(state))
        await serve_until_stopped(pipeline, broker)

    def _note_loss(self, loss: BaseException) -> None:
        while isinstance(loss, BaseExceptionGroup):
            loss = loss.exceptions[0]
        if self._host.name in self._instance.claimed:
            self._host.log.error("database_lost", cause=str(loss))
        elif self._is_news(str(loss)):
            self._host.log.error("database_unreachable", cause=str(loss))

    def _is_news(self, cause: str) -> bool:
        is_news, self._last_said = cause != self._last_said, cause
        return is_news


@asynccontextmanager
async def standing_by(instance: Instance, broker: BrokerSettings) -> AsyncIterator[None]:
    """The block must end by stopping the instance. Each fleet then gives up its lock last."""
    async with asyncio.TaskGroup() as tasks:
        watches = {
            host.name: tasks.create_task(_Watch(host, database, instance).keep(broker))
            for host in instance.shared
            if isinstance(database := host.settings.journal.state, Database)
        }
        yield
        for name in instance.standby:
            watches[name].cancel()
