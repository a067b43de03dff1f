"""Lines as WKT in a column of a table, as a GIS or GeoPandas writes them."""

import math
import re
from collections.abc import Sequence

from kserver_stream.errors import quote
from kserver_stream.formats.networks.gis.geojson_features import Features, Line, read_point
from kserver_stream.formats.tables.table import Chunk, Table
from kserver_stream.graph.attributes import simplify
from kserver_stream.graph.coordinate_units import (
    OSM_LABELS,
    PLANE,
    WGS_84,
    Point,
    could_be_degrees,
    look_like_degrees,
)

LINE = re.compile(r"(?i)(?:SRID=\d+;)?(?:MULTI)?LINESTRING ?[ZM]* ?\(")
GEOMETRY_PATTERNS = ("geometry|(the)?geom|wkt", ".*(geom|wkt).*|shape|line(string)?")

_NO_LINE = re.compile(r"(?i)|.*(POINT|POLYGON|EMPTY).*")
_PART = re.compile(r"\(([^()]*)\)")
_LONG_IN_DEGREES = 0.1  # about 10 km, and too short for a road in metres


def line_column(table: Table) -> dict[str, int]:
    columns = [table.chosen["geometry"]] if "geometry" in table.chosen else []
    for at in (*columns, *range(len(table.labels))):
        if any(map(LINE.match, table.preview_column(at))):
            return {"line": at}
    return {}


def line_ends(cell: str) -> tuple[Point, Point] | None:
    first, last = cell.partition(",")[0].rpartition("(")[2], cell.rpartition(",")[2].rstrip(") ")
    try:
        return read_point(first.split()), read_point(last.split())
    except ValueError:
        return None


def are_in_degrees(table: Table, ends: Sequence[tuple[Point, Point]]) -> bool:
    """A guess, since a table has no `crs`."""
    points = [point for pair in ends for point in pair]
    return could_be_degrees(points) and (
        not OSM_LABELS.isdisjoint(map(simplify, table.labels))
        or look_like_degrees(points)
        or 2 * sum(math.dist(*pair) < _LONG_IN_DEGREES for pair in ends) > len(ends)
    )


def as_features(table: Table, rows: Chunk) -> Features:
    """Each row's line, with the cells that have a role as its properties."""
    roles = ("from", "to", "oneway")
    columns: dict[str, Sequence[str]] = {r: rows.cells[r] for r in roles if r in rows.cells}
    if "length" in rows.cells:
        columns["length"] = table.numbers(rows, "length")
    labelled = {table.labels[table.chosen[role]]: cells for role, cells in columns.items()}
    lines = []
    for at, (cell, number) in enumerate(zip(rows.cells["line"], rows.lines, strict=True)):
        try:
            parts = [] if _NO_LINE.fullmatch(cell) else _parts(cell)
        except ValueError:
            raise table.source.error(number, f"{quote(cell)} is not a line in WKT") from None
        lines.append(Line(f"line {number}", {key: own[at] for key, own in labelled.items()}, parts))
    ends = [(part[0], part[-1]) for line in lines for part in line.parts]
    return Features([], lines, WGS_84 if are_in_degrees(table, ends) else PLANE)


def _parts(cell: str) -> list[list[Point]]:
    if not LINE.match(cell) or cell.count("(") != cell.count(")"):
        raise ValueError(cell)
    return [[read_point(own.split()) for own in part.split(",")] for part in _PART.findall(cell)]
