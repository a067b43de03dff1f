"""A request log that is a table."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from kserver_stream.formats.logs.column_roles import (
    END_ROLES,
    END_TIME,
    JOB_ROLES,
    LIKE_AN_END,
    LIKE_AN_END_TIME,
    PLACES,
    POINT_PATTERNS,
    usual_columns,
    warn_of_unread_roles,
)
from kserver_stream.formats.logs.context import LogContext
from kserver_stream.formats.logs.entries import BadRow, LogEntry, Requests
from kserver_stream.formats.logs.job_columns import Cells, read_extras
from kserver_stream.formats.source import FileError
from kserver_stream.formats.tables.columns import NO_COLUMN, Columns
from kserver_stream.formats.tables.table import Table
from kserver_stream.graph.attributes import best_matches, simplify

_LOOKS_LIKE_TIME = re.compile(r".*\d:\d\d.*|\d+[/.-]\d+[/.-]\d+|\d{10,}([.,]\d*)?")


def read_log_table(context: LogContext) -> Iterator[LogEntry]:
    table = _with_roles(context)
    labels = {role: table.labels[at] for role, at in table.chosen.items()}
    unread = [label for label in table.header or () if label not in labels.values()]
    warn_of_unread_roles(context.source.name, unread, {*labels, *table.columns.given}, context.jobs)
    context.times.labels = labels | {"time": labels.get("time", labels.get("date", ""))}
    with_points: list[str] | None = None
    context.times.decimal, context.times.delimiter = table.decimal_mark(), table.layout.delimiter
    for chunk in table.chunks():
        if isinstance(chunk, FileError):
            yield BadRow(chunk)
        elif chunk.lines:
            cells: Cells = dict(chunk.cells)
            ids = cells.get("id")
            if ids and not all(ids):
                ids = [given_id or None for given_id in ids]
            times = cells.get("time", cells.get("date"))
            if "date" in cells and "time" in cells:
                times = list(map(context.times.joined, cells["date"], cells["time"]))
            if "end_date" in cells:
                joined = partial(context.times.joined, role=END_TIME)
                cells[END_TIME] = list(map(joined, cells["end_date"], cells[END_TIME]))
            cells.setdefault("node", [""] * len(chunk.lines))
            if with_points is None:  # not by the preview, which cuts cells of several lines apart
                with_points = [
                    r for r in ("node", "to") if context.points.holds_points(cells.get(r, [])[:200])
                ]
            for role in with_points:
                _read_points(
                    cells, role, [context.points.read(c, labels[role]) for c in cells[role]]
                )
            extras = read_extras(cells, labels, partial(table.numbers_or_text, chunk))
            yield Requests(cells["node"], chunk.lines, ids, times, extras=extras)


def _read_points(cells: Cells, role: str, points: list[dict[str, float] | None]) -> None:
    pairs = zip(points, cells[role], strict=True)
    if role == "to":
        cells["to"] = [point or name for point, name in pairs]
    else:
        cells["node"] = ["" if point else name for point, name in pairs]
        cells["point"] = [point or {} for point in points]


def _with_roles(context: LogContext) -> Table:
    """By the labels, and by the content where a label leaves a doubt."""
    given = {r: name for r, name in context.given.items() if context.jobs or r not in JOB_ROLES}
    usual, named = partial(usual_columns, jobs=context.jobs), _without_other_places(given)
    table = Table(
        context.source, Columns("--log-columns", ("node",), usual, named, context.is_node, PLACES)
    )
    for find in (_instead_of_addresses, _end_by_content):
        table.columns = replace(table.columns, given=find(table, context) | table.columns.given)
    table.choose(lambda: _roles_by_content(table))
    if (end := table.chosen.get(END_TIME)) is not None and "date" in table.chosen:
        its_date = re.escape(simplify(table.labels[end]).replace("time", "date"))
        if (dates := best_matches(table.labels, [its_date])) and dates[0] != end:
            table.chosen["end_date"] = dates[0]
    return table


def _without_other_places(given: dict[str, str]) -> dict[str, str]:
    """Columns that the user names for a place switch off the other ways to give that place."""
    for ways in ((("node",), *PLACES), (("to",), ("to_lat", "to_lon"), ("to_x", "to_y"))):
        named = [way for way in ways if any(given.get(r, NO_COLUMN) != NO_COLUMN for r in way)]
        if named and named != [ways[0]]:
            given = {role: NO_COLUMN for way in ways if way not in named for role in way} | given
    return given


def _instead_of_addresses(table: Table, context: LogContext) -> dict[str, str]:
    """Cities' open data has a `Location` in words beside each request's coordinates."""
    found, is_node = table.columns.candidates(table.labels), context.is_node
    vague = best_matches(table.labels, ["(location|place|site|station|stop)(name)?"])
    if is_node is None or found.pop("node", None) != vague:
        return {}
    if any(any(map(is_node, table.preview_column(at))) for at in vague):
        return {}
    if table.columns.needed(found) in PLACES:
        return {"node": NO_COLUMN}
    for at in best_matches(table.labels, ["|".join(POINT_PATTERNS)]):
        if context.points.holds_points(table.preview_column(at)):
            return {"node": table.labels[at]}
    return {}


def _end_by_content(table: Table, context: LogContext) -> dict[str, str]:
    """A column such as `end` may hold where a job ends, or when."""
    found = table.columns.candidates(table.labels)
    if not context.jobs or found.keys() & END_ROLES:
        return {}
    first = {role: simplify(table.labels[at[0]]) for role, at in found.items()}
    taken = {at for indexes in found.values() for at in indexes}
    labels = ["" if at in taken else label for at, label in enumerate(table.labels)]
    is_timed_by_start = first.get("time", "").startswith("start")
    for at in best_matches(labels, [LIKE_AN_END]):
        cells, is_node = table.preview_column(at), context.is_node
        if is_timed_by_start and re.fullmatch(LIKE_AN_END_TIME, simplify(labels[at])):
            continue
        holds_nodes = (
            2 * sum(map(is_node, cells)) > len(cells) if is_node else first.get("node") == "start"
        )
        if holds_nodes or context.points.holds_points(cells):
            return {"to": labels[at]}
    ends = best_matches(labels, [LIKE_AN_END_TIME])
    return (
        {END_TIME: labels[ends[0]]}
        if ends and is_timed_by_start and "duration" not in found
        else {}
    )


def _roles_by_content(table: Table) -> dict[str, int]:
    """Without a header: the one column of nodes, the one of times, and the one left if unique."""
    if table.layout.width == 1:
        return {"node": 0}
    columns = {at: table.preview_column(at) for at in range(table.layout.width)}
    is_node = table.columns.is_node or (lambda _: False)
    nodes = [at for at, cells in columns.items() if sum(map(is_node, cells)) > len(cells) / 2]
    if len(nodes) != 1:
        return {}
    roles = {"node": nodes[0]}
    del columns[nodes[0]]
    times = [at for at, cells in columns.items() if all(map(_LOOKS_LIKE_TIME.fullmatch, cells))]
    if len(times) == 1:
        roles["time"] = times[0]
    rest = [at for at in columns if at not in times]
    if len(rest) == 1 and len(set(columns[rest[0]])) == len(table.preview):
        roles["id"] = rest[0]
    return roles
