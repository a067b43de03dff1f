"""Reads a tree or a network from any supported file, told apart by content."""

import gc
import logging
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import TypeVar

from kserver_stream.errors import InputError
from kserver_stream.formats.networks.detect_format import read_unless_table
from kserver_stream.formats.networks.directions import NetworkFile, Ways, with_directions
from kserver_stream.formats.networks.edge_coordinates import DEGREE_COLUMNS, PLANE_COLUMNS
from kserver_stream.formats.networks.edge_table import ROLES, read_edge_table
from kserver_stream.formats.networks.graph_files.contents import GraphFile
from kserver_stream.formats.networks.node_coordinates import read_coordinates
from kserver_stream.formats.networks.node_tables import read_aliases
from kserver_stream.formats.networks.osm.exports import warn_of_unread_tags, with_profile
from kserver_stream.formats.networks.osm.files import may_be_osm
from kserver_stream.formats.networks.osm.travel import Travel
from kserver_stream.formats.source import Conventions, PathLike, Source, open_source
from kserver_stream.formats.tables.columns import GivenColumns, parse_given
from kserver_stream.formats.tables.csv_output import as_csv
from kserver_stream.graph.edge_list import EdgeError, EdgeList
from kserver_stream.graph.lengths import units_as_text
from kserver_stream.graph.names import as_text
from kserver_stream.network.network import Network
from kserver_stream.tree.indexed_graph import Graph
from kserver_stream.tree.tree import Tree

Built = TypeVar("Built")
Aliases = PathLike | Mapping[str, str] | None

log = logging.getLogger(__name__)


def read_tree(
    path: PathLike,
    columns: GivenColumns = None,
    *,
    nodes: PathLike | None = None,
    node_columns: GivenColumns = None,
    aliases: Aliases = None,
    undirected: bool = False,
    largest_part: bool = False,
    profile: str | None = None,
    cost: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Tree:
    """Reads a table, GraphML, node-link JSON or GeoJSON.

    `nodes` is a file of coordinates, and `aliases` a file of `alias,node` or a mapping.
    """
    conventions = Conventions(encoding, decimal, sheet)

    def build(edges: EdgeList) -> Tree:
        return Tree.from_network(only_largest_part(edges) if largest_part else edges)

    ways = Ways.UNDIRECTED if undirected else Ways.TREE
    tree = read_edges(path, build, columns, conventions, ways, Travel(profile, cost))
    add_node_details(tree, nodes, node_columns, aliases, conventions)
    return tree


def read_network(
    path: PathLike,
    columns: GivenColumns = None,
    *,
    nodes: PathLike | None = None,
    node_columns: GivenColumns = None,
    aliases: Aliases = None,
    directed: bool = False,
    undirected: bool = False,
    largest_part: bool = False,
    profile: str | None = None,
    cost: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Network:
    """As `read_tree`, but it may have cycles and one-way edges.

    `directed` makes every edge one-way, and `undirected` none. The largest part in which every
    node reaches every other is kept: with under half the nodes, only if `largest_part`.

    For OpenStreetMap, `profile` is "car", "bike" or "foot", and `cost` is "time" or "distance".
    Its own files are read as for a car, in seconds, unless these say otherwise.
    """
    if directed and undirected:
        raise InputError("pass either --directed or --undirected, not both")
    ways = Ways.DIRECTED if directed else Ways.UNDIRECTED if undirected else Ways.AS_MARKED
    conventions = Conventions(encoding, decimal, sheet)
    build = partial(Network.from_edge_list, largest_part=largest_part)
    network = read_edges(path, build, columns, conventions, ways, Travel(profile, cost))
    if not network.is_tree:
        network.names.warn_of_twins()
    add_node_details(network, nodes, node_columns, aliases, conventions)
    return network


def read_edges(
    path: PathLike,
    build: Callable[[EdgeList], Built],
    columns: GivenColumns = None,
    conventions: Conventions | None = None,
    ways: Ways = Ways.TREE,
    travel: Travel | None = None,
) -> Built:
    """`build` runs here so that its refusals, too, name the file and the line."""
    given = parse_given(columns, "--columns", ROLES)
    with open_source(path, conventions) as source, source.naming_errors():
        file = _read_file(source, given, travel or Travel())
        try:
            return build(with_directions(file, ways))
        except EdgeError as error:
            raise source.error(file.lines[error.edge] if file.lines else None, error) from None


def _read_file(source: Source, given: dict[str, str], travel: Travel) -> NetworkFile:
    """Garbage collection is off: on a graph file it takes 40% of the time, and frees nothing."""
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        if may_be_osm(source):
            from kserver_stream.formats.networks.osm.extract import read_extract  # loads osmium

            return read_extract(source, travel)
        return _read_edge_file(source, given, travel)
    finally:
        if was_collecting:
            gc.enable()


def _read_edge_file(source: Source, given: dict[str, str], travel: Travel) -> NetworkFile:
    parsed = read_unless_table(source, given)
    if isinstance(parsed, GraphFile):  # OSMnx has chosen its roads and their directions
        file = parsed.network(given)
    else:
        file = parsed.network(given, travel) if parsed else read_edge_table(source, given, travel)
        if not travel.is_given:
            warn_of_unread_tags(file.edges)
    is_applied = file.edges.streets is not None and file.edges.streets.unit is not None
    return with_profile(file, travel) if travel.is_given and not is_applied else file


def only_largest_part(edges: EdgeList) -> EdgeList:
    from kserver_stream.network.largest_component import keep_largest_part  # these load SciPy
    from kserver_stream.tree.validation import join_spellings

    return keep_largest_part(join_spellings(edges), anyway=True)


def add_node_details(
    graph: Graph,
    nodes: PathLike | None,
    node_columns: GivenColumns,
    aliases: Aliases,
    conventions: Conventions,
) -> None:
    if isinstance(aliases, Mapping):
        graph.names.add_aliases({as_text(alias): as_text(node) for alias, node in aliases.items()})
    elif aliases is not None:
        graph.names.add_aliases(read_aliases(aliases, graph, conventions))
    found = graph.coordinates
    if nodes is not None:
        found = read_coordinates(nodes, graph, node_columns, conventions)
    elif found is not None:
        is_kept = graph.names.table.find
        found = replace(found, points={n: at for n, at in found.points.items() if is_kept(n) >= 0})
    if found is not None and (missing := len(graph) - len(found.points)):
        effect = "no request by coordinates goes to them"
        log.warning("nodes_without_coordinates", extra={"count": missing, "effect": effect})
    graph.coordinates = found if found and found.points else None


def network_as_csv(edges: EdgeList) -> str:
    """Two-way edges with the coordinates of their ends, so that the one file reads back whole."""
    names, coordinates = edges.names, edges.coordinates
    if len(names) == 1:
        return as_csv(("parent", "child"), [("", names[0])])
    header = ["from", "to", "length"]
    if coordinates is not None:
        header += DEGREE_COLUMNS if coordinates.geographic else PLANE_COLUMNS

    def rows() -> Iterator[list[str | float]]:
        columns = edges.sources.tolist(), edges.targets.tolist(), edges.units.tolist()
        for source, target, units in zip(*columns, strict=True):
            row: list[str | float] = [names[source], names[target], units_as_text(units)]
            if coordinates is not None:
                for end in (source, target):
                    row += coordinates.points.get(names[end], ("", ""))
            yield row

    return as_csv(header, rows())
