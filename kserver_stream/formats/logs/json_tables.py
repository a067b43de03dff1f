"""A table that was exported as JSON: its keys are column names, and its numbers may be text."""

from functools import partial
from typing import Any

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.messages.fields import has_place
from kserver_stream.formats.logs.column_roles import (
    LOG_KEYS,
    PLACES,
    ROLES,
    usual_columns,
    warn_of_unread_roles,
)
from kserver_stream.formats.logs.context import LogContext
from kserver_stream.formats.logs.job_columns import read_column
from kserver_stream.formats.tables.columns import NO_COLUMN
from kserver_stream.formats.tables.numbers import numbers_or_text

_AXES = [prefix + axis for prefix in ("", "to_") for pair in PLACES for axis in pair]
_KINDS = {key.name: key.kind for key in LOG_KEYS}
_ONLY_IN_LOGS = ("time", "date", "duration")
_MOST_SHAPES = 256


class UsualKeys:
    """Gives a row the keys of a request.

    A row that a service would take as it stands keeps its meaning: only the roles that a service
    ignores are looked for under other names.
    """

    def __init__(self, context: LogContext) -> None:
        self._context = context
        self._numbers = partial(
            numbers_or_text, delimiter=",", decimal=context.source.conventions.decimal
        )
        self._keys: dict[tuple[Any, ...], dict[str, str]] = {}  # by a row's shape
        self._seen = {*ROLES}
        context.times.decimal = context.source.conventions.decimal

    def renamed(self, row: Message) -> Message:
        if not row.keys().isdisjoint(("command", "report", "journal_entry")):
            return row | {role: row.get(key) for role, key in self._context.given.items()}
        keys = self._keys_of(row)
        found = {role: self._value(role, key, row.get(key)) for role, key in keys.items()}
        for role in found.keys() & {"node", "to"}:
            points = self._context.points
            if points.holds_points([str(found[role])]):
                point = points.read(found[role], keys[role]) or {}
                found |= {"to": point} if role == "to" else {"node": None, **point}
        row = row | found if found else row
        if type(date := row.get("date")) is str:
            time = row.get("time")
            row = row | {
                "time": self._context.times.joined(date, "" if time is None else str(time))
            }
        return row

    def plain_keys(self, first: object) -> dict[str, str] | None:
        """For rows like this one, if they hold no more than an id, a node's name and a time."""
        if type(first) is not dict or not first.keys().isdisjoint(("command", "report", "date")):
            return None
        keys = self._keys_of(first)
        is_point = "node" in keys and self._context.points.holds_points(
            [str(first.get(keys["node"]))]
        )
        return keys if keys.keys() <= {"id", "node", "time"} and not is_point else None

    def _keys_of(self, row: Message) -> dict[str, str]:
        """The key of each role that does not stand under its own name."""
        shape = (has_place(row), *row)
        if (keys := self._keys.get(shape)) is None:
            if len(self._keys) >= _MOST_SHAPES:
                self._keys.clear()
            keys = self._keys[shape] = self._choose(
                [k for k in row if type(k) is str], has_place(row)
            )
            self._context.times.labels |= keys
        return keys

    def _choose(self, labels: list[str], is_request: bool) -> dict[str, str]:
        given, jobs = self._context.given, self._context.jobs
        usual = {r: labels[at[0]] for r, at in usual_columns(labels, jobs).items() if len(at) == 1}
        if is_request:
            usual = {r: key for r, key in usual.items() if r in _ONLY_IN_LOGS}
            usual = {r: r if r in labels else key for r, key in usual.items()}
        elif not given.keys().isdisjoint(("node", *_AXES[:4])):
            usual = {r: key for r, key in usual.items() if r not in ("node", *_AXES[:4])}
        elif any(usual.keys() >= set(pair) for pair in PLACES):
            usual.pop("node", None)  # it is likely an address
        keys = {r: key for r, key in usual.items() if r != "id"} | given
        if len(self._seen) < _MOST_SHAPES:
            unread = [key for key in labels if key not in self._seen and key not in keys.values()]
            self._seen.update(unread)
            warn_of_unread_roles(self._context.source.name, unread, {*keys, *labels}, jobs)
        return keys

    def _value(self, role: str, key: str, value: Any) -> Any:
        if key == NO_COLUMN or value in (None, ""):
            return None
        if role in _AXES and type(value) is str:
            return numbers_or_text([value], ",", ".")[0]
        if role in _KINDS and type(value) in (str, int, float):
            (read,) = read_column(_KINDS[role], key, [str(value)], self._numbers)
            return value if read == str(value) else None if read == "" else read
        return value
