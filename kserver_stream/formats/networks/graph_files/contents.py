"""What a graph library's file holds, whatever its format: nodes and edges with attributes."""

import logging
from dataclasses import dataclass, field, replace
from functools import partial

from kserver_stream.errors import InputError, quote
from kserver_stream.formats.networks.directions import NetworkFile, one_way_key
from kserver_stream.formats.networks.gis.wkt import wkt_shapes
from kserver_stream.formats.networks.street_tags import streets_of_rows
from kserver_stream.graph.attributes import (
    Attributes,
    Nodes,
    attribute_keys,
    find_coordinates,
    network_from_attributes,
)
from kserver_stream.graph.edge_list import Coordinates, EdgeList
from kserver_stream.graph.names import as_text

log = logging.getLogger(__name__)


@dataclass
class GraphFile:
    nodes: list[tuple[str, Attributes]] = field(default_factory=list)
    edges: list[tuple[str, str, Attributes]] = field(default_factory=list)
    directed: list[bool] = field(default_factory=list)  # for each edge
    crs: object = None

    def network(self, given: dict[str, str]) -> NetworkFile:
        edges = network_from_attributes(self.nodes, self.edges, given.get("length"), self.crs)
        rows = [own for *_, own in self.edges]
        keys = attribute_keys(rows)
        streets = streets_of_rows(rows, keys)
        if "geometry" in keys:
            lines = [row.get("geometry") for row in rows]
            streets = replace(streets, shapes=partial(wkt_shapes, lines))
        file = self._with_marks(edges.with_streets(streets), keys, one_way_key(keys, given))
        return file._replace(attributes=rows, nodes=self.nodes)

    def _with_marks(self, edges: EdgeList, keys: list[str], key: str | None) -> NetworkFile:
        """A directed edge is one-way whatever its `oneway`: the way back is an edge of its own."""
        if key is None:
            return NetworkFile(edges, self.directed if any(self.directed) else (), labels=keys)
        if "osmid" in keys and "from" not in keys and not any(self.directed):
            if any(str(own.get(key)) == "True" for *_, own in self.edges):
                advice = (
                    "this graph was made undirected, which may swap an edge's ends, so all edges "
                    "are two-way. To keep one-way streets, save the directed graph"
                )
                log.warning("directions_lost", extra={"advice": advice})
            return NetworkFile(edges, self.directed)
        marks = [
            is_directed or _mark(*edge, key)
            for edge, is_directed in zip(self.edges, self.directed, strict=True)
        ]
        return NetworkFile(edges, marks, labels=keys)

    def nodes_and_coordinates(self) -> tuple[Nodes, Coordinates | None]:
        return self.nodes, find_coordinates(self.nodes, self.crs)


def _mark(source: str, target: str, attributes: Attributes, key: str) -> object:
    """An undirected graph may swap an edge's ends, so OSMnx keeps them as `from` and `to`."""
    mark = attributes.get(key)
    is_swapped = [as_text(attributes.get(end)) for end in ("from", "to")] == [target, source]
    return -1 if is_swapped and str(mark) == "True" else mark


def name_in(fields: Attributes, key: str, owner: str) -> str:
    value = fields.get(key)
    if type(value) is str and value.isascii() and value:
        return value.strip()
    if isinstance(value, list) and all(isinstance(part, str | int | float) for part in value):
        return str(tuple(value))  # networkx writes a tuple, such as a grid's (0, 1), as a list
    if isinstance(value, bool) or not isinstance(value, str | int | float) or value == "":
        raise InputError(f"{owner} has no usable {quote(key)}")
    return as_text(value).strip().encode(errors="replace").decode()
