"""What a request log holds, whatever its format."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import Any

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.repeats.recent_ids import Id
from kserver_stream.formats.source import FileError


@dataclass(frozen=True, slots=True)
class Requests:
    """A run of requests, as columns."""

    nodes: Sequence[str]
    lines: Sequence[int]
    ids: Sequence[Id | None] | None = None
    times: Sequence[Any] | None = None
    journalled: bool = False  # exported from a journal, so known to be no repeats
    extras: Sequence[Message] | None = None  # each request's further keys, as a message has them

    def part(self, start: int, stop: int) -> "Requests":
        rows = slice(start, stop)
        ids, times = self.ids and self.ids[rows], self.times and self.times[rows]
        extras = self.extras and self.extras[rows]
        return Requests(self.nodes[rows], self.lines[rows], ids, times, self.journalled, extras)

    def pairs(self) -> list[tuple[Id | None, str]]:
        return list(zip(self.ids or repeat(None), self.nodes, strict=False))

    def message(self, position: int) -> tuple[Message, Any, int]:
        """One request as it would be sent, with its time and line."""
        message = {"id": self.ids[position] if self.ids else None, "node": self.nodes[position]}
        if self.extras and (extras := self.extras[position]):
            message = (message if message["node"] else {"id": message["id"]}) | extras
        return message, self.times[position] if self.times else None, self.lines[position]

    def messages(self) -> Iterator[tuple[Message, Any, int]]:
        return map(self.message, range(len(self.nodes)))


@dataclass(frozen=True, slots=True)
class LoggedMessage:
    """A command, a report or a tick of the clock. Its topic is relative to the fleet's."""

    topic: str
    message: Any
    line: int
    time: Any = None
    journalled: bool = False


@dataclass(frozen=True, slots=True)
class LoggedSnapshot:
    """Where an export starts: a network's spanning tree, or the state if history was pruned."""

    snapshot: Message | None
    line: int
    plan: list[list[str]] | None = None


@dataclass(frozen=True, slots=True)
class BadRow:
    error: FileError


LogEntry = Requests | LoggedMessage | LoggedSnapshot | BadRow


def only_requests(entries: Iterable[LogEntry], reason: str) -> Iterator[Requests | BadRow]:
    """Warns of what it leaves out, for this reason."""
    left_out = 0
    for entry in entries:
        if isinstance(entry, Requests | BadRow):
            yield entry
        elif not (isinstance(entry, LoggedSnapshot) and entry.plan):
            left_out += 1
    if left_out:
        logging.getLogger(__name__).warning(
            "fleet_changes_left_out", extra={"count": left_out, "reason": reason}
        )
