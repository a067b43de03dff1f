"""The node-link JSON and the edge lists of networkx."""

import ast
import re
from itertools import chain
from typing import Any

from kserver_stream.formats.networks.graph_files.contents import GraphFile, name_in
from kserver_stream.formats.source import Source
from kserver_stream.formats.text import whole_text
from kserver_stream.formats.unsupported_files import no_known_format

EDGE_LINE = re.compile(r"""([^{}]*?[^\s{}])(\s*[,;|]\s*|\s+)(\{(?:['"]|\}\s*$).*)""")

_TWO_TUPLES = re.compile(r"(\(.*?\))[\s,;|]+(\(.*\))")
_OBJECT = re.compile(r"(?<=': )<[^<>]*>(?=[,}])")  # such as <LINESTRING (…)>
_NUMPY_TRUTH = {"True_": True, "False_": False}
_LONGEST_ATTRIBUTES = 10_000


def read_node_link(document: Any, given: dict[str, str]) -> GraphFile:
    fields = document if isinstance(document, dict) else {}
    listed_nodes, links = fields.get("nodes", []), fields.get("edges", fields.get("links"))
    if not (
        isinstance(listed_nodes, list)
        and isinstance(links, list)
        and all(isinstance(item, dict) for item in chain(listed_nodes, links))
    ):
        raise no_known_format(
            'JSON that is not node-link JSON (an object with "nodes" and "edges" or "links") '
            "or GeoJSON",
            _kind_of(fields),
        )

    nodes = [(name_in(node, "id", "a node"), node) for node in listed_nodes]
    source_key, target_key = given.get("from", "source"), given.get("to", "target")
    edges: list[tuple[str, str, Any]] = [
        (
            name_in(link, source_key, "an edge"),
            name_in(link, target_key, "an edge"),
            {key: value for key, value in link.items() if key not in (source_key, target_key)},
        )
        for link in links
    ]
    own = fields.get("graph")
    crs = own.get("crs") if isinstance(own, dict) else None
    return GraphFile(nodes, edges, [fields.get("directed") is True] * len(edges), crs)


def _kind_of(fields: dict[str, Any]) -> str:
    if "elements" in fields:  # Cytoscape has an object there, and Overpass a list
        return "osm" if isinstance(fields["elements"], list) else "graph"
    return "gis" if "arcs" in fields else "graph" if "adjacency" in fields else ""


def read_edge_list(source: Source) -> GraphFile:
    """Lines such as `a b {'weight': 2.5}`, with any delimiter."""
    graph = GraphFile()
    for number, line in enumerate(whole_text(source).split("\n"), 1):
        if line.strip() and not line.startswith("#"):
            try:
                graph.edges.append(_edge(line.strip()))
            except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
                raise source.error(number, "is not two nodes and their {attributes}") from None
    graph.directed = [False] * len(graph.edges)
    return graph


def _edge(line: str) -> tuple[str, str, dict[str, Any]]:
    if not (parts := EDGE_LINE.fullmatch(line)):
        raise ValueError(line)
    ends, delimiter, attributes = parts.groups()
    tuples = _TWO_TUPLES.fullmatch(ends)
    mark = delimiter.strip() or ("\t" if "\t" in ends else None)
    first, second = map(str.strip, tuples.groups() if tuples else ends.split(mark))
    written = ast.parse(_OBJECT.sub("None", attributes[:_LONGEST_ATTRIBUTES]), mode="eval").body
    if not (first and second and isinstance(written, ast.Dict)):
        raise ValueError(line)
    pairs = zip(written.keys, written.values, strict=True)
    return first, second, {str(_value(key)): _value(value) for key, value in pairs}


def _value(written: ast.expr | None) -> Any:
    """Nothing is run. `np.float64(2.5)` is its argument, and what is no literal is its text."""
    match written:
        case None:
            raise ValueError("a key is missing")
        case ast.Constant(value):
            return value
        case ast.Attribute(attr=name) if name in _NUMPY_TRUTH:
            return _NUMPY_TRUTH[name]
        case ast.Call(args=[inner]):
            return _value(inner)
    return ast.unparse(written)
