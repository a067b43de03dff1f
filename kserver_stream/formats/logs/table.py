"""A request log that is a table."""

import re
from collections.abc import Callable, Iterator, Sequence

from kserver_stream.formats.logs.entries import BadRow, LogEntry, Requests
from kserver_stream.formats.networks.node_tables import NODE_PATTERNS
from kserver_stream.formats.source import FileError, Source
from kserver_stream.formats.tables.columns import Candidates, Columns
from kserver_stream.formats.tables.table import Table
from kserver_stream.tree.attributes import best_matches

ROLES = ("node", "time", "date", "id")
_TIME_PATTERNS = (
    "time",
    "timestamp|datetime",
    "(request|event|start)?time(stamp)?(utc|s|ms)?|ts|when|epoch|(created|requested)(at)?",
)
_LOOKS_LIKE_TIME = re.compile(r".*\d:\d\d.*|\d+[/.-]\d+[/.-]\d+|\d{10,}([.,]\d*)?")


def read_log_table(
    source: Source, given: dict[str, str], is_node: Callable[[str], bool] | None, jobs: bool
) -> Iterator[LogEntry]:
    table = Table(source, Columns("--log-columns", ("node",), _usual_columns, given, is_node))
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
            yield Requests(cells["node"], chunk.lines, ids, times)


def _dated(date: str, time: str) -> str:
    if re.fullmatch(r"\d{1,4}", time):  # 959 is 09:59
        time = f"{int(time) // 100}:{int(time) % 100:02}"
    is_time_of_day = time[1:3].count(":") == 1
    return f"{date.removesuffix('T00:00:00')} {time}" if is_time_of_day else time or date


def _usual_columns(labels: Sequence[str]) -> Candidates:
    return {
        "node": best_matches(labels, NODE_PATTERNS),
        "time": best_matches(labels, _TIME_PATTERNS)[:1],  # only the pace hangs on these two
        "date": best_matches(labels, ["date"])[:1],
        "id": best_matches(labels, ["req(uest)?id", "id"]),
    }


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
