"""Lines as WKT in a column of a table, as a GIS or GeoPandas writes them."""

import math
import re
from collections.abc import Sequence

from kserver_stream.errors import quote
from kserver_stream.formats.networks.gis.geojson_features import Features, Line, read_point
from kserver_stream.formats.tables.table import Chunk, Table
from kserver_stream.graph.attributes import Attributes, simplify
from kserver_stream.graph.coordinate_units import (
    OSM_LABELS,
    PLANE,
    WGS_84,
    Point,
    could_be_degrees,
    look_like_degrees,
)
from kserver_stream.graph.streets import Shapes

LINE = re.compile(r"(?i)(?:SRID=\d+;)?(?:(?:MULTI)?LINESTRING|GEOMETRYCOLLECTION) ?[ZM]* ?\(")
GEOMETRY_PATTERNS = ("geometry|(the)?geom|wkt", ".*(geom|wkt).*|shape|line(string)?")

TAG_ROLE = "tag:"  # with a label after it, the role of a column that describes the street

_NO_LINE = re.compile(r"(?i)|.*(POINT|POLYGON|EMPTY).*")
_SRID = re.compile(r"(?i)SRID=0*([1-9]\d*);")
_POINT = re.compile(r"(?i)(?:SRID=\d+;)?POINT ?Z? ?\(([^()]*)\)")
_MEMBER = re.compile(r"(?i)LINESTRING ?([ZM]*) ?(\((?:[^()]++|\([^()]*+\))*+\))")
_PART = re.compile(r"\(([^()]*)\)")
_LONG_IN_DEGREES = 0.1  # about 10 km, and too short for a road in metres


def line_column(table: Table) -> dict[str, int]:
    columns = [table.chosen["geometry"]] if "geometry" in table.chosen else []
    for at in (*columns, *range(len(table.labels))):
        if any(map(LINE.match, table.preview_column(at))):
            return {"line": at}
    return {}


def line_ends(cell: str) -> tuple[Point, Point] | None:
    if "COLLECTION" in cell[:40].upper():
        course = _course(cell)
        return (course[0], course[-1]) if course else None
    first, last = cell.partition(",")[0].rpartition("(")[2], cell.rpartition(",")[2].rstrip(") ")
    try:
        return read_point(first.split()), read_point(last.split())
    except ValueError:
        return None


def wkt_shapes(cells: Sequence[object]) -> Shapes:
    return Shapes.of(list(map(_course, cells)))


def table_crs(table: Table, cells: Sequence[str], ends: Sequence[tuple[Point, Point]]) -> str:
    """As the first line's SRID says, or else a guess."""
    if srid := _SRID.match(next(filter(LINE.match, cells), "")):
        return f"EPSG:{srid[1]}"
    return WGS_84 if seem_degrees(table, ends) else PLANE


def seem_degrees(table: Table, ends: Sequence[tuple[Point, Point]]) -> bool:
    """They do if the table has `osmid`, or all lines together span under 1, or most under 0.1."""
    points = [point for pair in ends for point in pair]
    return could_be_degrees(points) and (
        not OSM_LABELS.isdisjoint(map(simplify, table.labels))
        or look_like_degrees(points)
        or 2 * sum(math.dist(*pair) < _LONG_IN_DEGREES for pair in ends) > len(ends)
    )


def as_features(table: Table, rows: Chunk) -> Features:
    """Each row's line, with the cells that have a role as its properties."""
    roles = ("from", "to", "oneway", *(role for role in rows.cells if role.startswith(TAG_ROLE)))
    columns: dict[str, Sequence[str]] = {r: rows.cells[r] for r in roles if r in rows.cells}
    if "length" in rows.cells:
        columns["length"] = table.numbers(rows, "length")
    labelled = {table.labels[table.chosen[role]]: cells for role, cells in columns.items()}
    points: list[tuple[Attributes, Point]] = []
    lines = []
    for at, (cell, number) in enumerate(zip(rows.cells["line"], rows.lines, strict=True)):
        properties = {key: own[at] for key, own in labelled.items()}
        try:
            lines.append(Line(f"line {number}", properties, _parts(cell)))
            if "barrier" in properties and (point := _POINT.fullmatch(cell)):
                points.append((properties, read_point(point[1].split())))
        except ValueError:
            raise table.source.error(number, f"{quote(cell)} is not a line in WKT") from None
    return Features(points, lines, table_crs(table, rows.cells["line"], ends_of_parts(lines)))


def ends_of_parts(lines: Sequence[Line]) -> list[tuple[Point, Point]]:
    return [(part[0], part[-1]) for line in lines for part in line.parts]


def _parts(cell: str) -> list[list[Point]]:
    """Of its lines, also those in a collection. A third number under M alone is no height."""
    members = _MEMBER.findall(cell)
    if not members and _NO_LINE.fullmatch(cell):
        return []
    if not members or not LINE.match(cell) or cell.count("(") != cell.count(")"):
        raise ValueError(cell)
    return [
        [read_point(own.split()[: 2 if axes.upper() == "M" else 3]) for own in part.split(",")]
        for axes, member in members
        for part in _PART.findall(member)
    ]


def _course(cell: object) -> list[Point]:
    """All its points in a row, or none if it is no line."""
    try:
        return [point for part in _parts(str(cell)) for point in part]
    except ValueError:
        return []
