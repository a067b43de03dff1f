"""A table that was exported as JSON: its keys are column names, and its numbers may be text."""

from functools import lru_cache

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.messages.fields import has_place
from kserver_stream.formats.logs.column_roles import PLACES, usual_columns
from kserver_stream.formats.tables.numbers import numbers_or_text

_AXES = [prefix + axis for prefix in ("", "to_") for pair in PLACES for axis in pair]


def with_usual_keys(row: Message, given: dict[str, str], jobs: bool) -> Message:
    """`given` maps roles to keys. A request with no place may have one under the usual names."""
    keys = given
    is_request = row.keys().isdisjoint(("command", "report"))
    if is_request and not has_place(row) and given.keys().isdisjoint(("node", *_AXES)):
        keys = _usual_keys(tuple(key for key in row if type(key) is str), jobs) | given
    found = {role: row.get(key) for role, key in keys.items()}
    for axis in found.keys() & _AXES:
        if type(text := found[axis]) is str:
            (found[axis],) = numbers_or_text([text], ",", ".")
    return row | found


@lru_cache(256)
def _usual_keys(keys: tuple[str, ...], jobs: bool) -> dict[str, str]:
    found = {role: keys[at[0]] for role, at in usual_columns(keys, jobs).items() if len(at) == 1}
    if not any(found.keys() >= set(pair) for pair in PLACES):
        return {}
    return {role: key for role, key in found.items() if role in (*_AXES, "time")}
