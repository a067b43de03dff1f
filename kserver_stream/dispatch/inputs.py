"""Checks decoded messages. Any value at all reads as inputs, or as refusals that name the fault.

An *input* is a pair: an id or None, and its subject, which for a request is a node's name.
"""

import math
from typing import Any, NamedTuple, Self

from kserver_stream.dispatch.changes import COMMANDS, COMMANDS_WITH_NODE, Change
from kserver_stream.dispatch.recent import Id
from kserver_stream.errors import RefusalError, bad_payload, quote
from kserver_stream.tree.names import as_text

MAX_BATCH = 10_000
MAX_ID_BYTES = 256
_ID_RANGE = range(-(2**63), 2**64)
_EXACT_FLOATS = 2**53

Request = tuple[Id | None, str]
Command = tuple[Id | None, Change]


class Refused(NamedTuple):
    id: Id | None
    error: str
    message: str

    @classmethod
    def because(cls, given_id: Id | None, refusal: RefusalError) -> Self:
        return cls(given_id, refusal.code, refusal.message)


def read_requests(message: Any) -> tuple[list[Request | Refused], bool]:
    """The message's requests, and whether they came as a batch."""
    if type(message) is not list:
        return [read_request(str(message) if type(message) is int else message)], False
    if not message:
        return [Refused(None, "bad_payload", "the batch is empty")], False
    if len(message) > MAX_BATCH:
        return [
            Refused(None, "too_large", f"a batch may have {MAX_BATCH:,} requests at most")
        ], False
    return list(map(read_request, message)), True


def read_request(item: Any) -> Request | Refused:
    request_id = None
    try:
        if type(item) is str:
            return None, _checked_text(item, "the node")
        if type(item) is not dict:
            raise _wrong_kind(item, 'a request is an object with "node", or a name')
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
            raise _wrong_kind(item, 'a control message is an object with "command"')
        command_id = _read_id(item.get("id"))
        command = item.get("command")
        if command not in COMMANDS:
            raise bad_payload(f'"command" must be one of {", ".join(COMMANDS)}')
        server = _within_limit(_read_name(item, "server"), "a server's name")
        if not server:
            raise bad_payload("a server's name cannot be empty")
        if item.get("toward") is not None:
            raise bad_payload('a server can only be put on a node, so "toward" is not allowed')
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
    raise bad_payload(f'"id" must be text or a 64-bit integer, not {_kind(value)}')


def _read_name(item: dict[Any, Any], key: str) -> str:
    value = item.get(key)
    if type(value) is str:
        return _checked_text(value, f"the {key}")
    if (type(value) is int and value in _ID_RANGE) or (
        type(value) is float and abs(value) < _EXACT_FLOATS
    ):
        return as_text(value)
    if key not in item:
        raise bad_payload(f'"{key}" is missing')
    raise bad_payload(f'"{key}" must be text or a number, not {_kind(value)}')


def _checked_text(text: str, what: str) -> str:
    try:
        text.encode()
    except UnicodeEncodeError:
        raise bad_payload(f"{what} is not valid UTF-8: {quote(text)}") from None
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


def _wrong_kind(item: object, wanted: str) -> RefusalError:
    """A payload that could not be decoded comes as its own refusal."""
    return item if isinstance(item, RefusalError) else bad_payload(f"{wanted}, not {_kind(item)}")
