"""Reads a network from any supported file, told apart by content."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from kserver_stream.errors import InputError
from kserver_stream.formats.networks.edge_table import ROLES, read_edge_table
from kserver_stream.formats.networks.graph_files import read_edge_list, read_graphml, read_node_link
from kserver_stream.formats.networks.node_tables import read_coordinates
from kserver_stream.formats.source import Conventions, FileError, PathLike, open_source
from kserver_stream.formats.tables.columns import GivenColumns, parse_given
from kserver_stream.formats.tables.csv_output import as_csv
from kserver_stream.formats.text import sample_text
from kserver_stream.tree.edges import EdgeError, EdgeList
from kserver_stream.tree.lengths import units_as_text
from kserver_stream.tree.tree import Tree

Built = TypeVar("Built")
_GRAPH_FORMATS = (
    (r"<(\?xml|!|(\w+:)?(graphml|gexf)\b)", read_graphml),
    (r'\{\s*("|\}|$)|\[\s*[\[{]', read_node_link),
    (r"[^\s,;]+ [^\s,;]+ \{['}]", read_edge_list),
)


def read_tree(
    path: PathLike,
    columns: GivenColumns = None,
    *,
    nodes: PathLike | None = None,
    node_columns: GivenColumns = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Tree:
    """Reads a table, GraphML or node-link JSON. `nodes` is a table of coordinates."""
    conventions = Conventions(encoding, decimal, sheet)
    tree = read_edges(path, Tree.from_network, columns, conventions)
    if nodes is not None:
        tree.coordinates = read_coordinates(nodes, tree, node_columns, conventions)
    return tree


def read_edges(
    path: PathLike,
    build: Callable[[EdgeList], Built],
    columns: GivenColumns = None,
    conventions: Conventions | None = None,
) -> Built:
    """`build` runs here so that its refusals, too, name the file and the line."""
    given = parse_given(columns, "--columns", ROLES)
    lines: Sequence[int] = ()
    with open_source(path, conventions) as source:
        start = sample_text(source)
        try:
            for pattern, read in _GRAPH_FORMATS:
                if re.match(pattern, start):
                    return build(read(source, given))
            network, lines = read_edge_table(source, given)
            return build(network)
        except FileError:
            raise
        except InputError as error:
            line = lines[error.edge] if lines and isinstance(error, EdgeError) else None
            raise source.error(line, error) from None


def network_as_csv(network: EdgeList) -> str:
    names = network.names
    rows: Iterable[Sequence[str]] = zip(
        map(names.__getitem__, network.sources.tolist()),
        map(names.__getitem__, network.targets.tolist()),
        map(units_as_text, network.units.tolist()),
        strict=True,
    )
    return as_csv(ROLES, rows) if len(names) > 1 else as_csv(("parent", "child"), [("", names[0])])
