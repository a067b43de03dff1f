"""GraphML, and the node-link JSON and edge lists of networkx, as networks."""

import ast
import io
from collections.abc import Iterator
from itertools import chain
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from kserver_stream.errors import InputError, quote
from kserver_stream.formats.source import Source
from kserver_stream.formats.text import whole_text
from kserver_stream.formats.wire.payloads import decode_json
from kserver_stream.tree.attributes import Attributes, network_from_attributes
from kserver_stream.tree.edges import EdgeList
from kserver_stream.tree.names import as_text

MAX_XML_DEPTH = 100


def read_graphml(source: Source, given: dict[str, str]) -> EdgeList:
    keys: dict[str, str] = {}
    defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
    nodes: list[tuple[str, Attributes]] = []
    edges: list[tuple[str, str, Attributes]] = []
    for tag, element in _closed_elements(source):
        if tag == "key":
            keys[element.get("id", "")] = label = element.get("attr.name", element.get("id", ""))
            default = element.findtext("{*}default", "").strip()
            for kind, values in defaults.items():
                if default and element.get("for", "all") in (kind, "all"):
                    values[label] = default
        elif tag == "hyperedge":
            raise InputError("hyperedges are not supported")
        elif tag in defaults:
            attributes = defaults[tag] | {
                keys.get(data.get("key", ""), data.get("key", "")): data.text.strip()
                for data in element.findall("{*}data")
                if data.text and data.text.strip()
            }
            if tag == "node":
                nodes.append((_name(element.attrib, "id", "a node"), attributes))
            else:
                ends = (_name(element.attrib, end, "an edge") for end in ("source", "target"))
                edges.append((next(ends), next(ends), attributes))
            element.clear()
    return network_from_attributes(nodes, edges, given.get("length"))


def _closed_elements(source: Source) -> Iterator[tuple[str, Element]]:
    depth = 0
    try:
        for event, element in iterparse(io.StringIO(whole_text(source).lstrip()), ("start", "end")):
            tag = element.tag.rpartition("}")[2]
            if depth == 0 and tag != "graphml":
                raise InputError(f"is XML of the kind {quote(tag)}, not GraphML")
            depth += 1 if event == "start" else -1
            if depth > MAX_XML_DEPTH:
                raise InputError(f"is nested more than {MAX_XML_DEPTH} deep")
            if event == "end":
                yield tag, element
    except DefusedXmlException:
        raise InputError("declares XML entities, which are never expanded") from None
    except InputError:
        raise
    except (ParseError, LookupError, ValueError) as error:
        raise InputError(f"is not valid XML: {error}") from None


def read_node_link(source: Source, given: dict[str, str]) -> EdgeList:
    graph = decode_json(whole_text(source))
    fields = graph if isinstance(graph, dict) else {}
    listed_nodes, links = fields.get("nodes", []), fields.get("edges", fields.get("links"))
    if not (
        isinstance(listed_nodes, list)
        and isinstance(links, list)
        and all(isinstance(item, dict) for item in chain(listed_nodes, links))
    ):
        raise InputError('is not node-link JSON: an object with "nodes" and "edges" or "links"')

    nodes = [(_name(node, "id", "a node"), node) for node in listed_nodes]
    source_key, target_key = given.get("from", "source"), given.get("to", "target")
    edges = [
        (
            _name(link, source_key, "an edge"),
            _name(link, target_key, "an edge"),
            {key: value for key, value in link.items() if key not in (source_key, target_key)},
        )
        for link in links
    ]
    return network_from_attributes(nodes, edges, given.get("length"))


def read_edge_list(source: Source, given: dict[str, str]) -> EdgeList:
    """Lines such as `a b {'weight': 2.5}`."""
    edges = []
    for number, line in enumerate(whole_text(source).split("\n"), 1):
        if line.strip() and not line.startswith("#"):
            try:
                first, second, attributes = line.split(maxsplit=2)
                edges.append((first, second, dict(ast.literal_eval(attributes[:10_000]))))
            except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
                raise source.error(number, "is not two nodes and their {attributes}") from None
    return network_from_attributes([], edges, given.get("length"))


def _name(fields: Attributes, key: str, owner: str) -> str:
    value: Any = fields.get(key)
    if isinstance(value, list) and all(isinstance(part, str | int | float) for part in value):
        return str(tuple(value))  # networkx writes a tuple, such as a grid's (0, 1), as a list
    if isinstance(value, bool) or not isinstance(value, str | int | float) or value == "":
        raise InputError(f"{owner} has no usable {quote(key)}")
    return as_text(value).strip().encode(errors="replace").decode()
