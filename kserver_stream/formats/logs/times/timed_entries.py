"""Reads the times in a log's entries: each row's own, and those of its keys."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.jobs.keys import Kind
from kserver_stream.errors import InputError
from kserver_stream.formats.logs.column_roles import END_TIME, LOG_KEYS
from kserver_stream.formats.logs.entries import BadRow, LogEntry, LoggedMessage, Requests
from kserver_stream.formats.logs.times.reader import ReadTime, TimeReader
from kserver_stream.formats.logs.times.spellings import TIME_OF_DAY, DateOrderError
from kserver_stream.formats.logs.times.units import seconds_in, unit_of_label
from kserver_stream.formats.source import FileError

_TIME_KEYS = [key.name for key in LOG_KEYS if key.kind is Kind.TIME]


def times_in(entries: Iterable[LogEntry]) -> Iterator[Any]:
    """For a survey. A key's time of day takes its row's date, and so tells nothing."""
    for entry in entries:
        if isinstance(entry, Requests):
            yield from (time for time in entry.times or () if time not in (None, ""))
            values = (own.get(key) for own in entry.extras or () for key in _TIME_KEYS)
            yield from (time for time in values if time and not TIME_OF_DAY.fullmatch(str(time)))


def with_times_read(
    entries: Iterable[LogEntry], times: TimeReader, file: str
) -> Iterator[LogEntry]:
    """A row's own time stays as it is if it cannot be read, since not every command needs it."""
    for entry in entries:
        if isinstance(entry, LoggedMessage):
            yield replace(entry, time=_read(entry.time, times))
        elif isinstance(entry, Requests):
            yield from _timed_requests(entry, times, file)
        else:
            yield entry
    times.checks.finish()
    _warn_of_bare_durations(times)


def _warn_of_bare_durations(times: TimeReader) -> None:
    """A log whose times are in minutes may well mean minutes by its durations too."""
    unit = times.stated_unit("time") or "s"
    for key in LOG_KEYS:
        label = times.labels.get(key.name, "") if key.kind is Kind.SECONDS else ""
        if label and not unit_of_label(label) and seconds_in(unit) in (60, 3600):
            advice = f"its plain numbers are read as seconds, unless it is called {label}_{unit}"
            times.checks.log_once("duration_without_unit", column=label, advice=advice)


def _read(time: Any, times: TimeReader) -> Any:
    try:
        seconds = times.seconds(time)
    except InputError:
        return time
    if seconds is not None:
        time = ReadTime(time)
        time.seconds = seconds
    return time


def _timed_requests(run: Requests, times: TimeReader, file: str) -> Iterator[LogEntry]:
    read = list(run.times or [None] * len(run.nodes))
    run, start = replace(run, times=read), 0
    for at, time in enumerate(read):
        read[at] = time = _read(time, times)
        if not run.extras or run.journalled:
            continue
        try:
            _read_keys(run.extras[at], times, getattr(time, "seconds", None))
        except DateOrderError as error:
            raise FileError(file, run.lines[at], error) from None
        except InputError as error:
            yield run.part(start, at)
            yield BadRow(FileError(file, run.lines[at], error))
            start = at + 1
    yield run.part(start, len(read)) if start else run


def _read_keys(extras: Message, times: TimeReader, row: float | None) -> None:
    for key in _TIME_KEYS:
        if isinstance(time := extras.get(key), str | int | float) and key != END_TIME:
            try:
                extras[key] = times.key_seconds(key, time, row)
            except InputError as error:
                raise type(error)(f'in "{key}": {error}') from None
    if (end := extras.pop(END_TIME, None)) is not None and row is not None:
        try:
            extras.setdefault("duration", round(times.key_seconds(END_TIME, end, row) - row, 6))
        except InputError:
            extras.setdefault("duration", str(end))  # only a simulation needs it, and refuses it
