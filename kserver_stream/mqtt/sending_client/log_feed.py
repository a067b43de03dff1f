"""Feeds a log to a running service, at the recorded pace or flat out."""

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Iterator
from typing import Any

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.messages.encoding import pack
from kserver_stream.dispatch.messages.fields import read_id
from kserver_stream.dispatch.messages.topics import CLOCK
from kserver_stream.errors import InputError, RefusalError
from kserver_stream.formats.logs.bad_rows import BadRows
from kserver_stream.formats.logs.entries import BadRow, LogEntry, LoggedMessage, Requests
from kserver_stream.formats.logs.times.reader import TimeReader
from kserver_stream.mqtt.sending_client.requester import Requester

_MOST_BATCH_BYTES = 500_000  # well under a message's limit, also with generated ids
_LONG_WAIT_SECONDS = 10

log = logging.getLogger(__name__)


class Pace:
    """A step backwards in the log costs no time, and the pace goes on from there."""

    def __init__(self, speed: float, times: TimeReader) -> None:
        self._speed = speed
        self._times = times
        self._previous: float | None = None
        self._due = 0.0
        self._has_stepped_back = False

    def seconds_until(self, logged: Any) -> float:
        seconds = self._times.seconds(logged)
        if seconds is None:
            if self._previous is None:
                raise InputError("--speed needs a time here; name it with --log-columns time=NAME")
            return 0
        if self._previous is None:
            self._due = time.monotonic()
        else:
            if seconds < self._previous and not self._has_stepped_back:
                self._has_stepped_back = True
                log.warning("time_goes_backwards", extra={"first_at": logged})
            self._due += max(seconds - self._previous, 0) / self._speed
        self._previous = seconds
        return self._due - time.monotonic()


class LogFeed:
    def __init__(
        self, requester: Requester, bad_rows: BadRows, pace: Pace | None, batch_size: int
    ) -> None:
        self._requester = requester
        self._bad_rows = bad_rows
        self._pace = pace
        self._batch_size = batch_size
        self._batch: list[Message] = []
        self._lines: list[int] = []
        self._bytes = 0

    async def run(self, entries: Iterator[LogEntry], may_block: bool) -> None:
        """Each answer's tag is its line. `may_block` is for a log that is still being written."""
        async for entry in self._read(entries, may_block):
            if isinstance(entry, Requests):
                await self._send_requests(entry)
                continue
            await self._flush()
            if isinstance(entry, LoggedMessage):
                if await self._wait_for(entry.time, entry.line):
                    await self._send_other(entry)
            elif isinstance(entry, BadRow):
                self._bad_rows.report(entry.error)
            elif entry.plan is None:
                self._bad_rows.refuse(entry.line, "a running service cannot take a snapshot")
        await self._flush()

    async def _read(self, entries: Iterator[LogEntry], may_block: bool) -> AsyncIterator[LogEntry]:
        while (
            entry := await asyncio.to_thread(next, entries, None)
            if may_block
            else next(entries, None)
        ):
            yield entry
            if may_block:
                await self._flush()
                await self._requester.finish()

    async def _send_other(self, entry: LoggedMessage) -> None:
        if await self._is_sendable(entry.message, entry.line):
            if entry.topic == "control":
                await self._requester.change(entry.message, entry.line)
            elif entry.topic != CLOCK:
                # A journal holds only places that counted. Today their times would be outdated.
                late = {"tst": None} if entry.journalled and "tst" in entry.message else {}
                await self._requester.report(entry.topic, entry.message | late)

    async def _is_sendable(self, message: Message, line: int) -> bool:
        """The service's refusal of a bad id would come back without it."""
        try:
            read_id(message.get("id"))
            pack(message)
        except (RefusalError, ValueError, OverflowError) as error:
            await self._flush()
            self._bad_rows.refuse(line, error)
            return False
        return True

    async def _send_requests(self, requests: Requests) -> None:
        for request, logged, line in requests.messages():
            if not (await self._wait_for(logged, line) and await self._is_sendable(request, line)):
                continue
            self._batch.append(request)
            self._lines.append(line)
            self._bytes += len(pack(request))
            if len(self._batch) >= self._batch_size or self._bytes > _MOST_BATCH_BYTES:
                await self._flush()

    async def _wait_for(self, logged: Any, line: int) -> bool:
        """Returns False for a row that is skipped."""
        try:
            wait = self._pace.seconds_until(logged) if self._pace else 0
        except InputError as error:
            self._bad_rows.refuse(line, error)
            return False
        if wait > _LONG_WAIT_SECONDS:
            log.info("waiting", extra={"seconds": round(wait), "line": line})
        if wait > 0:
            due = time.monotonic() + wait
            await self._flush()
            await self._requester.pause(due - time.monotonic())
        return True

    async def _flush(self) -> None:
        if self._batch:
            await self._requester.ask(self._batch, self._lines)
            self._batch, self._lines, self._bytes = [], [], 0
