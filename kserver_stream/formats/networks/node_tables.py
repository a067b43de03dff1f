"""Tables that name a node in each row, such as aliases."""

import re
from collections.abc import Sequence

from kserver_stream.errors import RefusalError, quote
from kserver_stream.formats.source import Conventions, PathLike, open_source
from kserver_stream.formats.tables.columns import Candidates, Columns
from kserver_stream.formats.tables.table import Table
from kserver_stream.graph.attributes import best_matches
from kserver_stream.tree.indexed_graph import Graph

MAX_ALIASES = 1_000_000
NODE_PATTERNS = (  # best first
    "node",
    "node(id|name)",
    "(station|location|stop|vertex|place|site)(id|name|code)?",
)


def split_skills(cell: str) -> list[str]:
    """Also as pandas and PostgreSQL write a list: ['a', 'b'] or {a,b}."""
    if cell[:1] + cell[-1:] in ("[]", "{}"):
        cell = re.sub("['\"]", "", cell[1:-1])
    return [skill for skill in map(str.strip, re.split("[;|,]", cell)) if skill]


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
