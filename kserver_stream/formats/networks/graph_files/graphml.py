"""GraphML, as networkx, OSMnx, igraph, Gephi and yEd write it."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any
from xml.etree.ElementTree import Element, ParseError, XMLPullParser

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from kserver_stream.errors import InputError, quote
from kserver_stream.formats.networks.graph_files.contents import GraphFile, name_in
from kserver_stream.formats.source import Source
from kserver_stream.formats.text import bounded_blocks
from kserver_stream.formats.unsupported_files import no_known_format

MAX_XML_DEPTH = 100


def read_graphml(source: Source) -> GraphFile:
    graph = GraphFile()
    keys: dict[str, str] = {}
    defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
    directed = [False]  # of each graph that is open: a node may hold one
    for opens, tag, element in _events(source):
        if opens:
            directed.append(element.get("edgedefault") == "directed")
        elif tag in defaults:
            attributes = defaults[tag] | _data(element, keys)
            if tag == "node":
                graph.nodes.append((name_in(element.attrib, "id", "a node"), attributes))
            else:
                first = name_in(element.attrib, "source", "an edge")
                graph.edges.append(
                    (first, name_in(element.attrib, "target", "an edge"), attributes)
                )
                own = element.get("directed")
                graph.directed.append(directed[-1] if own is None else own.lower() in ("true", "1"))
            element.clear()
        elif tag == "key":
            keys[element.get("id", "")] = label = element.get("attr.name", element.get("id", ""))
            default = element.findtext("{*}default", "").strip()
            for kind, values in defaults.items():
                if default and element.get("for", "all") in (kind, "all"):
                    values[label] = default
        elif tag == "graph":
            directed.pop()
            graph.crs = _data(element, keys).get("crs", graph.crs)
        elif tag == "hyperedge":
            raise InputError("hyperedges are not supported")
    return graph


def _data(owner: Element, keys: dict[str, str]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for data in owner:
        if data.tag.endswith("}data") or data.tag == "data":
            if data.text and (text := data.text.strip()):
                key = data.get("key", "")
                found[keys.get(key, key)] = text
            elif len(data):
                found = _drawn(data) | found
    return found


def _drawn(data: Element) -> dict[str, Any]:
    """yEd keeps the label and the place inside its own graphics, where y grows downwards."""
    found: dict[str, Any] = {}
    for part in data.iter():
        tag = part.tag.rpartition("}")[2]
        if tag in ("NodeLabel", "EdgeLabel", "Label", "Label.Text"):
            if text := (part.text or "").strip() or part.get("Text"):
                found.setdefault("label", text)
        elif tag in ("Geometry", "RectD"):
            box = {name.lower(): value for name, value in part.items()}
            with suppress(KeyError, ValueError):
                x, y, width, height = (float(box[name]) for name in ("x", "y", "width", "height"))
                found.setdefault("pos", (x + width / 2, -y - height / 2))
    return found


def _events(source: Source) -> Iterator[tuple[bool, str, Element]]:
    """Each graph as it opens, and each element as it closes."""
    depth = 0
    try:
        for event, element in _parsed(source):
            tag = element.tag.rpartition("}")[2]
            if event == "end":
                depth -= 1
                if tag != "data":
                    yield False, tag, element
                continue
            if depth == 0 and tag != "graphml":
                raise no_known_format(f"XML of the kind {quote(tag)}, not GraphML", tag)
            if (depth := depth + 1) > MAX_XML_DEPTH:
                raise InputError(f"is nested more than {MAX_XML_DEPTH} deep")
            if tag == "graph":
                yield True, tag, element
    except DefusedXmlException:
        raise InputError("declares XML entities, which are never expanded") from None
    except InputError:
        raise
    except (ParseError, LookupError, ValueError) as error:
        raise InputError(f"is not valid XML: {error}") from None


def _parsed(source: Source) -> Iterator[Any]:
    """Entities can be declared only before the root, so the slow, guarded parser stops there."""
    guard: Any = DefusedXMLParser()
    parser: XMLPullParser[Element] = XMLPullParser(("start", "end"))
    has_begun = False
    for block in bounded_blocks(source):
        text = block if has_begun else block.lstrip()
        has_begun = has_begun or bool(text)
        if guard is not None:
            guard.feed(text)
        parser.feed(text)
        if events := list(parser.read_events()):
            guard = None
            yield from events
    if guard is not None:
        guard.close()
    parser.close()
    yield from parser.read_events()
