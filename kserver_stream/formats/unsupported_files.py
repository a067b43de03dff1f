"""Recognises files of kinds that are not read here, to say so and what to export instead.

Text is refused only for a pattern that no table has.
"""

import re
from collections.abc import Callable, Collection

from kserver_stream.errors import InputError
from kserver_stream.formats.source import Source
from kserver_stream.formats.text import sample_text

_IN_GENERAL = (
    "Export a network as CSV with from,to,length, as GraphML or as GeoJSON; "
    "a log as CSV with time,node or as JSON Lines; anything else as CSV"
)
_FROM_A_GIS = "Export the layer as GeoJSON, with QGIS or ogr2ogr"
_ADVICE = {
    "gis": _FROM_A_GIS,
    "kml": _FROM_A_GIS,
    "gpx": _FROM_A_GIS,
    "FeatureCollection": _FROM_A_GIS,
    "osm": "Export a network as OpenStreetMap's PBF or XML, or as GraphML with OSMnx. "
    "Only --network reads a map",
    "gexf": "Export it as GraphML",
    "graph": "Export it as GraphML, with networkx or Gephi",
    "gtfs": "Export the links between its stops as CSV with from,to,length, "
    "and pass its stops.txt as --nodes",
    "grid": "Export its branches as CSV with from,to,length",
    "tntp": "Export its links as CSV with from,to,length, and pass --directed",
    "points": "Export its points as CSV with time,lat,lon",
    "table": "Export it as CSV",
    "comment": "Export it again, or delete the comment",
    "packed": "Unpack it, and pass the file inside; only gzip is read as it is",
}
_BINARY = (
    (rb"SQLite format 3\0.{52}GP", "a GeoPackage", "gis"),
    (rb"SQLite format 3\0", "an SQLite database", "table"),
    (rb"\0\0\x27\x0a", "a shapefile", "gis"),
    (rb"\x03.[\x01-\x0c][\x01-\x1f].{8}\0\0", "a shapefile's .dbf table", "gis"),
    (rb"fgb\x03", "FlatGeobuf", "gis"),
    (rb"\0\0\0.\n\tOSMHeader", "OpenStreetMap's PBF", "osm"),
    (rb"PAR1\x15|ARROW1\0", "Parquet or Arrow", "table"),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB file", "table"),
    (rb"\x89HDF|\x93NUMPY", "HDF5 or NumPy data", "table"),
    (rb"\x80[\x02-\x05][\x95c}\](]", "a Python pickle", ""),
    (
        rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|.{257}ustar[\0 ]",
        "an archive",
        "packed",
    ),
    (rb"%PDF-\d|\x89PNG|\xff\xd8\xff|GIF8[79]a", "a PDF or a picture", ""),
)
_TEXT = (
    (r"(?m)^(function +mpc *=|mpc\.\w+ *=)", "a MATPOWER case", "grid"),
    (r"(?im)^new +\"?(object=)?(line|circuit|linecode)\.\S+ .*=", "an OpenDSS script", "grid"),
    (r"(?m)^\[(JUNCTIONS|PIPES|CONDUITS)\]", "an EPANET or SWMM model", "grid"),
    (r"(?m)^graph\s*\[\s*(node|directed|multigraph|\w+ +[\"\d])", "GML", "graph"),
    (r"(?m)^(strict +)?(di)?graph( +(\w+|\".*\"))?\s*\{", "Graphviz's DOT", "graph"),
    (r"(?im)^\*vertices +\d", "a Pajek network", "graph"),
    (r"(?m)^p (sp|edge) \d+ \d+$", "a DIMACS graph", ""),
    (r"(?m)^<NUMBER OF (NODES|ZONES|LINKS)>", "a TNTP network", "tntp"),
    (r"(?i)\A<(!doctype html|html)\b", "a web page, perhaps saved in place of the file", ""),
    (r'\A((//|#|```).*\n+)+\{\s*"(type|nodes|directed)"', "JSON below a comment", "comment"),
    (r"\A<(\?xml|(osm|kml|gpx|net|network|svg)[ >])", "XML", ""),
    (r"(?m)\A(\s*[#;].*\n)*\s*\[+[\w. -]+\]+\s*\n(\s*[#;].*\n)*\s*[\w.-]+ *=", "TOML or INI", ""),
)
_YAML_KEY = re.compile(r"""\s*(- +)?\{?["']?[A-Za-z_][\w.-]*["']?:( |$)""")
_YAML_LINE = re.compile(r"\s+\S|- |---|%YAML|[]}]|[\w.-]+:( |$)")
_SAMPLED_CHARACTERS = 20_000


def no_known_format(what: str, kind: str = "") -> InputError:
    return InputError(
        f"is in no known format: it looks like {what}. {_ADVICE.get(kind, _IN_GENERAL)}"
    )


def refuse_unsupported(source: Source, is_node: Callable[[str], bool] | None) -> None:
    for magic, what, kind in _BINARY:
        if re.match(magic, source.sample, re.DOTALL):
            raise source.error(None, no_known_format(what, kind))
    start = sample_text(source)[:_SAMPLED_CHARACTERS].replace("\r", "")
    for pattern, what, kind in _TEXT:
        if re.search(pattern, start):
            raise source.error(None, no_known_format(what, kind))
    lines = [line for line in start.split("\n")[:60] if line.strip() and line.lstrip()[0] != "#"]
    if _is_yaml(lines) and not (is_node and any(map(is_node, lines))):
        raise source.error(None, no_known_format("YAML"))


def _is_yaml(lines: list[str]) -> bool:
    """A table's titles or names, such as "L1: Main St", may look like keys too."""
    keys = sum(_YAML_KEY.match(line) is not None for line in lines)
    items = sum(line.lstrip().startswith("- ") for line in lines)
    is_delimited = any(all(mark in line for line in lines) for mark in ",;|\t")
    fits = all(map(_YAML_LINE.match, lines)) and keys + items > len(lines) / 2
    return keys > 0 and fits and not is_delimited


def unsupported_zip(members: Collection[str]) -> InputError:
    names = {name.rpartition("/")[2].lower() for name in members}
    if "stops.txt" in names:
        return no_known_format("a GTFS feed", "gtfs")
    if any(name.endswith((".shp", ".kml", ".gdbtable")) for name in names):
        return no_known_format("a zipped map layer", "gis")
    if names & {"mimetype", "[content_types].xml"}:
        return no_known_format("an office document, but no .xlsx workbook", "table")
    return no_known_format("a zip archive", "packed")
