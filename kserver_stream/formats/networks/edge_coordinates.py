"""Coordinates in a table of edges: columns such as from_x and to_y, or a line as WKT."""

from itertools import chain

from kserver_stream.formats.networks.gis.geojson_features import points_of_ends
from kserver_stream.formats.networks.gis.wkt import line_column, line_ends, table_crs
from kserver_stream.formats.tables.numbers import degrees_or_text, numbers_or_text
from kserver_stream.formats.tables.table import Chunk, Table
from kserver_stream.graph.attributes import (
    LATITUDE_NAMES,
    LONGITUDE_NAMES,
    best_matches,
    usable_points,
)
from kserver_stream.graph.coordinate_units import are_degrees
from kserver_stream.graph.edge_list import Coordinates

DEGREE_COLUMNS = ("from_lon", "from_lat", "to_lon", "to_lat")
PLANE_COLUMNS = ("from_x", "from_y", "to_x", "to_y")

_WORDS = {
    "from": "from|start|source",
    "to": "to|end|target",
    "lon": "|".join(LONGITUDE_NAMES),
    "lat": "|".join(LATITUDE_NAMES),
}


def coordinate_columns(table: Table) -> dict[str, int]:
    for roles in (DEGREE_COLUMNS, PLANE_COLUMNS):
        found = {role: best_matches(table.labels, [_pattern(role)]) for role in roles}
        if all(found.values()):
            return {role: indexes[0] for role, indexes in found.items()}
    return line_column(table)


def _pattern(role: str) -> str:
    return "".join(f"({_WORDS.get(word, word)})" for word in role.split("_"))


def edge_coordinates(table: Table, rows: Chunk) -> Coordinates | None:
    cells = rows.cells
    if "line" in cells:
        drawn = zip(cells["from"], cells["to"], map(line_ends, cells["line"]), strict=True)
        edges = [(source, target, *ends) for source, target, ends in drawn if ends]
        points = points_of_ends(edges)
        crs = table_crs(table, cells["line"], [edge[2:] for edge in edges])
        geographic = are_degrees(points.values(), crs)
    elif (geographic := DEGREE_COLUMNS[0] in cells) or PLANE_COLUMNS[0] in cells:
        from_x, from_y, to_x, to_y = map(
            cells.__getitem__, DEGREE_COLUMNS if geographic else PLANE_COLUMNS
        )
        texts = [*from_x, *to_x, *from_y, *to_y]
        marks = table.layout.delimiter, table.source.conventions.decimal
        values = degrees_or_text(texts) if geographic else numbers_or_text(texts, *marks)
        pairs = zip(values, values[len(values) // 2 :], strict=False)
        points = usable_points(zip(chain(cells["from"], cells["to"]), pairs, strict=True))
    else:
        return None
    return Coordinates(points, geographic)
