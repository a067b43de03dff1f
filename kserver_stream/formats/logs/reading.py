"""Reads a request log of any supported format, told apart by content, in constant memory."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import count
from typing import Any

import msgpack
import orjson

from kserver_stream.dispatch.messages.topics import name_in
from kserver_stream.errors import RefusalError, quote
from kserver_stream.formats.logs.column_roles import ROLES
from kserver_stream.formats.logs.context import LogContext
from kserver_stream.formats.logs.decoded_messages import Block, Item, entries_of
from kserver_stream.formats.logs.entries import LogEntry
from kserver_stream.formats.logs.json_stream import json_items
from kserver_stream.formats.logs.point_cells import PointReader
from kserver_stream.formats.logs.table import read_log_table
from kserver_stream.formats.logs.times.reader import TimeReader
from kserver_stream.formats.source import BLOCK_BYTES, FileError, Source
from kserver_stream.formats.tables.columns import GivenColumns, parse_given
from kserver_stream.formats.text import MAX_LINE_CHARACTERS, line_blocks, sample_text
from kserver_stream.formats.unsupported_files import no_known_format, refuse_unsupported
from kserver_stream.formats.wire.payloads import decode_json, decode_text
from kserver_stream.formats.wire.topics import OUTPUT_LEAF
from kserver_stream.graph.edge_list import Coordinates

_COMMENT_MARKS = ("# ", "// ")
_PACKED_STARTS = frozenset([*range(0x80, 0xA0), 0xDC, 0xDD, 0xDE, 0xDF])
_JSON_START = re.compile(r'\{\s*("|\}|$)|\[\s*([\[\]{"\d]|$)')
_GEOJSON = re.compile(r'\{[^[{]*"type"\s*:\s*"FeatureCollection"')
_SUBSCRIPTION_LINE = re.compile(
    r'[^\s,;"]*/(requests|control|status|positions|assignments|errors'
    r"|(orders|reports)/[^\s/]+)( |$)"
    r'|[^\s,;"]+ (\{|\[\s*([\[\]{"\d]|$))'  # but not the label "time [h]"
)
_JOBS_OUTPUT = re.compile(r"/(jobs|orders/[^/]*)$")
_REPORT = re.compile(r"/reports/([^/]*)$")


def read_log(
    source: Source,
    columns: GivenColumns = None,
    is_node: Callable[[str], bool] | None = None,
    jobs: bool = False,
    times: TimeReader | None = None,
    coordinates: Coordinates | None = None,
) -> Iterator[LogEntry]:
    """The network's `is_node` and `coordinates` settle doubts. Only `jobs` reads the keys of jobs.

    Times are left as they stand. `times` is told what the log says about them.
    """
    given = parse_given(columns, "--log-columns", ROLES)
    points = PointReader(is_node, coordinates)
    context = LogContext(source, given, is_node, jobs, times or TimeReader(), points)
    sample = sample_text(source)
    lines = (line.strip() for line in sample.split("\n"))
    first = next((line for line in lines if line and not line.startswith(_COMMENT_MARKS)), "")
    if not first and len(source.sample) < BLOCK_BYTES and not source.is_live:
        return iter(())
    items: Iterable[Item | Block]
    if _is_msgpack(source.sample):
        items = _packed_items(source)
    elif _GEOJSON.match(sample):
        raise source.error(None, no_known_format("GeoJSON", "points"))
    elif _JSON_START.match(first):
        items = _json_lines(source) if _is_json_lines(first) else json_items(source)
    else:
        refuse_unsupported(source, is_node)
        if not _SUBSCRIPTION_LINE.match(first):
            return read_log_table(context)
        items = _subscription_lines(source, jobs)
    return entries_of(items, context)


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


def _content_lines(lines: Iterable[str], numbers: Iterable[int]) -> Iterator[tuple[str, int]]:
    for line, number in zip(map(str.strip, lines), numbers, strict=False):
        if line and not line.startswith(_COMMENT_MARKS):
            yield line, number


def _decoded(decode: Callable[[str], Any], text: str) -> Any:
    try:
        return decode(text)
    except RefusalError as refusal:
        return refusal


def _json_lines(source: Source) -> Iterator[Item | Block]:
    first = 1
    for text in line_blocks(source):
        items = text.replace("\n", ",\n")
        numbers = range(first, first := first + len(items) - len(text))
        try:  # as one array, which is far quicker than line by line
            messages = orjson.loads(f"[{items[:-2]}]")
        except orjson.JSONDecodeError:
            messages = []
        if len(messages) == len(numbers):
            yield Block(messages, numbers)
        else:
            for line, number in _content_lines(text.split("\n"), numbers):
                yield _decoded(decode_json, line), number


def _subscription_lines(source: Source, jobs: bool) -> Iterator[Item]:
    """What `mosquitto_sub -v` prints: a topic, a space and the payload."""
    requests_topic = None
    lines = (line for block in line_blocks(source) for line in block[:-1].split("\n"))
    for line, number in _content_lines(lines, count(1)):
        topic, _, payload = line.partition(" ")
        if OUTPUT_LEAF.search(topic) or (jobs and _JOBS_OUTPUT.search(topic)):
            continue
        if jobs and (report := _REPORT.search(topic)):
            message = _decoded(decode_text, payload)
            yield (
                message | {"report": name_in(report[1], ())} if type(message) is dict else message,
                number,
            )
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
