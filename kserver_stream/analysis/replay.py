"""Hands a log to a dispatcher."""

import logging
from collections.abc import Iterable, Iterator
from typing import Any

from kserver_stream.analysis.missing_skills import MissingSkills
from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.dispatcher import Dispatcher
from kserver_stream.dispatch.jobs.microseconds import to_moment
from kserver_stream.dispatch.messages.topics import REPORTS
from kserver_stream.dispatch.outcome import Outcome
from kserver_stream.errors import InputError, RefusalError
from kserver_stream.formats.logs.bad_rows import BadRows
from kserver_stream.formats.logs.entries import (
    BadRow,
    LogEntry,
    LoggedMessage,
    LoggedSnapshot,
    Requests,
)
from kserver_stream.formats.logs.times.reader import TimeReader
from kserver_stream.formats.source import FileError

_SERVED_AT_ONCE = 256  # so that their answers are printed while they are still in the cache

log = logging.getLogger(__name__)


class Replay:
    def __init__(
        self, dispatcher: Dispatcher, bad_rows: BadRows, times: TimeReader | None = None
    ) -> None:
        """Only jobs need times. A row without one has that of the row before."""
        self.dispatcher = dispatcher
        self.bad_rows = bad_rows
        self._times = times or TimeReader()
        self._now = 0.0
        self._skills = MissingSkills(dispatcher)
        self.duplicates = self._changes = 0
        self._seq_at_start = dispatcher.fleet.seq
        self._has_reports = False

    def outcomes(self, entries: Iterable[LogEntry]) -> Iterator[Outcome]:
        """What comes of the log, piece by piece, as the dispatcher writes it."""
        for entry in entries:
            for outcome in self._take_entry(entry):
                self._count(outcome)
                yield outcome
        self.bad_rows.finish()
        self._warn_of_silence()

    def summary(self) -> Message:
        fleet, jobs = self.dispatcher.fleet, self.dispatcher.jobs
        return {
            "requests": fleet.seq - self._seq_at_start,
            "skipped": self.bad_rows.count,
            "total_cost": fleet.total_cost,
            "duplicates": self.duplicates,
            "changes": self._changes,
            "policy": fleet.policy,
            "servers": len(fleet),
        } | ({"events": jobs.tracker.events, "open_jobs": len(jobs.tracker.open)} if jobs else {})

    def _take_entry(self, entry: LogEntry) -> Iterator[Outcome]:
        match entry:
            case Requests() if len(entry.nodes) > _SERVED_AT_ONCE:
                for start in range(0, len(entry.nodes), _SERVED_AT_ONCE):
                    yield from self._take_requests(entry.part(start, start + _SERVED_AT_ONCE))
            case Requests():
                yield from self._take_requests(entry)
            case LoggedMessage():
                yield from self._take(
                    entry.topic, entry.message, entry.time, entry.line, entry.journalled
                )
            case LoggedSnapshot():
                self._restore(entry)
            case BadRow():
                self.bad_rows.report(entry.error)

    def _take_requests(self, requests: Requests) -> Iterator[Outcome]:
        plain = [] if requests.extras or self.dispatcher.jobs else requests.pairs()
        position = 0
        while position < len(requests.nodes):
            if plain:
                outcome = Outcome()
                position = self.dispatcher.take_plain(plain, position, outcome)
                yield outcome
            if position < len(requests.nodes):
                yield from self._take("requests", *requests.message(position), requests.journalled)
                position += 1

    def _take(
        self, topic: str, message: Any, time: Any, line: int, is_new: bool
    ) -> Iterator[Outcome]:
        if self.dispatcher.jobs and not self._set_clock(time, line):
            return
        self._has_reports |= topic.startswith(REPORTS)
        inputs, outcome = self.dispatcher.read(topic, message)[0], Outcome()
        self.dispatcher.take(topic, inputs, outcome, self._now, is_new)
        yield outcome
        if outcome.errors:
            _, code, cause = outcome.errors[0]
            self.bad_rows.refuse(line, RefusalError(code, cause))
        elif outcome.results and not (result := outcome.results[0])["ok"]:
            self.bad_rows.refuse(line, RefusalError(result["error"], result["message"]))
        elif topic == "requests" and self.dispatcher.jobs and "skills" in message:
            self._skills.check(inputs[0][1].keys.get("skills", ()), line)

    def _set_clock(self, time: Any, line: int) -> bool:
        """Returns False for a row that is skipped."""
        try:
            if (seconds := self._times.seconds(time)) is not None:
                to_moment(seconds)
                self._now = seconds
        except InputError as error:
            self.bad_rows.refuse(line, error)
            return False
        return True

    def _count(self, outcome: Outcome) -> None:
        if outcome.repeats and not self.duplicates:
            first = outcome.repeats[0]
            log.warning("id_repeated", extra={"first": first, "effect": "moves nothing"})
        self.duplicates += len(outcome.repeats)
        self._changes += len(outcome.changes)

    def _warn_of_silence(self) -> None:
        if (jobs := self.dispatcher.jobs) is None or jobs.tracker.presence.timeout is None:
            return
        if not self._has_reports:
            advice = (
                "under --silence a server is offline, and gets no job, until its first report. "
                "Leave out --silence, or add the vehicles' reports to the log"
            )
            log.warning("log_has_no_reports", extra={"file": self.bad_rows.file, "advice": advice})

    def _restore(self, entry: LoggedSnapshot) -> None:
        before = self.dispatcher.fleet
        try:
            if entry.plan is not None:
                self.dispatcher.follow_plan(entry.plan)
                return
            self.dispatcher.restore(entry.snapshot or {})
            if (policy := self.dispatcher.fleet.policy) != before.policy:
                raise InputError(f"the log starts from a snapshot; pass --policy {policy}")
        except InputError as error:
            raise FileError(self.bad_rows.file, entry.line, error) from None
        self._seq_at_start += self.dispatcher.fleet.seq - before.seq
