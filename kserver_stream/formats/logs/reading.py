"""Reads a request log of any supported format, told apart by content, in constant memory."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import msgpack

from kserver_stream.dispatch.inputs import Refused, read_command, read_request
from kserver_stream.errors import RefusalError, quote
from kserver_stream.formats.logs.entries import (
    BadRow,
    LogEntry,
    LoggedChange,
    LoggedSnapshot,
    Requests,
)
from kserver_stream.formats.logs.json_stream import json_items
from kserver_stream.formats.logs.table import ROLES, read_log_table
from kserver_stream.formats.source import BLOCK_BYTES, FileError, Source
from kserver_stream.formats.tables.columns import GivenColumns, parse_given
from kserver_stream.formats.text import MAX_LINE_CHARACTERS, line_blocks, sample_text
from kserver_stream.formats.wire.payloads import decode_json, decode_text
from kserver_stream.formats.wire.topics import OUTPUT_LEAF

Item = tuple[Any, int]  # a decoded message, or the refusal of one, and its line
_COMMENT_MARKS = ("# ", "// ")
_PACKED_STARTS = frozenset([*range(0x80, 0xA0), 0xDC, 0xDD, 0xDE, 0xDF])
_JSON_START = re.compile(r'\{\s*("|\}|$)|\[\s*([\[\]{"\d]|$)')
_SUBSCRIPTION_LINE = re.compile(
    r'[^\s,;"]*/(requests|control|status|positions|assignments|errors)( |$)'
    r'|[^\s,;"]+ [\[{]'
)


def read_log(
    source: Source,
    columns: GivenColumns = None,
    is_node: Callable[[str], bool] | None = None,
    jobs: bool = False,
) -> Iterator[LogEntry]:
    """`is_node` helps to read a table that has no header."""
    given = parse_given(columns, "--log-columns", ROLES)
    lines = (line.strip() for line in sample_text(source).split("\n"))
    first = next((line for line in lines if line and not line.startswith(_COMMENT_MARKS)), "")
    if not first and len(source.sample) < BLOCK_BYTES and not source.trickles:
        return iter(())
    if _is_msgpack(source.sample):
        items = _packed_items(source)
    elif _JSON_START.match(first):
        items = _json_lines(source) if _is_json_lines(first) else json_items(source)
    elif _SUBSCRIPTION_LINE.match(first):
        items = _subscription_lines(source)
    else:
        return read_log_table(source, given, is_node, jobs)
    return _entries(source, items, given)


def _is_msgpack(sample: bytes) -> bool:
    """Text in a code page can start with the same byte, but goes on with no MessagePack key."""
    return (
        sample[0] in _PACKED_STARTS and re.search(rb"[\xa1-\xbf][A-Za-z]", sample[:8]) is not None
    )


def _is_json_lines(first: str) -> bool:
    if first.startswith("{"):
        return not first.endswith(("{", ","))
    try:
        return bool(decode_json(first))
    except RefusalError:
        return False


def _numbered_lines(source: Source) -> Iterator[tuple[str, int]]:
    lines = (line for block in line_blocks(source) for line in block[:-1].split("\n"))
    for number, line in enumerate(map(str.strip, lines), 1):
        if line and not line.startswith(_COMMENT_MARKS):
            yield line, number


def _decoded(decode: Callable[[str], Any], text: str) -> Any:
    try:
        return decode(text)
    except RefusalError as refusal:
        return refusal


def _json_lines(source: Source) -> Iterator[Item]:
    return ((_decoded(decode_json, line), number) for line, number in _numbered_lines(source))


def _subscription_lines(source: Source) -> Iterator[Item]:
    """What `mosquitto_sub -v` prints: a topic, a space and the payload."""
    requests_topic = None
    for line, number in _numbered_lines(source):
        topic, _, payload = line.partition(" ")
        if OUTPUT_LEAF.search(topic):
            continue
        if topic.endswith("/requests"):
            requests_topic = requests_topic or topic
            if topic != requests_topic:
                both = f"{quote(requests_topic)} and {quote(topic)}"
                raise source.error(number, f"holds two fleets, {both}; keep the lines of one")
        yield _decoded(decode_text, payload), number


def _packed_items(source: Source) -> Iterator[Item]:
    """Messages are counted in place of lines."""
    walker = msgpack.Unpacker(max_buffer_size=2 * MAX_LINE_CHARACTERS)
    pending, start, number = bytearray(), 0, 1
    try:
        for block in source.blocks():
            walker.feed(block)
            pending += block
            while _skips_a_message(walker):  # only then unpacked: its lengths are now known true
                size, start = walker.tell() - start, walker.tell()
                yield msgpack.unpackb(pending[:size], strict_map_key=False), number
                del pending[:size]
                number += 1
            if len(pending) > MAX_LINE_CHARACTERS:
                raise source.error(None, f"message {number} is over 2 MiB")
    except FileError:
        raise
    except (ValueError, TypeError, msgpack.UnpackException):
        raise source.error(None, f"message {number} is not valid MessagePack") from None
    if pending:
        yield RefusalError("bad_payload", "the last message is cut short"), number


def _skips_a_message(walker: Any) -> bool:
    try:
        walker.skip()
    except msgpack.OutOfData:
        return False
    return True


def _entries(source: Source, items: Iterable[Item], given: dict[str, str]) -> Iterator[LogEntry]:
    for message, line in items:
        for item in message if type(message) is list else [message]:
            if given and type(item) is dict:
                item |= {role: item.get(key) for role, key in given.items()}
            entry = _entry(str(item) if type(item) is int else item, line)
            yield BadRow(source.error(line, entry)) if isinstance(entry, str) else entry


def _entry(item: Any, line: int) -> LogEntry | str:
    """The entry, or what is wrong with it."""
    if isinstance(item, RefusalError):
        return item.message
    fields = item if type(item) is dict else {}
    journalled, time = "journal_entry" in fields, fields.get("time")
    time = time if isinstance(time, str | int | float) else None
    if "snapshot" in fields and "node" not in fields:
        return LoggedSnapshot(fields["snapshot"], line)
    if "command" in fields and "server" in fields:
        command = read_command(item)
        if isinstance(command, Refused):
            return command.message
        return LoggedChange(*command, line, time, journalled)
    request = read_request(item)
    if isinstance(request, Refused):
        return request.message
    return Requests((request[1],), (line,), (request[0],), (time,), journalled)
