"""A log's decoded messages as entries."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple, cast

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.jobs.closures.commands import ROAD_COMMANDS
from kserver_stream.dispatch.messages.changes import Change
from kserver_stream.dispatch.messages.inputs import Refused, read_command, read_request
from kserver_stream.dispatch.messages.topics import CLOCK, REPORTS, one_level
from kserver_stream.errors import RefusalError, bad_payload
from kserver_stream.formats.logs.column_roles import END_ROLES, LOG_KEYS
from kserver_stream.formats.logs.context import LogContext
from kserver_stream.formats.logs.entries import (
    BadRow,
    LogEntry,
    LoggedMessage,
    LoggedSnapshot,
    Requests,
)
from kserver_stream.formats.logs.json_tables import UsualKeys
from kserver_stream.formats.logs.plain_requests import plain_requests
from kserver_stream.formats.wire.payloads import decode_json

Item = tuple[Any, int]  # a decoded message, or the refusal of one, and its line

_PLACE_KEYS = ("lat", "lon", "x", "y")
_JOB_KEYS = (*END_ROLES, *(key.name for key in LOG_KEYS))


class Block(NamedTuple):
    """Many messages, and their lines."""

    messages: list[Any]
    lines: Sequence[int]


def entries_of(items: Iterable[Item | Block], context: LogContext) -> Iterator[LogEntry]:
    keys, source, jobs = UsualKeys(context), context.source, context.jobs
    for joined in _joined(_in_runs(items, keys, jobs)):
        if isinstance(joined, Requests):
            yield joined
            continue
        message, line = joined
        for item in message if type(message) is list else [message]:
            item = keys.renamed(item) if type(item) is dict else item
            entry = _entry(str(item) if type(item) is int else item, line, jobs)
            yield BadRow(source.error(line, entry)) if isinstance(entry, str) else entry


def _in_runs(
    items: Iterable[Item | Block], keys: UsualKeys, jobs: bool
) -> Iterator[Item | Requests]:
    """A block or a batch of nothing but plain requests is read as columns, which is far quicker."""
    for item in items:
        messages, lines = item
        is_batch = type(messages) is list and len(messages) > 0 and not jobs
        if is_batch and (given := keys.plain_keys(messages[0])) is not None:
            each = lines if isinstance(lines, Sequence) else [lines] * len(messages)
            if run := plain_requests(messages, each, given):
                yield run
                continue
        yield from zip(*item, strict=True) if isinstance(item, Block) else [item]


def _joined(items: Iterable[Item | Requests]) -> Iterator[Item | Requests]:
    """An export cuts a message that is too long for a line into parts."""
    parts: list[str] = []
    for item in items:
        if isinstance(item, Requests):
            yield item
            continue
        message, line = item
        if type(message) is dict and "parts" in message and message.keys() == {"part", "parts"}:
            parts.append(str(message["part"]))
            if len(parts) != message["parts"]:
                continue
            try:
                message = decode_json("".join(parts))
            except RefusalError as refusal:
                message = refusal
            parts.clear()
        yield message, line
    if parts:
        yield bad_payload("the last message lacks some of its parts"), line


def _entry(item: Any, line: int, jobs: bool) -> LogEntry | str:
    """The entry, or what is wrong with it."""
    fields = item if type(item) is dict else {}
    journalled, time = "journal_entry" in fields, fields.get("time")
    time = time if isinstance(time, str | int | float) else None
    if "snapshot" in fields and "node" not in fields:
        return LoggedSnapshot(fields["snapshot"], line)
    if fields.keys() == {"plan"}:
        return LoggedSnapshot(None, line, fields["plan"])
    if jobs and (topic := _topic_of(fields)):
        # A row's time sets the clock. In a report it would mean when the place was measured.
        message = {key: value for key, value in fields.items() if key != "time"}
        return LoggedMessage(topic, message, line, time, journalled)
    if "command" in fields and "server" in fields:
        command = read_command(item)
        if isinstance(command, Refused):
            return command.message
        change = {"id": command[0], **cast(Change, command[1]).fields()}
        return LoggedMessage("control", change, line, time, journalled)
    request = read_request(item)
    if isinstance(request, Refused):
        return request.message + " (a log of jobs needs --jobs)" * bool(
            not jobs and _topic_of(fields)
        )

    request_id, place = request
    node = place if isinstance(place, str) else ""
    keys = _PLACE_KEYS if jobs or not isinstance(place, str) else ()  # an order hands them on
    extras = {key: _value_of(fields, key) for key in (*keys, *_JOB_KEYS * jobs)}
    extras = {key: value for key, value in extras.items() if value is not None}
    return Requests(
        (node,),
        (line,),
        (request_id,),
        (time,),
        journalled,
        (extras,) if extras else None,
    )


def _value_of(fields: Message, key: str) -> Any:
    """A job's end may be given flat, as a table has it."""
    if key not in END_ROLES or fields.get("to") is not None:
        return fields.get(key)
    end = {axis: fields[f"to_{axis}"] for axis in _PLACE_KEYS if f"to_{axis}" in fields}
    return end if end and key == "to" else None


def _topic_of(fields: Message) -> str | None:
    """Of a message that is no request."""
    if "command" in fields and ("server" in fields or "job" in fields):
        return "control"
    if fields.get("command") in ROAD_COMMANDS:
        return "control"
    if isinstance(server := fields.get("report"), str):
        return REPORTS + one_level(server.encode(errors="replace").decode())
    return CLOCK if fields.get(CLOCK) is True else None
