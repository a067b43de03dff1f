"""Coordinates in a table of edges: columns such as from_x and to_y, or a line as WKT."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain

from kserver_stream.formats.tables.numbers import degrees_or_text, numbers_or_text
from kserver_stream.formats.tables.table import Chunk, Table
from kserver_stream.tree.attributes import (
    LATITUDE_NAMES,
    LONGITUDE_NAMES,
    best_matches,
    simplify,
    usable_points,
)
from kserver_stream.tree.degrees import OSM_LABELS, could_be_degrees, look_like_degrees
from kserver_stream.tree.edges import Coordinates

DEGREE_COLUMNS = ("from_lon", "from_lat", "to_lon", "to_lat")
PLANE_COLUMNS = ("from_x", "from_y", "to_x", "to_y")

_WORDS = {
    "from": "from|start|source",
    "to": "to|end|target",
    "lon": "|".join(LONGITUDE_NAMES),
    "lat": "|".join(LATITUDE_NAMES),
}
_LINE = re.compile(r"(?i:(?:SRID=\d+;)?(?:MULTI)?LINESTRING) ?[ZM]* ?\(+")


def place_columns(table: Table) -> dict[str, int]:
    for roles in (DEGREE_COLUMNS, PLANE_COLUMNS):
        found = {role: best_matches(table.labels, [_pattern(role)]) for role in roles}
        if all(found.values()):
            return {role: places[0] for role, places in found.items()}
    for at in best_matches(table.labels, ["geometry|(the)?geom|wkt"]):
        if any(map(_LINE.match, table.preview_column(at))):
            return {"line": at}
    return {}


def _pattern(role: str) -> str:
    return "".join(f"({_WORDS.get(word, word)})" for word in role.split("_"))


def edge_coordinates(table: Table, rows: Chunk) -> Coordinates | None:
    cells = rows.cells
    names = chain(cells["from"], cells["to"])
    if "line" in cells:
        points = usable_points(zip(names, _line_ends(cells["line"]), strict=True))
        is_osm = not OSM_LABELS.isdisjoint(map(simplify, table.labels))
        geographic = (could_be_degrees if is_osm else look_like_degrees)(points.values())
    elif (geographic := DEGREE_COLUMNS[0] in cells) or PLANE_COLUMNS[0] in cells:
        from_x, from_y, to_x, to_y = map(
            cells.__getitem__, DEGREE_COLUMNS if geographic else PLANE_COLUMNS
        )
        texts = [*from_x, *to_x, *from_y, *to_y]
        marks = table.layout.delimiter, table.source.conventions.decimal
        values = degrees_or_text(texts) if geographic else numbers_or_text(texts, *marks)
        pairs = zip(values, values[len(values) // 2 :], strict=False)
        points = usable_points(zip(names, pairs, strict=True))
    else:
        return None
    return Coordinates(points, geographic)


def _line_ends(lines: Sequence[str]) -> Iterator[list[str]]:
    """Each line's first position, and then each one's last."""
    yield from (line.partition(",")[0].rpartition("(")[2].split()[:2] for line in lines)
    yield from (line.rpartition(",")[2].rstrip(") ").split()[:2] for line in lines)
