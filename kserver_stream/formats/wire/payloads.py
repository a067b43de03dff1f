"""Payloads as messages. Any bytes at all decode, or get a refusal that names the fault.

NUL bytes after a message are padding: C code sends a string's terminator, or a whole buffer.
"""

import json
from typing import Any

import msgpack
import orjson

from kserver_stream.errors import RefusalError, bad_payload

MAX_MESSAGE_BYTES = 1 << 20
_PADDING = "\0 \t\r\n"
# MessagePack's small integers, which as UTF-8 would be a name that starts with a combining mark.
_PACKED_INTEGER_STARTS = b"\xcc\xcd"


def decode_or_refusal(payload: bytes) -> Any:
    """The dispatcher answers a refusal in its turn, like any other message."""
    try:
        return decode(payload)
    except RefusalError as refusal:
        return refusal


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
    return decode_text(text.rstrip(_PADDING) if "\0" in text else text)


def decode_text(text: str) -> Any:
    text = text.strip()
    if not text:
        raise bad_payload("the payload is empty")
    return decode_json(text) if text[0] in '{["' else text


def decode_json(text: str) -> Any:
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError:
        pass
    try:
        return json.loads(text)  # admits NaN, so that one odd value does not fail its batch
    except RecursionError:
        raise bad_payload("the JSON is nested too deeply") from None
    except ValueError as error:
        raise bad_payload(f"not valid JSON: {error}") from None


def _decode_msgpack(payload: bytes) -> Any:
    try:
        if len(payload) > 256:  # walk it first, so that a false length allocates nothing
            walker = msgpack.Unpacker(max_buffer_size=len(payload))
            walker.feed(payload)
            walker.skip()
        return _unpack(payload)
    except msgpack.StackError:
        raise bad_payload("the MessagePack is nested too deeply") from None
    except (ValueError, TypeError, msgpack.UnpackException):
        raise bad_payload(
            "the payload is neither UTF-8 text nor complete, valid MessagePack"
        ) from None


def _unpack(payload: bytes) -> Any:
    try:
        return msgpack.unpackb(payload, strict_map_key=False, unicode_errors="surrogateescape")
    except msgpack.ExtraData as excess:
        if any(excess.extra):
            raise
        return excess.unpacked
