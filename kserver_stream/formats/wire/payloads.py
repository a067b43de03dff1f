"""Messages to and from bytes. Any bytes at all decode to requests or to named refusals."""

import json
import math
from collections.abc import Callable, Iterator, Sequence
from enum import StrEnum
from typing import Any, NamedTuple, Self

import msgpack
import orjson

from kserver_stream.dispatch.changes import COMMANDS, COMMANDS_WITH_NODE, Change
from kserver_stream.dispatch.recent import Id
from kserver_stream.errors import RefusalError, quote
from kserver_stream.tree.names import as_text

MAX_MESSAGE_BYTES = 1 << 20
MAX_BATCH = 10_000
MAX_ID_BYTES = 256
MAX_OUTPUT_BYTES = 127_000  # under 128 KB even with a topic and headers
_ID_RANGE = range(-(2**63), 2**64)
_EXACT_FLOATS = 2**53
# MessagePack's small integers, which as UTF-8 would be a name that starts with a combining mark.
_PACKED_INTEGER_STARTS = b"\xcc\xcd"

Request = tuple[Id | None, str]
Command = tuple[Id | None, Change]


class Refused(NamedTuple):
    id: Id | None
    error: str
    message: str

    @classmethod
    def because(cls, given_id: Id | None, refusal: RefusalError) -> Self:
        return cls(given_id, refusal.code, refusal.message)


class Encoding(StrEnum):
    MSGPACK = "msgpack"
    JSON = "json"

    def dump(self, message: object) -> bytes:
        return orjson.dumps(message) if self is Encoding.JSON else pack(message)

    def from_packed(self, packed: bytes) -> bytes:
        return orjson.dumps(unpack(packed)) if self is Encoding.JSON else packed

    def arrays(self, items: Sequence[bytes]) -> Iterator[bytes]:
        """Encoded items as the fewest arrays that stay within the output limit."""
        start, size = 0, 0
        for position, item in enumerate(items):
            size += len(item) + 1
            if size > MAX_OUTPUT_BYTES and position > start:
                yield self._array(items[start:position])
                start, size = position, len(item) + 1
        if items:
            yield self._array(items[start:])

    def _array(self, items: Sequence[bytes]) -> bytes:
        if self is Encoding.JSON:
            return b"[" + b",".join(items) + b"]"
        return bytes(msgpack.Packer().pack_array_header(len(items))) + b"".join(items)


pack: Callable[[object], bytes] = msgpack.Packer().pack


def unpack(packed: bytes) -> Any:
    """For bytes that this package wrote."""
    return msgpack.unpackb(packed)


def decode(payload: bytes, limited: bool = True) -> Any:
    """MessagePack, JSON or plain text, told apart by content. The limit is for input."""
    if limited and len(payload) > MAX_MESSAGE_BYTES:
        raise RefusalError("too_large", f"a message may have {MAX_MESSAGE_BYTES:,} bytes at most")
    if payload and (0x80 <= payload[0] < 0xC2 or payload[0] in _PACKED_INTEGER_STARTS):
        return _decode_msgpack(payload)
    try:
        text = payload.decode().removeprefix("\ufeff")
    except UnicodeDecodeError:
        return _decode_msgpack(payload)
    return decode_text(text)


def decode_text(text: str) -> Any:
    text = text.strip()
    if not text:
        raise _bad("the payload is empty")
    return decode_json(text) if text[0] in '{["' else text


def decode_json(text: str) -> Any:
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError:
        pass
    try:
        return json.loads(text)  # admits NaN, so that one odd value does not sink its batch
    except RecursionError:
        raise _bad("the JSON is nested too deeply") from None
    except ValueError as error:
        raise _bad(f"not valid JSON: {error}") from None


def _decode_msgpack(payload: bytes) -> Any:
    try:
        if len(payload) > 256:  # walk it first, so that a lying length allocates nothing
            walker = msgpack.Unpacker(max_buffer_size=len(payload))
            walker.feed(payload)
            walker.skip()
        return msgpack.unpackb(payload, strict_map_key=False, unicode_errors="surrogateescape")
    except msgpack.StackError:
        raise _bad("the MessagePack is nested too deeply") from None
    except (ValueError, TypeError, msgpack.UnpackException):
        raise _bad("the payload is neither UTF-8 text nor complete, valid MessagePack") from None


