"""A table's further columns as the keys of a request.

An empty cell gives no key. A cell that cannot be converted stays text, so that the dispatcher
refuses its row, in the words that a live request would get.
"""

import re
from collections.abc import Sequence
from typing import Any

from kserver_stream.dispatch.answers import Message
from kserver_stream.formats.logs.column_roles import PLACES, SECONDS_IN, seconds_in_unit
from kserver_stream.formats.networks.node_tables import split_skills
from kserver_stream.formats.tables.numbers import degrees_or_text, numbers_or_text
from kserver_stream.formats.tables.table import Table

Cells = dict[str, list[str]]

_DECIMAL = r"\d{1,12}(?:[.,]\d+)?"
_CLOCK = re.compile(rf"(?:(\d{{1,9}}) days?,? )?(\d{{1,9}}):([0-5]\d):({_DECIMAL})")
_ISO_8601 = re.compile(
    rf"P(?=.*\d)(?:({_DECIMAL})D)?T?(?:({_DECIMAL})H)?(?:(?<=[TH])({_DECIMAL})M)?(?:({_DECIMAL})S)?"
)
_WITH_UNIT = re.compile(r"(\d{1,12}(?:\.\d+)?) ?([a-z]+)")


def read_extras(table: Table, cells: Cells, nodes: Sequence[str]) -> list[Message] | None:
    """None if no row has a further key."""
    columns: dict[str, Sequence[Any]] = {}
    if ends := _places(table, cells, "to_"):
        names = cells.get("to") or [""] * len(nodes)
        columns["to"] = [name or end or "" for name, end in zip(names, ends, strict=True)]
    elif "to" in cells:
        columns["to"] = cells["to"]
    if "priority" in cells:
        columns["priority"] = list(map(_whole, _numbers(table, cells["priority"])))
    if "skills" in cells:
        columns["skills"] = [split_skills(cell) or "" for cell in cells["skills"]]
    for role in ("max_wait", "duration"):
        if role in cells:
            unit = seconds_in_unit(table.labels[table.chosen[role]])
            columns[role] = [_seconds(value, unit) for value in _numbers(table, cells[role])]

    places = _places(table, cells, "")
    if not places and not columns:
        return None
    extras = [{} if node else place for node, place in zip(nodes, places, strict=False)] or [
        {} for _ in nodes
    ]
    for role, column in columns.items():
        for own, value in zip(extras, column, strict=True):
            if value != "":
                own[role] = value
    return extras if any(extras) else None


def _places(table: Table, cells: Cells, prefix: str) -> list[Message]:
    """Each row's first pair of coordinates that is not empty; no rows without such columns."""
    places: list[Message] = []
    for first, second in reversed(PLACES):
        if prefix + first in cells and prefix + second in cells:
            both = cells[prefix + first] + cells[prefix + second]
            values = degrees_or_text(both) if first == "lat" else _numbers(table, both)
            count = len(both) // 2
            pairs = zip(values[:count], values[count:], strict=True)
            found = [{first: one, second: other} for one, other in pairs]
            if "" in both:
                found = [{k: v for k, v in place.items() if v != ""} for place in found]
            places = [a or b for a, b in zip(found, places, strict=True)] if places else found
    return places


def _numbers(table: Table, cells: Sequence[str]) -> list[float | str]:
    return numbers_or_text(cells, table.layout.delimiter, table.source.conventions.decimal)


def _whole(value: float | str) -> float | str:
    is_whole = isinstance(value, float) and value.is_integer() and abs(value) <= 2**53
    return int(value) if is_whole else value


def _seconds(value: float | str, unit: float) -> float | str:
    """`15:00` stays text: it may be hours and minutes, or minutes and seconds."""
    if not isinstance(value, str):
        return _whole(round(value * unit, 6))
    if spelled := _CLOCK.fullmatch(value) or _ISO_8601.fullmatch(value):
        parts = zip(spelled.groups("0"), (86_400, 3600, 60, 1), strict=True)
        return _seconds(sum(float(part.replace(",", ".")) * size for part, size in parts), 1)
    if quantity := _WITH_UNIT.fullmatch(value.lower()):
        for names, size in SECONDS_IN.items():
            if re.fullmatch(names, quantity[2]):
                return _seconds(float(quantity[1]), size)
    return value
