"""A table's further columns as the keys of a request.

An empty cell gives no key. A cell that cannot be converted stays text, so that the dispatcher
refuses its row, in the words that a live request would get. Times are read later, in file order.
"""

from collections.abc import Callable, Sequence
from typing import Any

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.jobs.keys import Kind
from kserver_stream.formats.logs.column_roles import LOG_KEYS, PLACES
from kserver_stream.formats.logs.times.units import (
    as_labelled_clock,
    seconds_in,
    spelled_seconds,
    unit_of_label,
)
from kserver_stream.formats.networks.node_tables import split_skills
from kserver_stream.formats.tables.numbers import degrees_or_text
from kserver_stream.formats.typed_values import json_or_text

Cells = dict[str, list[Any]]
Numbers = Callable[[Sequence[str]], list[float | str]]  # reads a column

# As databases, R, pandas and spreadsheets write it. Where a cell may be a name, these are names.
_NO_VALUE = frozenset(
    {"NULL", "null", "\\N", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NaT", "None"}
)


def read_extras(cells: Cells, labels: dict[str, str], numbers: Numbers) -> list[Message] | None:
    """None if no row has a further key. Cells of `point` and `to` may hold coordinates."""
    columns: dict[str, Sequence[Any]] = {}
    if ends := _places(cells, "to_", numbers):
        names = cells.get("to") or [""] * len(ends)
        columns["to"] = [name or end or "" for name, end in zip(names, ends, strict=True)]
    elif "to" in cells:
        columns["to"] = cells["to"]
    for key in LOG_KEYS:
        if key.name in cells:
            columns[key.name] = read_column(key.kind, labels[key.name], cells[key.name], numbers)

    places = _places(cells, "", numbers)
    if "point" in cells:
        places = _first_of(cells["point"], places)
    if not places and not columns:
        return None
    extras = [{} if node else place for node, place in zip(cells["node"], places, strict=False)]
    extras = extras or [{} for _ in cells["node"]]
    for role, column in columns.items():
        for own, value in zip(extras, column, strict=True):
            if value != "":
                own[role] = value
    return extras if any(extras) else None


def read_column(kind: Kind, label: str, cells: Sequence[str], numbers: Numbers) -> Sequence[Any]:
    if kind in (Kind.INTEGER, Kind.SECONDS, Kind.TIME) and not _NO_VALUE.isdisjoint(cells):
        cells = ["" if cell in _NO_VALUE else cell for cell in cells]
    match kind:
        case Kind.INTEGER:
            return list(map(_whole, numbers(cells)))
        case Kind.NAMES:
            return [split_skills(cell) or "" for cell in cells]
        case Kind.SECONDS:
            unit = seconds_in(unit_of_label(label) or "s") or 1
            clocks = [as_labelled_clock(cell, label) for cell in cells]
            return [_seconds(value, unit) for value in numbers(clocks)]
        case Kind.ANY_VALUE:
            return list(map(json_or_text, cells))
    return cells


def _places(cells: Cells, prefix: str, numbers: Numbers) -> list[Message]:
    """Each row's first pair of coordinates that is not empty; no rows without such columns."""
    places: list[Message] = []
    for first, second in reversed(PLACES):
        if prefix + first in cells and prefix + second in cells:
            both = cells[prefix + first] + cells[prefix + second]
            values = degrees_or_text(both) if first == "lat" else numbers(both)
            count = len(both) // 2
            pairs = zip(values[:count], values[count:], strict=True)
            found = [{first: one, second: other} for one, other in pairs]
            if "" in both:
                found = [{k: v for k, v in place.items() if v != ""} for place in found]
            places = _first_of(found, places)
    return places


def _first_of(places: list[Message], others: list[Message]) -> list[Message]:
    return [a or b for a, b in zip(places, others, strict=True)] if others else places


def _whole(value: float | str) -> float | str:
    is_whole = isinstance(value, float) and value.is_integer() and abs(value) <= 2**53
    return int(value) if is_whole else value


def _seconds(value: float | str, unit: float) -> float | str:
    seconds = spelled_seconds(value) if isinstance(value, str) else value * unit
    return value if seconds is None else _whole(round(seconds, 6))
