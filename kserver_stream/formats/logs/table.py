"""A request log that is a table."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from kserver_stream.formats.logs.column_roles import JOB_ROLES, PLACES, usual_columns
from kserver_stream.formats.logs.entries import BadRow, LogEntry, Requests
from kserver_stream.formats.logs.job_columns import read_extras
from kserver_stream.formats.source import FileError, Source
from kserver_stream.formats.tables.columns import NO_COLUMN, Columns
from kserver_stream.formats.tables.table import Table
from kserver_stream.graph.attributes import best_matches

ROLES = ("node", "time", "date", "id", *PLACES[0], *PLACES[1], *JOB_ROLES)
_LOOKS_LIKE_TIME = re.compile(r".*\d:\d\d.*|\d+[/.-]\d+[/.-]\d+|\d{10,}([.,]\d*)?")


def read_log_table(
    source: Source, given: dict[str, str], is_node: Callable[[str], bool] | None, jobs: bool
) -> Iterator[LogEntry]:
    given = {role: name for role, name in given.items() if jobs or role not in JOB_ROLES}
    usual = partial(usual_columns, jobs=jobs)
    table = Table(
        source,
        Columns("--log-columns", ("node",), usual, _without_other_places(given), is_node, PLACES),
    )
    if "node" not in given and _has_addresses_for_nodes(table):
        table.columns = replace(table.columns, given=table.columns.given | {"node": NO_COLUMN})
    table.choose(lambda: _roles_by_content(table))
    for chunk in table.chunks():
        if isinstance(chunk, FileError):
            yield BadRow(chunk)
        elif chunk.lines:
            cells = chunk.cells
            ids = [given_id or None for given_id in cells["id"]] if "id" in cells else None
            times = cells.get("time", cells.get("date"))
            if "date" in cells and "time" in cells:
                times = list(map(_dated, cells["date"], cells["time"]))
            nodes = cells.get("node") or [""] * len(chunk.lines)
            yield Requests(nodes, chunk.lines, ids, times, extras=read_extras(table, cells, nodes))


def _without_other_places(given: dict[str, str]) -> dict[str, str]:
    """Columns that the user names for a place switch off the other ways to give that place."""
    for ways in ((("node",), *PLACES), (("to",), ("to_lat", "to_lon"), ("to_x", "to_y"))):
        named = [way for way in ways if any(given.get(r, NO_COLUMN) != NO_COLUMN for r in way)]
        if named and named != [ways[0]]:
            given = {role: NO_COLUMN for way in ways if way not in named for role in way} | given
    return given


def _has_addresses_for_nodes(table: Table) -> bool:
    """Cities' open data has a `Location` in words beside each latitude and longitude."""
    found, is_node = table.columns.candidates(table.labels), table.columns.is_node
    vague = best_matches(table.labels, ["(location|place|site|station|stop)(name)?"])
    return (
        is_node is not None
        and found.pop("node", None) == vague
        and table.columns.needed(found) in PLACES
        and not any(any(map(is_node, table.preview_column(at))) for at in vague)
    )


def _dated(date: str, time: str) -> str:
    if re.fullmatch(r"\d{1,4}", time):  # 959 is 09:59
        time = f"{int(time) // 100}:{int(time) % 100:02}"
    is_time_of_day = time[1:3].count(":") == 1
    return f"{date.removesuffix('T00:00:00')} {time}" if is_time_of_day else time or date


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
