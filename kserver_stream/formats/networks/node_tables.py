"""Tables with a row for each node: coordinates, and servers' starting places."""

import logging
import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from kserver_stream.errors import InputError, RefusalError, quote
from kserver_stream.formats.source import Conventions, PathLike, open_source
from kserver_stream.formats.tables.columns import Candidates, Columns, GivenColumns, parse_given
from kserver_stream.formats.tables.table import Table
from kserver_stream.tree.attributes import (
    LATITUDE_NAMES,
    LONGITUDE_NAMES,
    X_NAMES,
    Y_NAMES,
    best_matches,
)
from kserver_stream.tree.edges import MAX_NODES, Coordinates
from kserver_stream.tree.tree import Tree

MAX_SERVERS = 1_000_000
NODE_PATTERNS = (  # best first
    "node",
    "node(id|name)",
    "(station|location|stop|vertex|place|site)(id|name|code)?",
)
_SERVER_PATTERNS = ("server(id|name)?", "(vehicle|crew|robot|unit)(id|name)?", "name|id")
SKILLS_PATTERNS = ("skills?", "(required|needed)?(skills?|capabilit(y|ies))(required|needed)?")
_MISSING = {"", "na", "n/a", "#n/a", "nan", "null"}
_DEGREES_WITH_POINT = re.compile(r"-?\d+\.\d+")

log = logging.getLogger(__name__)


def read_coordinates(
    path: PathLike, tree: Tree, columns: GivenColumns = None, conventions: Conventions | None = None
) -> Coordinates:
    given = parse_given(columns, "--node-columns", ("node", "x", "y", "lon", "lat"))
    told_geographic = "lon" in given or "lat" in given
    given = {{"lon": "x", "lat": "y"}.get(role, role): name for role, name in given.items()}
    with open_source(path, conventions) as source:
        wanted = Columns(
            "--node-columns", ("node", "x", "y"), _usual_axes, given, tree.__contains__
        )
        table = Table(source, wanted)
        table.choose(lambda: {"node": 0, "x": 1, "y": 2} if table.layout.width == 3 else {})
        rows = table.read_all(limit=MAX_NODES)
    x_label = table.labels[table.chosen["x"]]
    geographic = told_geographic or bool(_axis([x_label], LONGITUDE_NAMES))
    if geographic and any(_DEGREES_WITH_POINT.fullmatch(cell) for cell in rows.cells["x"]):
        source.conventions = replace(source.conventions, decimal=".")  # degrees have no thousands
    numbers = table.numbers(rows, "x", "y")

    points: dict[str, tuple[float, float]] = {}
    for at, node in enumerate(rows.cells["node"]):
        x, y = numbers[at], numbers[at + len(rows.lines)]
        if node in tree and not {x.lower(), y.lower()} <= _MISSING:
            try:
                points[tree.spelling(node)] = _finite(x), _finite(y)
            except InputError as error:
                raise source.error(rows.lines[at], error) from None
    if not points:
        raise source.error(None, "gives coordinates for no node of the network")
    if len(points) < len(tree):
        missing = len(tree) - len(points)
        log.warning("nodes_without_coordinates", extra={"file": source.name, "count": missing})
    return Coordinates(points, geographic)


def _usual_axes(labels: Sequence[str]) -> Candidates:
    return {
        "node": best_matches(labels, (*NODE_PATTERNS, "bus(id|name)?", "id|name")),
        "x": _axis(labels, LONGITUDE_NAMES) or _axis(labels, X_NAMES),
        "y": _axis(labels, LATITUDE_NAMES) or _axis(labels, Y_NAMES),
    }


def _axis(labels: Sequence[str], names: Sequence[str]) -> list[int]:
    return best_matches(labels, [f"(stop|node|station|pos)?({'|'.join(names)})"])


def _finite(text: str) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise InputError(f"the coordinate {quote(text)} is not a number")


class ServerList(NamedTuple):
    starts: dict[str, str]
    skills: dict[str, list[str]]  # of those that have any


def split_skills(cell: str) -> list[str]:
    """Also as pandas writes a list: ['a', 'b']."""
    if cell.startswith("[") and cell.endswith("]"):
        cell = re.sub("['\"]", "", cell[1:-1])
    return [skill for skill in map(str.strip, re.split("[;|,]", cell)) if skill]


def read_servers(
    path: PathLike, tree: Tree, conventions: Conventions | None = None
) -> dict[str, str]:
    return read_server_list(path, tree, conventions).starts


def read_server_list(
    path: PathLike, tree: Tree, conventions: Conventions | None = None
) -> ServerList:
    """`server,node` rows, or nodes alone; either may have `skills`."""
    with open_source(path, conventions) as source:
        table = Table(
            source, Columns(None, ("node",), _usual_server_columns, {}, tree.__contains__)
        )
        by_width = {1: {"node": 0}, 2: {"server": 0, "node": 1}}
        table.choose(lambda: by_width.get(table.layout.width, {}))
        rows = table.read_all(limit=MAX_SERVERS)
    if "server" not in table.chosen and len(table.labels) > len(table.chosen):
        raise table.unsure("cannot tell which column is 'server'")
    if table.header is None and len(rows.lines) == 1 and rows.cells.get("server", [""])[0] in tree:
        cause = "may be two nodes, or a server and its node; add the header server,node"
        raise source.error(rows.lines[0], f"{cause}, or give each node a line")

    servers: dict[str, str] = {}
    names = rows.cells.get("server") or map(str, range(len(rows.lines)))
    for name, node, line in zip(names, rows.cells["node"], rows.lines, strict=True):
        if not name or name in servers:
            raise source.error(line, f"the server name {quote(name)} is empty or used twice")
        try:
            servers[name] = tree.spelling(node)
        except RefusalError as refusal:
            raise source.error(line, refusal) from None
    if not servers:
        raise source.error(None, "lists no servers")
    skills = zip(servers, map(split_skills, rows.cells.get("skills", [])), strict=False)
    return ServerList(servers, {name: own for name, own in skills if own})


def _usual_server_columns(labels: Sequence[str]) -> Candidates:
    return {
        "server": best_matches(labels, _SERVER_PATTERNS),
        "node": best_matches(labels, (*NODE_PATTERNS, "start|position|home|depot")),
        "skills": best_matches(labels, SKILLS_PATTERNS)[:1],
    }
