"""A fleet's session with PostgreSQL, for the event loop. All that waits for it runs on threads."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, asynccontextmanager
from threading import Thread
from typing import TypeVar

from kserver_stream.journal.stores.address import Database
from kserver_stream.journal.stores.base import StoreLostError
from kserver_stream.journal.stores.postgres.session import Session
from kserver_stream.journal.stores.postgres.store import LastSeen, PostgresStore

Result = TypeVar("Result")

_BEATS_PER_TIMEOUT = 5


class DatabaseSession:
    """Once it has failed, it is not used again."""

    def __init__(self, database: Database, fleet: str, timeout: float, seen: LastSeen) -> None:
        self._timeout = timeout
        self._session = Session(database, writes=True, timeout=timeout)
        self.store = PostgresStore(self._session, fleet, seen)
        self.stack = ExitStack()
        self.stack.callback(self.store.close)
        self._threads = ThreadPoolExecutor(2, "database")  # the heartbeat goes on during recovery

    async def connect(self) -> None:
        """Silent hosts can make this take long, and nothing interrupts it. So no exit waits."""
        connected: Future[object] = Future()
        connected.set_running_or_notify_cancel()

        def connect() -> None:
            try:
                connected.set_result(self._session.connect())
            except Exception as error:
                connected.set_exception(self.store.explained(error))

        Thread(target=connect, name="database", daemon=True).start()
        await asyncio.wrap_future(connected)

    async def run(self, action: Callable[[], Result]) -> Result:
        """Without a timeout of its own: use it within `heartbeat`."""
        return await asyncio.get_running_loop().run_in_executor(self._threads, action)

    async def ask(self, action: Callable[[], Result]) -> Result:
        """Gives up once the database has answered no statement at all for the timeout."""
        asked_at = time.monotonic()
        answer = asyncio.get_running_loop().run_in_executor(self._threads, action)
        try:
            while not answer.done():
                silence = time.monotonic() - max(asked_at, self._session.answered_at)
                if silence >= self._timeout:
                    raise StoreLostError(f"the database gave no answer in {self._timeout:g} s")
                await asyncio.wait([answer], timeout=self._timeout - silence)
            return answer.result()
        finally:
            answer.cancel()

    @asynccontextmanager
    async def heartbeat(self) -> AsyncIterator[None]:
        """Keeps the session alive however long the block takes, and ends that if it is lost."""

        async def beat() -> None:
            while True:
                await asyncio.sleep(self._timeout / _BEATS_PER_TIMEOUT)
                await self.ask(self.store.confirm)

        await self.ask(self.store.confirm)
        async with asyncio.TaskGroup() as tasks:
            beating = tasks.create_task(beat())
            yield
            beating.cancel()

    async def close(self) -> None:
        def finish() -> None:
            self._threads.shutdown()
            self.stack.close()

        self._session.sever()
        await asyncio.to_thread(finish)
