"""`--servers @FILE`: where each server starts, its skills and its shift."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from kserver_stream.dispatch.answers import Message
from kserver_stream.dispatch.jobs.servers.shifts import SHIFT_KEYS, read_shift
from kserver_stream.dispatch.messages.fields import read_place
from kserver_stream.errors import RefusalError, quote
from kserver_stream.formats.logs.point_cells import PointReader
from kserver_stream.formats.networks.node_tables import NODE_PATTERNS, split_skills
from kserver_stream.formats.source import Conventions, PathLike, Source, open_source
from kserver_stream.formats.tables.columns import Candidates, Columns
from kserver_stream.formats.tables.numbers import degrees_or_text
from kserver_stream.formats.tables.table import Table
from kserver_stream.formats.tables.unread_columns import LIKE_SKILLS, warn_of_unread
from kserver_stream.graph.attributes import (
    LATITUDE_NAMES,
    LONGITUDE_NAMES,
    X_NAMES,
    Y_NAMES,
    best_matches,
)
from kserver_stream.network.snapping import Place, Snapper
from kserver_stream.tree.indexed_graph import Graph

MAX_SERVERS = 1_000_000
_PAIRS = (("lat", "lon"), ("x", "y"))
_AXES = {"lat": LATITUDE_NAMES, "lon": LONGITUDE_NAMES, "x": X_NAMES, "y": Y_NAMES}
_NEEDED = {  # patterns for the labels, best first
    "server": ("server(id|name)?", "(vehicle|crew|robot|unit)(id|name)?", "name|id"),
    "node": (*NODE_PATTERNS, "start|position|home|depot"),
}
_OPTIONAL = {
    "skills": (
        "skills?",
        "(required|needed)?(skills?|capabilit(y|ies))(required|needed)?",
        "skillsets?|qualifications?|certifications?|competenc(e|es|y|ies)",
    ),
    "shift_start": ("shiftstart", "shift(starts?|begins?)(time|at)?"),
    "shift_end": ("shiftend", "shiftends?(time|at)?"),
}
_SUGGESTIVE = {
    "skills": LIKE_SKILLS,
    "shift_start": ".*shift(start|begin|from).*|shift|(start|on)time|availablefrom",
    "shift_end": ".*shift(end|until|to).*|(end|off)time|available(until|to)",
}

Shifts = dict[str, list[float | None]]


class ServerList:
    """`server,node` rows, or nodes alone. Coordinates may stand for a node."""

    def __init__(
        self,
        path: PathLike,
        graph: Graph,
        conventions: Conventions | None = None,
        node_of: Callable[[Place], str] | None = None,
    ) -> None:
        with open_source(path, conventions) as self._source:
            self._table = _open_table(self._source, graph)
            self._rows = rows = self._table.read_all(limit=MAX_SERVERS)
        self._check_columns(graph)
        node_of = node_of or partial(Snapper(graph).node, for_job=False)
        names = rows.cells.get("server") or map(str, range(len(rows.lines)))
        self.starts: dict[str, str] = {}
        for name, place, line in zip(names, self._places(graph), rows.lines, strict=True):
            if not name or name in self.starts:
                cause = f"the server name {quote(name)} is empty or used twice"
                raise self._source.error(line, cause)
            try:
                self.starts[name] = node_of(read_place(place))
            except RefusalError as refusal:
                raise self._source.error(line, refusal) from None
        if not self.starts:
            raise self._source.error(None, "lists no servers; to start with none, pass -k 0")
        skills = zip(self.starts, map(split_skills, rows.cells.get("skills", [])), strict=False)
        self.skills = {name: own for name, own in skills if own}

    @property
    def has_shifts(self) -> bool:
        return any(any(self._rows.cells.get(key, ())) for key in SHIFT_KEYS)

    def shifts(self) -> Shifts:
        """In seconds since 1970. They are read on demand, since only jobs have a use for them."""
        cells, shifts = self._rows.cells, {}
        columns = {key: self._numbers(key) for key in SHIFT_KEYS if key in cells}
        for at, (name, line) in enumerate(zip(self.starts, self._rows.lines, strict=True)):
            try:
                shift = read_shift({key: own[at] for key, own in columns.items() if own[at] != ""})
            except RefusalError as refusal:
                advice = "to leave the shifts unread, rename their columns"
                raise self._source.error(line, f"{refusal}; {advice}") from None
            if shift:
                shifts[name] = [shift.get(key) for key in SHIFT_KEYS]
        return shifts

    def _check_columns(self, graph: Graph) -> None:
        table, rows = self._table, self._rows
        if "server" not in table.chosen and len(table.labels) > len(table.chosen):
            raise table.unsure("cannot tell which column is 'server'")
        unread = [x for at, x in enumerate(table.header or ()) if at not in table.chosen.values()]
        missing = {role: like for role, like in _SUGGESTIVE.items() if role not in table.chosen}
        warn_of_unread(self._source.name, unread, missing, "to have it read, call it {role}")
        is_one_row = table.header is None and len(rows.lines) == 1
        if is_one_row and rows.cells.get("server", [""])[0] in graph:
            cause = "may be two nodes, or a server and its node; add the header server,node"
            raise self._source.error(rows.lines[0], f"{cause}, or give each node a line")

    def _places(self, graph: Graph) -> list[Message]:
        """A row's node wins, unless its column holds something else, such as addresses."""
        cells, count = self._rows.cells, len(self._rows.lines)
        nodes = cells.get("node", [""] * count)
        if pair := next((pair for pair in _PAIRS if set(pair) <= cells.keys()), None):
            has_nodes = any(node in graph for node in nodes)
            spots = zip(*map(self._numbers, pair), strict=True)
            return [
                {"node": node}
                if (node and has_nodes) or spot == ("", "")
                else dict(zip(pair, spot, strict=True))
                for node, spot in zip(nodes, spots, strict=True)
            ]
        points = PointReader(graph.__contains__, graph.coordinates)
        if graph.coordinates and points.holds_points(nodes):
            label = self._table.labels[self._table.chosen["node"]]
            return [points.read(node, label) or {"node": node} for node in nodes]
        return [{"node": node} for node in nodes]

    def _numbers(self, role: str) -> list[float | str]:
        cells = self._rows.cells[role]
        if role in ("lat", "lon"):
            return degrees_or_text(cells)
        return self._table.numbers_or_text(self._rows, cells)


def _wanted_columns(graph: Graph) -> Columns:
    def usual(labels: Sequence[str]) -> Candidates:
        # The row `x,y` may be the server x at the node y.
        no_nodes = ["" if len(labels) == 2 and label in graph else label for label in labels]
        axes = {
            axis: best_matches(no_nodes, [f"(start|home|depot|pos)?({'|'.join(names)})"])[:1]
            for axis, names in _AXES.items()
        }
        needed = {role: best_matches(labels, own) for role, own in _NEEDED.items()}
        optional = {role: best_matches(labels, own)[:1] for role, own in _OPTIONAL.items()}
        return needed | optional | axes

    return Columns(None, ("node",), usual, {}, graph.__contains__, _PAIRS)


def _open_table(source: Source, graph: Graph) -> Table:
    table = Table(source, _wanted_columns(graph))
    by_width = {1: {"node": 0}, 2: {"server": 0, "node": 1}}
    table.choose(lambda: by_width.get(table.layout.width, {}))
    # With no alternatives left, every row comes with all its cells.
    needed = table.columns.needed(table.chosen)
    table.columns = replace(table.columns, required=needed, alternatives=())
    return table
