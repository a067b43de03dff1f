"""Runs a log through a fleet, by the rules of the live service."""

import logging
from collections.abc import Iterable, Iterator

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.fleet import Fleet
from kserver_stream.dispatch.recent import DEFAULT_REMEMBERED, Id, RecentIds
from kserver_stream.errors import InputError, RefusalError
from kserver_stream.formats.logs.entries import (
    BadRow,
    LogEntry,
    LoggedChange,
    LoggedSnapshot,
    Requests,
)
from kserver_stream.formats.source import FileError
from kserver_stream.formats.wire.payloads import MAX_ID_BYTES, Encoding, checked_request

_LOGGED_SKIPS = 10
_WORTH_A_BATCH = 8

log = logging.getLogger(__name__)


class BadRows:
    """Stops at the first bad row, or counts them all."""

    def __init__(self, file: str, skip: bool) -> None:
        self.file = file
        self.skip = skip
        self.count = 0

    def refuse(self, line: int, cause: object) -> None:
        if isinstance(cause, RefusalError) and cause.code == "id_conflict":
            cause = f"{cause} (if these are no request ids, pass --log-columns id=none)"
        self.report(FileError(self.file, line, cause))

    def report(self, error: Exception) -> None:
        if not self.skip:
            raise InputError(f"{error} (--skip-bad goes on past bad rows)")
        self.count += 1
        if self.count <= _LOGGED_SKIPS:
            log.warning("row_skipped", extra={"cause": str(error)})


class Replay:
    def __init__(self, fleet: Fleet, bad_rows: BadRows, remember: int = DEFAULT_REMEMBERED) -> None:
        self.fleet = fleet
        self.bad_rows = bad_rows
        self._recent = RecentIds(remember)
        self._requests = self._duplicates = self._changes = 0

    def assignments(self, entries: Iterable[LogEntry]) -> Iterator[bytes]:
        """Each assignment as JSON. A repeated id gets its first assignment again."""
        for requests in self._runs(entries):
            yield from self._serve_each(requests)

    def run(self, entries: Iterable[LogEntry]) -> None:
        """Serves the log without spelling out assignments."""
        for requests in self._runs(entries):
            if not self._serve_together(requests):
                for _ in self._serve_each(requests):
                    pass

    def summary(self) -> Message:
        return {
            "requests": self._requests,
            "skipped": self.bad_rows.count,
            "total_cost": self.fleet.total_cost,
            "duplicates": self._duplicates,
            "changes": self._changes,
            "policy": self.fleet.policy,
            "servers": len(self.fleet),
        }

    def _runs(self, entries: Iterable[LogEntry]) -> Iterator[Requests]:
        for entry in entries:
            match entry:
                case Requests():
                    yield entry
                case LoggedChange():
                    self._change(entry)
                case LoggedSnapshot():
                    self._restore(entry)
                case BadRow():
                    self.bad_rows.report(entry.error)

    def _serve_each(self, requests: Requests) -> Iterator[bytes]:
        for request_id, node, _, line in requests.rows():
            try:
                yield self._serve(request_id, node, requests.journalled)
            except RefusalError as refusal:
                self.bad_rows.refuse(line, refusal)

    def _serve(self, request_id: Id | None, node: str, journalled: bool) -> bytes:
        if request_id is not None:
            checked_request(request_id, node)
            node = self.fleet.tree.spelling(node)
            if not journalled and (earlier := self._recent.repeat_of(request_id, node)):
                self._duplicates += 1
                if self._duplicates == 1:
                    log.warning(
                        "id_repeated", extra={"first": request_id, "effect": "moves nothing"}
                    )
                return earlier[2]
        # A copy, because the encoder's own result holds on to a far larger buffer.
        assignment = bytes(memoryview(Encoding.JSON.dump(self.fleet.assign(node, request_id))))
        self._requests += 1
        if request_id is not None:
            self._recent.add((request_id, node, assignment))
        return assignment

    def _serve_together(self, requests: Requests) -> bool:
        """The quick way. Returns False, having changed nothing, if a request needs a look."""
        ids = requests.ids or ()
        if len(requests.nodes) < _WORTH_A_BATCH or not self._recent.are_new_requests(ids):
            return False
        if max(map(len, map(str, ids)), default=0) > MAX_ID_BYTES // 4:
            return False
        try:
            self.fleet.serve_many(requests.nodes)
        except RefusalError:
            return False
        self._requests += len(requests.nodes)
        if ids:
            self._recent.add_requests(ids, self.fleet.tree.spellings(requests.nodes))
        return True

    def _change(self, entry: LoggedChange) -> None:
        try:
            change = entry.change.resolved(self.fleet)
            if not (entry.id is None or entry.journalled) and self._recent.repeat_of(
                entry.id, change
            ):
                self._duplicates += 1
                return
            change.apply(self.fleet)
        except RefusalError as refusal:
            self.bad_rows.refuse(entry.line, refusal)
            return
        self._changes += 1
        if entry.id is not None:
            self._recent.add((entry.id, change, b""))

    def _restore(self, entry: LoggedSnapshot) -> None:
        try:
            restored = Fleet.restore(self.fleet.tree, entry.snapshot, self.fleet.engine)
            if restored.policy != self.fleet.policy:
                raise InputError(f"the log starts from a snapshot; pass --policy {restored.policy}")
        except InputError as error:
            raise FileError(self.bad_rows.file, entry.line, error) from None
        self.fleet = restored
