"""What a request log holds, whatever its format."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.changes import Change
from kserver_stream.dispatch.recent import Id


@dataclass(frozen=True, slots=True)
class Requests:
    """A run of requests, as columns."""

    nodes: Sequence[str]
    lines: Sequence[int]
    ids: Sequence[Id | None] | None = None
    times: Sequence[Any] | None = None
    journalled: bool = False  # exported from a journal, so known to be no repeats
    terms: Sequence[Message] | None = None  # each request's further keys, as a message has them

    def rows(self) -> Iterator[tuple[Id | None, str, Any, int]]:
        """Each request's id, node, time and line."""
        nothing = [None] * len(self.nodes)
        return zip(self.ids or nothing, self.nodes, self.times or nothing, self.lines, strict=True)


@dataclass(frozen=True, slots=True)
class LoggedChange:
    id: Id | None
    change: Change
    line: int
    time: Any = None
    journalled: bool = False


@dataclass(frozen=True, slots=True)
class LoggedSnapshot:
    """Where the export of a pruned journal starts."""

    snapshot: Message
    line: int


@dataclass(frozen=True, slots=True)
class BadRow:
    error: Exception  # names the file and the line


LogEntry = Requests | LoggedChange | LoggedSnapshot | BadRow
