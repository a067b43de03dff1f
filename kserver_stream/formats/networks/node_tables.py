"""Tables that name a node in each row: servers' starting places, and aliases."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from kserver_stream.errors import RefusalError, quote
from kserver_stream.formats.source import Conventions, PathLike, open_source
from kserver_stream.formats.tables.columns import Candidates, Columns
from kserver_stream.formats.tables.table import Table
from kserver_stream.formats.tables.unread_columns import LIKE_SKILLS, warn_of_unread
from kserver_stream.graph.attributes import best_matches
from kserver_stream.tree.indexed_graph import Graph

MAX_SERVERS = MAX_ALIASES = 1_000_000
NODE_PATTERNS = (  # best first
    "node",
    "node(id|name)",
    "(station|location|stop|vertex|place|site)(id|name|code)?",
)
_SERVER_PATTERNS = ("server(id|name)?", "(vehicle|crew|robot|unit)(id|name)?", "name|id")
_SKILLS_PATTERNS = (
    "skills?",
    "(required|needed)?(skills?|capabilit(y|ies))(required|needed)?",
    "skillsets?|qualifications?|certifications?|competenc(e|es|y|ies)",
)
_SUGGESTIVE = {
    "skills": LIKE_SKILLS,
    "shift_start": ".*shift(start|begin|from).*|shift|(start|on)time|availablefrom",
    "shift_end": ".*shift(end|until|to).*|(end|off)time|available(until|to)",
}


class ServerList(NamedTuple):
    starts: dict[str, str]
    skills: dict[str, list[str]]  # of those that have any


def split_skills(cell: str) -> list[str]:
    """Also as pandas writes a list: ['a', 'b']."""
    if cell.startswith("[") and cell.endswith("]"):
        cell = re.sub("['\"]", "", cell[1:-1])
    return [skill for skill in map(str.strip, re.split("[;|,]", cell)) if skill]


def read_servers(
    path: PathLike, graph: Graph, conventions: Conventions | None = None
) -> dict[str, str]:
    return read_server_list(path, graph, conventions).starts


def read_server_list(
    path: PathLike, graph: Graph, conventions: Conventions | None = None
) -> ServerList:
    """`server,node` rows, or nodes alone; either may have `skills`."""
    with open_source(path, conventions) as source:
        table = Table(
            source, Columns(None, ("node",), _usual_server_columns, {}, graph.__contains__)
        )
        by_width = {1: {"node": 0}, 2: {"server": 0, "node": 1}}
        table.choose(lambda: by_width.get(table.layout.width, {}))
        rows = table.read_all(limit=MAX_SERVERS)
    if "server" not in table.chosen and len(table.labels) > len(table.chosen):
        raise table.unsure("cannot tell which column is 'server'")
    unread = [x for at, x in enumerate(table.header or ()) if at not in table.chosen.values()]
    missing = {role: like for role, like in _SUGGESTIVE.items() if role not in table.chosen}
    warn_of_unread(source.name, unread, missing, "to have it read, call it {role}")
    if table.header is None and len(rows.lines) == 1 and rows.cells.get("server", [""])[0] in graph:
        cause = "may be two nodes, or a server and its node; add the header server,node"
        raise source.error(rows.lines[0], f"{cause}, or give each node a line")

    servers: dict[str, str] = {}
    names = rows.cells.get("server") or map(str, range(len(rows.lines)))
    for name, node, line in zip(names, rows.cells["node"], rows.lines, strict=True):
        if not name or name in servers:
            raise source.error(line, f"the server name {quote(name)} is empty or used twice")
        try:
            servers[name] = graph.spelling(node)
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
        "skills": best_matches(labels, _SKILLS_PATTERNS)[:1],
    }


def read_aliases(path: PathLike, graph: Graph, conventions: Conventions) -> dict[str, str]:
    """`alias,node` rows."""
    with open_source(path, conventions) as source:
        wanted = Columns(None, ("alias", "node"), _usual_alias_columns, {}, graph.__contains__)
        table = Table(source, wanted)
        table.choose(lambda: {"alias": 0, "node": 1} if table.layout.width == 2 else {})
        rows = table.read_all(limit=MAX_ALIASES)
    aliases: dict[str, str] = {}
    for alias, given, line in zip(rows.cells["alias"], rows.cells["node"], rows.lines, strict=True):
        try:
            node = graph.names.meaning(given)
        except RefusalError as refusal:
            raise source.error(line, refusal) from None
        if not alias:
            raise source.error(line, "the alias is empty")
        if aliases.setdefault(alias, node) != node:
            raise source.error(
                line, f"the alias {quote(alias)} already means {quote(aliases[alias])}"
            )
    return aliases


def _usual_alias_columns(labels: Sequence[str]) -> Candidates:
    return {
        "alias": best_matches(labels, ("alias(es|name)?", "synonym|spelling|label|name")),
        "node": best_matches(labels, NODE_PATTERNS),
    }
