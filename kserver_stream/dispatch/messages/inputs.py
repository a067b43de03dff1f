"""Checks decoded messages. Any value at all reads as inputs, or as refusals that name the fault.

An *input* is a pair: an id or None, and its subject, which for a request is its place.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Self, TypeVar

from kserver_stream.dispatch.messages.changes import COMMANDS, COMMANDS_WITH_NODE, AnyChange, Change
from kserver_stream.dispatch.messages.fields import (
    Fields,
    checked_text,
    read_id,
    read_place,
    read_server,
    wrong_kind,
)
from kserver_stream.dispatch.repeats.recent_ids import Id
from kserver_stream.errors import RefusalError, bad_payload
from kserver_stream.network.snapping import Place

MAX_BATCH = 10_000

Request = tuple[Id | None, Place]
Command = tuple[Id | None, AnyChange]
Read = TypeVar("Read")


class Refused(NamedTuple):
    id: Id | None
    error: str
    message: str

    @classmethod
    def because(cls, given_id: Id | None, refusal: RefusalError) -> Self:
        return cls(given_id, refusal.code, refusal.message)


def read_requests(
    message: Any, read_one: Callable[[Any], Read] | None = None
) -> tuple[list[Read | Request | Refused], bool]:
    """The message's requests, and whether they came as a batch."""
    read = read_one or read_request
    if type(message) is not list:
        return [read(str(message) if type(message) is int else message)], False
    if not message:
        return [Refused(None, "bad_payload", "the batch is empty")], False
    if len(message) > MAX_BATCH:
        cause = f"a batch may have {MAX_BATCH:,} requests at most"
        return [Refused(None, "too_large", cause)], False
    return [read(item) for item in message], True


def read_request(item: Any) -> Request | Refused:
    request_id = None
    try:
        if type(item) is str:
            return None, checked_text(item, "the node")
        if type(item) is not dict:
            raise wrong_kind(item, 'a request is an object with "node", or a name')
        request_id = read_id(item.get("id"))
        node = item.get("node")
        return request_id, node if type(node) is str and node.isascii() else read_place(item)
    except RefusalError as refusal:
        return Refused.because(request_id, refusal)


def read_command(
    item: Any, read_one: Callable[[Fields], AnyChange] | None = None
) -> Command | Refused:
    command_id = None
    try:
        if type(item) is not dict:
            raise wrong_kind(item, 'a control message is an object with "command"')
        command_id = read_id(item.get("id"))
        return command_id, (read_one or read_change)(item)
    except RefusalError as refusal:
        return Refused.because(command_id, refusal)


def read_change(item: Fields, commands: Sequence[str] = COMMANDS) -> Change:
    """`commands` are those that the refusal of an unknown one lists."""
    command = item.get("command")
    if command not in COMMANDS:
        hint = "; the others need --jobs" * (commands is COMMANDS)
        raise bad_payload(f'"command" must be one of {", ".join(commands)}{hint}')
    server = read_server(item)
    if item.get("toward") is not None:
        raise bad_payload('a server can only be put on a node, so "toward" is not allowed')
    return Change(command, server, read_place(item) if command in COMMANDS_WITH_NODE else None)
