"""The keys that a job may have besides its id and its places, each declared once.

A key's name is the same in a request, as a log's role, in the journal and in snapshots. With
dashes it is an option of `send`. Its kind says how a value is checked, and how text is read as one.
"""

import math
from collections.abc import Callable
from enum import Enum, auto
from typing import Any, NamedTuple

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.messages.fields import (
    Fields,
    read_any_value,
    read_integer,
    read_names,
    read_seconds,
    read_server,
    read_time,
)


class Kind(Enum):
    INTEGER = auto()
    NAMES = auto()  # a list
    SECONDS = auto()
    TIME = auto()  # ISO 8601 with a zone, or seconds since 1970
    SERVER = auto()  # its name
    ANY_VALUE = auto()


class JobKey(NamedTuple):
    name: str
    kind: Kind
    help: str
    # Patterns for a log's column, best first. A column of SECONDS or a TIME may end in its unit.
    usual_columns: tuple[str, ...]


KEYS = (
    JobKey(
        "priority",
        Kind.INTEGER,
        "Higher goes first.",
        ("priority", "prio|(job|request|call)priority"),
    ),
    JobKey(
        "skills",
        Kind.NAMES,
        "Those that it needs: a,b.",
        ("skills?", "(required|needed)?(skills?|capabilit(y|ies))(required|needed)?"),
    ),
    JobKey("max_wait", Kind.SECONDS, "Seconds until it expires.", ("max(imum)?wait(ing)?(time)?",)),
    JobKey(
        "assign_to",
        Kind.SERVER,
        "The only server that may do it.",
        # Not "assigned_to": in a log of the past, that is who happened to do the job.
        ("assignto",),
    ),
    JobKey(
        "not_before",
        Kind.TIME,
        "Its earliest start, such as 2026-01-01T08:00:00Z.",
        ("notbefore", "earliest(start|pickup)(time)?|bookedfor"),
    ),
    JobKey(
        "expected_duration",
        Kind.SECONDS,
        "Seconds that it should take, apart from driving.",
        ("(expected|estimated|planned)(duration|servicetime)",),
    ),
    JobKey(
        "details", Kind.ANY_VALUE, "Text or JSON for the vehicle, such as an address.", ("details",)
    ),
)
AXES = START_COORDINATES = ("lat", "lon", "x", "y")
COORDINATES = (*AXES, *(f"to_{axis}" for axis in AXES))

_READERS: dict[Kind, Callable[[Fields, str], Any]] = {
    Kind.INTEGER: read_integer,
    Kind.NAMES: read_names,
    Kind.SECONDS: read_seconds,
    Kind.TIME: read_time,
    Kind.SERVER: read_server,
    Kind.ANY_VALUE: read_any_value,
}
_READER_OF = {key.name: _READERS[key.kind] for key in KEYS}


def read_keys(item: Fields) -> Message:
    """The keys that the message gives, checked. Reading the result again gives the same."""
    return {
        name: read(item, name) for name, read in _READER_OF.items() if item.get(name) is not None
    }


def read_coordinates(item: Fields) -> Message:
    """The pairs that a request gives for its two ends, to hand on in its order."""
    end = item.get("to")
    if type(end) is dict:
        item = item | {f"to_{axis}": end.get(axis) for axis in AXES}
    found: Message = {}
    for first, second in zip(COORDINATES[::2], COORDINATES[1::2], strict=True):
        if first in item and _is_coordinate(item[first]) and _is_coordinate(item.get(second)):
            found |= {first: item[first], second: item[second]}
    return found


def _is_coordinate(value: Any) -> bool:
    return (type(value) is float and math.isfinite(value)) or (
        type(value) is int and abs(value) < 2**53
    )