def decode_requests(payload: bytes) -> tuple[list[Request | Refused], bool]:
    """The message's requests, and whether they came as a batch."""
    try:
        message = decode(payload)
        if type(message) is not list:
            return [read_request(str(message) if type(message) is int else message)], False
        if not message:
            raise _bad("the batch is empty")
        if len(message) > MAX_BATCH:
            raise RefusalError("too_large", f"a batch may have {MAX_BATCH:,} requests at most")
    except RefusalError as refusal:
        return [Refused.because(None, refusal)], False
    return list(map(read_request, message)), True


def decode_command(payload: bytes) -> Command | Refused:
    try:
        return read_command(decode(payload))
    except RefusalError as refusal:
        return Refused.because(None, refusal)


def read_request(item: Any) -> Request | Refused:
    request_id = None
    try:
        if type(item) is str:
            return None, _checked_text(item, "the node")
        if type(item) is not dict:
            raise _bad(f'a request is an object with "node", or a name, not {_kind(item)}')
        request_id = _read_id(item.get("id"))
        node = item.get("node")
        return request_id, node if type(node) is str and node.isascii() else _read_name(
            item, "node"
        )
    except RefusalError as refusal:
        return Refused.because(request_id, refusal)


def checked_request(request_id: Id | None, node: str) -> Request:
    """For a request that did not come as a message. Raises what the service would refuse."""
    request = read_request({"id": request_id, "node": node})
    if isinstance(request, Refused):
        raise RefusalError(request.error, request.message)
    return request


def read_command(item: Any) -> Command | Refused:
    command_id = None
    try:
        if type(item) is not dict:
            raise _bad(f'a control message is an object with "command", not {_kind(item)}')
        command_id = _read_id(item.get("id"))
        command = item.get("command")
        if command not in COMMANDS:
            raise _bad(f'"command" must be one of {", ".join(COMMANDS)}')
        server = _within_limit(_read_name(item, "server"), "a server's name")
        if not server:
            raise _bad("a server's name cannot be empty")
        if item.get("toward") is not None:
            raise _bad('a server can only be put on a node, so "toward" is not allowed')
        node = _read_name(item, "node") if command in COMMANDS_WITH_NODE else None
        return command_id, Change(command, server, node)
    except RefusalError as refusal:
        return Refused.because(command_id, refusal)


def _read_id(value: object) -> Id | None:
    if type(value) is str:
        if len(value) <= MAX_ID_BYTES and value.isascii():
            return value
        return _within_limit(_checked_text(value, "the id"), "an id")
    if value is None or (type(value) is int and value in _ID_RANGE):
        return value
    raise _bad(f'"id" must be text or a 64-bit integer, not {_kind(value)}')


def _read_name(item: dict[Any, Any], key: str) -> str:
    value = item.get(key)
    if type(value) is str:
        return _checked_text(value, f"the {key}")
    if (type(value) is int and value in _ID_RANGE) or (
        type(value) is float and abs(value) < _EXACT_FLOATS
    ):
        return as_text(value)
    if key not in item:
        raise _bad(f'"{key}" is missing')
    raise _bad(f'"{key}" must be text or a number, not {_kind(value)}')


def _checked_text(text: str, what: str) -> str:
    try:
        text.encode()
    except UnicodeEncodeError:
        raise _bad(f"{what} is not valid UTF-8: {quote(text)}") from None
    return text


def _within_limit(text: str, what: str) -> str:
    if len(text.encode()) > MAX_ID_BYTES:
        raise RefusalError("too_large", f"{what} may have {MAX_ID_BYTES} bytes at most")
    return text


def _kind(value: object) -> str:
    """Names a value without printing it: it may be huge, or nested without end."""
    if type(value) is float and not math.isfinite(value):
        return str(value)
    if isinstance(value, int | float) and not isinstance(value, bool):
        return "a huge number" if abs(value) >= _EXACT_FLOATS else f"the number {value}"
    kinds = {bool: "a boolean", list: "an array", dict: "an object", str: "text"}
    return "null" if value is None else kinds.get(type(value), "binary data")


def _bad(message: str) -> RefusalError:
    return RefusalError("bad_payload", message)
