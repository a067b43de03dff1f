"""Hands a log to a dispatcher."""

import logging
from collections.abc import Iterable, Iterator

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.dispatcher import Dispatcher, Input
from kserver_stream.dispatch.inputs import read_request
from kserver_stream.dispatch.outcome import Outcome
from kserver_stream.errors import InputError, RefusalError
from kserver_stream.formats.logs.bad_rows import BadRows
from kserver_stream.formats.logs.entries import (
    BadRow,
    LogEntry,
    LoggedChange,
    LoggedSnapshot,
    Requests,
)
from kserver_stream.formats.source import FileError

log = logging.getLogger(__name__)


class Replay:
    def __init__(self, dispatcher: Dispatcher, bad_rows: BadRows) -> None:
        self.dispatcher = dispatcher
        self.bad_rows = bad_rows
        self.duplicates = self._changes = 0
        self._seq_at_start = dispatcher.fleet.seq

    def outcomes(self, entries: Iterable[LogEntry]) -> Iterator[Outcome]:
        """What comes of the log, piece by piece, as the dispatcher writes it."""
        for entry in entries:
            outcome = Outcome()
            try:
                self._take_entry(entry, outcome)
            except InputError:
                yield outcome  # the rows before a bad one were served
                raise
            self._count(outcome)
            yield outcome

    def summary(self) -> Message:
        fleet = self.dispatcher.fleet
        return {
            "requests": fleet.seq - self._seq_at_start,
            "skipped": self.bad_rows.count,
            "total_cost": fleet.total_cost,
            "duplicates": self.duplicates,
            "changes": self._changes,
            "policy": fleet.policy,
            "servers": len(fleet),
        }

    def _take_entry(self, entry: LogEntry, outcome: Outcome) -> None:
        match entry:
            case Requests():
                if not self.dispatcher.take_together(entry.ids, entry.nodes, outcome):
                    for request_id, node, _, line in entry.rows():
                        request = read_request({"id": request_id, "node": node})
                        self._take("requests", request, line, entry.journalled, outcome)
            case LoggedChange():
                command = (entry.id, entry.change)
                self._take("control", command, entry.line, entry.journalled, outcome)
            case LoggedSnapshot():
                self._restore(entry)
            case BadRow():
                self.bad_rows.report(entry.error)

    def _take(self, topic: str, item: Input, line: int, is_new: bool, outcome: Outcome) -> None:
        self.dispatcher.take(topic, (item,), outcome, is_new)
        if outcome.errors:
            _, code, cause = outcome.errors.pop()
            self.bad_rows.refuse(line, RefusalError(code, cause))
        elif outcome.results and not (result := outcome.results.pop())["ok"]:
            self.bad_rows.refuse(line, RefusalError(result["error"], result["message"]))

    def _count(self, outcome: Outcome) -> None:
        if outcome.repeats and not self.duplicates:
            first = outcome.repeats[0]
            log.warning("id_repeated", extra={"first": first, "effect": "moves nothing"})
        self.duplicates += len(outcome.repeats)
        self._changes += len(outcome.changes)

    def _restore(self, entry: LoggedSnapshot) -> None:
        before = self.dispatcher.fleet
        try:
            self.dispatcher.restore(entry.snapshot)
            if (policy := self.dispatcher.fleet.policy) != before.policy:
                raise InputError(f"the log starts from a snapshot; pass --policy {policy}")
        except InputError as error:
            raise FileError(self.bad_rows.file, entry.line, error) from None
        self._seq_at_start += self.dispatcher.fleet.seq - before.seq
