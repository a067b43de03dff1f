"""Tells graph files and GeoJSON from tables, by content."""

import re
from typing import Any

from kserver_stream.errors import RefusalError
from kserver_stream.formats.networks.gis.geojson import GeoJson
from kserver_stream.formats.networks.gis.geojson_features import is_geojson, read_features
from kserver_stream.formats.networks.graph_files.contents import GraphFile
from kserver_stream.formats.networks.graph_files.graphml import read_graphml
from kserver_stream.formats.networks.graph_files.networkx_files import (
    EDGE_LINE,
    read_edge_list,
    read_node_link,
)
from kserver_stream.formats.source import Source
from kserver_stream.formats.text import sample_text, whole_text
from kserver_stream.formats.wire.payloads import decode_json

_XML = re.compile(r"<(\?xml|!|(\w+:)?(graphml|gexf)\b)")
_JSON = re.compile(r'\{\s*("|\}|$)|\[\s*[\[{]')
_FEATURE_ON_A_LINE = re.compile(r'\s*\x1e?\{.*"Feature".*\}\s*\n')


def read_unless_table(source: Source, given: dict[str, str]) -> GraphFile | GeoJson | None:
    start = sample_text(source)
    if _XML.match(start):
        return read_graphml(source)
    if _JSON.match(start):
        document = _decoded(whole_text(source))
        if is_geojson(document):
            return GeoJson(read_features(document))
        return read_node_link(document, given)
    first = next((line for line in start.split("\n") if line.strip() and line[0] != "#"), "")
    parts = EDGE_LINE.match(first)
    has_two_ends = parts and re.search(r"[\s,;|]", parts[1])
    return read_edge_list(source) if has_two_ends else None


def _decoded(text: str) -> Any:
    """One document, or a feature on each line."""
    try:
        return decode_json(text)
    except RefusalError:
        if not _FEATURE_ON_A_LINE.match(text[:100_000]):
            raise
    return [decode_json(line.strip()) for line in text.split("\n") if line.strip()]
