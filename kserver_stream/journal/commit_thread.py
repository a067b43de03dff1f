"""A thread that waits on the disk for the event loop.

An executor would do, but it adds a second future and its locks to every request's round trip.
"""

import asyncio
from collections.abc import Callable
from queue import SimpleQueue
from threading import Thread

_Task = tuple[Callable[[], None], asyncio.Future[None]]


class CommitThread:
    def __init__(self) -> None:
        self._tasks: SimpleQueue[_Task | None] = SimpleQueue()
        self._thread = Thread(target=self._work, name="journal")
        self._thread.start()

    def run(self, action: Callable[[], None]) -> asyncio.Future[None]:
        done = asyncio.get_running_loop().create_future()
        self._tasks.put((action, done))
        return done

    def close(self) -> None:
        """Waits for the action that is running."""
        self._tasks.put(None)
        self._thread.join()

    def _work(self) -> None:
        while task := self._tasks.get():
            action, done = task
            failure = None
            try:
                action()
            except Exception as error:
                failure = error
            done.get_loop().call_soon_threadsafe(_set_outcome, done, failure)


def _set_outcome(done: asyncio.Future[None], failure: Exception | None) -> None:
    if done.cancelled():
        return
    if failure is None:
        done.set_result(None)
    else:
        done.set_exception(failure)
