"""Reads the fields of a decoded message. A value that does not fit gets a refusal that says why."""

import math
from datetime import datetime
from types import NoneType
from typing import Any

import orjson

from kserver_stream.dispatch.repeats.recent_ids import Id
from kserver_stream.errors import RefusalError, bad_payload, quote
from kserver_stream.graph.names import as_text
from kserver_stream.network.snapping import Place, Spot

MAX_ID_BYTES = 256
MOST_NAMES = 100
MAX_VALUE_BYTES = 4096
YEARS_1_TO_9999 = -62_135_596_800, 253_402_300_799  # in seconds since 1970
_LONGEST_SPAN = 10**12  # seconds; beyond any date, and still within 64 bits as microseconds
_ID_RANGE = range(-(2**63), 2**64)
_EXACT_FLOATS = 2**53
_KINDS = {
    NoneType: "null",
    bool: "a boolean",
    list: "an array",
    dict: "an object",
    str: "text",
    bytes: "binary data",
}

Fields = dict[Any, Any]


def read_id(value: object, key: str = "id") -> Id | None:
    if type(value) is str:
        if len(value) <= MAX_ID_BYTES and value.isascii():
            return value
        return within_limit(checked_text(value, "the id"), "an id")
    if value is None:
        return None
    if (whole := as_integer(value)) is None:
        raise bad_payload(f'"{key}" must be text or a 64-bit integer, not {kind_of(value)}')
    return whole


def as_integer(value: object) -> int | None:
    """JavaScript has only floats, so its encoders may send a whole number as one."""
    if type(value) is float and value.is_integer() and abs(value) < _EXACT_FLOATS:
        return int(value)
    return value if type(value) is int and value in _ID_RANGE else None


def read_number(item: Fields, key: str) -> float:
    value = item.get(key)
    if (type(value) is int or type(value) is float) and abs(value) < _EXACT_FLOATS:
        return value
    raise wrong_field(item, key, "a number")


def read_integer(item: Fields, key: str) -> int:
    if (whole := as_integer(item.get(key))) is None:
        raise wrong_field(item, key, "an integer")
    return whole


def read_seconds(item: Fields, key: str) -> float:
    if (seconds := read_number(item, key)) < 0:
        raise wrong_field(item, key, "0 or more")
    return min(seconds, _LONGEST_SPAN)


def read_time(item: Fields, key: str) -> float:
    """As seconds since 1970."""
    wanted = 'a time such as "2026-01-01T08:00:00Z", or seconds since 1970'
    value: Any = item.get(key)
    if type(value) is str:
        try:
            time = datetime.fromisoformat(value)
        except ValueError:
            raise bad_payload(f'"{key}" must be {wanted}, not {quote(value)}') from None
        if time.tzinfo is None:
            raise bad_payload(f'"{key}" has no time zone; end it in Z, or an offset such as +01:00')
        value = time.timestamp()
    elif type(value) not in (int, float) or value != value:
        raise wrong_field(item, key, wanted)
    if not YEARS_1_TO_9999[0] <= value <= YEARS_1_TO_9999[1]:
        raise bad_payload(f'"{key}" is not within the years 1 to 9999; is it in milliseconds?')
    return float(value)


def read_any_value(item: Fields, key: str) -> Any:
    """A copy. A refusal never quotes the value, which may be private."""
    value = item[key]
    try:
        # The nesting leaves room for the messages and snapshots that will hold the value.
        encoded = orjson.dumps([[[[[[[[value]]]]]]]])[8:-8]
    except TypeError:
        raise bad_payload(f'"{key}" must be a value that JSON can hold') from None
    if len(value.encode() if type(value) is str else encoded) > MAX_VALUE_BYTES:
        raise RefusalError("too_large", f'"{key}" may have {MAX_VALUE_BYTES:,} bytes at most')
    return orjson.loads(encoded)


def read_names(item: Fields, key: str) -> list[str]:
    """Sorted, so that repeats compare equal."""
    names, one = item.get(key), key.removesuffix("s")
    if type(names) is not list:
        raise wrong_field(item, key, "an array of names")
    if len(names) > MOST_NAMES:
        raise RefusalError("too_large", f"there may be {MOST_NAMES} {key} at most")
    return sorted({within_limit(read_name({one: name}, one), f"a {one}") for name in names})


def read_name(item: Fields, key: str) -> str:
    value = item.get(key)
    if type(value) is str:
        return checked_text(value, f"the {key}")
    if as_integer(value) is not None or (type(value) is float and abs(value) < _EXACT_FLOATS):
        return as_text(value)
    raise wrong_field(item, key, "text or a number")


def read_server(item: Fields, key: str = "server") -> str:
    server = within_limit(read_name(item, key), "a server's name")
    if not server:
        raise bad_payload("a server's name cannot be empty")
    return server


def has_place(item: Fields) -> bool:
    return any(item.get(key) is not None for key in ("node", "lat", "lon", "x", "y"))


def read_place(item: Fields) -> Place:
    """A node wins over coordinates."""
    if item.get("node") is None:
        if item.get("lat") is not None or item.get("lon") is not None:
            return Spot(read_number(item, "lon"), read_number(item, "lat"), is_degrees=True)
        if item.get("x") is not None or item.get("y") is not None:
            return Spot(read_number(item, "x"), read_number(item, "y"), is_degrees=False)
    return read_name(item, "node")


def checked_text(text: str, what: str) -> str:
    try:
        text.encode()
    except UnicodeEncodeError:
        raise bad_payload(f"{what} is not valid UTF-8: {quote(text)}") from None
    return text


def within_limit(text: str, what: str) -> str:
    if len(text.encode()) > MAX_ID_BYTES:
        raise RefusalError("too_large", f"{what} may have {MAX_ID_BYTES} bytes at most")
    return text


def wrong_field(item: Fields, key: str, wanted: str) -> RefusalError:
    if key not in item:
        return bad_payload(f'"{key}" is missing')
    return bad_payload(f'"{key}" must be {wanted}, not {kind_of(item[key])}')


def wrong_kind(item: object, wanted: str) -> RefusalError:
    """A payload that could not be decoded comes as its own refusal."""
    return item if isinstance(item, RefusalError) else bad_payload(f"{wanted}, not {kind_of(item)}")


def kind_of(value: object) -> str:
    """Names a value without printing it: it may be huge, or nested without end."""
    if type(value) is float and not math.isfinite(value):
        return str(value)
    if isinstance(value, int | float) and not isinstance(value, bool):
        return "a huge number" if abs(value) >= _EXACT_FLOATS else f"the number {value}"
    return _KINDS.get(type(value)) or f"a value of type {type(value).__name__}"
