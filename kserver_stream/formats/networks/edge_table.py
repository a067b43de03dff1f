"""A table of edges, or of nodes and their parents, as a network."""

import logging
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from kserver_stream.errors import quote
from kserver_stream.formats.networks.directions import ONE_WAY_PATTERNS, NetworkFile
from kserver_stream.formats.networks.edge_coordinates import coordinate_columns, edge_coordinates
from kserver_stream.formats.networks.endpoint_columns import usual_ends
from kserver_stream.formats.networks.gis.geojson import GeoJson
from kserver_stream.formats.networks.gis.wkt import (
    GEOMETRY_PATTERNS,
    LINE,
    TAG_ROLE,
    as_features,
    ends_of_parts,
    line_column,
    seem_degrees,
    wkt_shapes,
)
from kserver_stream.formats.networks.osm.travel import Travel
from kserver_stream.formats.networks.street_tags import street_keys, streets_of_columns
from kserver_stream.formats.source import Source
from kserver_stream.formats.tables.columns import NO_COLUMN, Candidates, Columns
from kserver_stream.formats.tables.numbers import is_number
from kserver_stream.formats.tables.table import NO_KNOWN_HEADER, Chunk, Table
from kserver_stream.formats.text import sample_text
from kserver_stream.graph.attributes import best_matches, length_candidates, simplify
from kserver_stream.graph.edge_list import MAX_NODES, EdgeError, EdgeList

ROLES = ("from", "to", "length", "oneway", "geometry", "height")
_QUANTITY = re.compile(r"[+-]?[.,]?\d[\d.,' ]*([eE][+-]?\d+)?\s*[^\W\d_]{0,6}")
_NO_PARENT_MARKS = {"-1", "na", "n/a", "#n/a", "nan", "null", "none"}
_NEVER_A_LENGTH = re.compile(
    r"|.*(id|index|no|number|code|name)|unnamed\d*|edge|line|key|row|level|depth|year|phases?"
    r"|(from|to|start|end)?(x|y|lat|lon|latitude|longitude)[12]?"
)

log = logging.getLogger(__name__)


def read_edge_table(source: Source, given: dict[str, str], travel: Travel) -> NetworkFile:
    height = given.pop("height", "")
    sample = sample_text(source)  # a whole map's lines come after its points
    has_lines = LINE.search(sample) is not None or (travel.is_given and "POINT" in sample)
    usual, alternatives = partial(_usual_columns, has_lines=has_lines), (("geometry",),) * has_lines
    table = Table(source, Columns("--columns", ("from", "to"), usual, given, None, alternatives))
    if has_lines:
        table.columns = replace(table.columns, given=_mostly_empty_roles(table) | given)
    by_position = dict(zip(ROLES, range(table.layout.width), strict=False))
    table.choose(lambda: by_position if table.layout.width in (2, 3) else {})
    drawn = line_column(table)
    if travel.is_given and "from" not in table.chosen and "geometry" in table.chosen:
        drawn = drawn or {"line": table.chosen["geometry"]}
    is_measured = bool(drawn) and table.chosen.get("length") == drawn["line"]
    if travel.is_given and drawn and "length" not in table.chosen:
        table.chosen["length"], is_measured = drawn["line"], True
    if is_measured or not table.chosen.keys() >= {"from", "to"}:
        return _read_lines(table, drawn, is_measured, height, travel)
    table.chosen |= coordinate_columns(table) | _gephi_type(table)
    if "length" not in given:
        _refuse_unread_numbers(table)
        if drawn and "length" not in table.chosen:
            advice = f"--columns length={table.labels[drawn['line']]} measures the lines"
            log.warning("no_length_found", extra={"length": 1, "advice": advice})

    if "parent" not in simplify(table.labels[table.chosen["from"]]):  # a name there is the child's
        table.chosen |= _street_columns(table, travel)
    rows = table.read_all(limit=2 * MAX_NODES)
    roots = _take_roots(table, rows)
    _refuse_mixed_units(table, rows)
    if not roots and "parent" in simplify(table.labels[table.chosen["from"]]):
        _warn_of_marks_for_no_parent(source, rows)
    if not rows.lines and not roots:
        raise source.error(None, "has no edges")
    lengths = table.numbers(rows, "length") if "length" in rows.cells else None
    try:
        network = EdgeList.from_columns(rows.cells["from"], rows.cells["to"], lengths, roots)
    except EdgeError as error:
        raise source.error(rows.lines[error.edge], error) from None
    if (
        table.header is None
        and not any(map(is_number, table.preview[0]))
        and _first_edge_stands_alone(network)
    ):
        raise table.unsure(f"{NO_KNOWN_HEADER}, or else this edge is a separate part", "from", "to")
    network = replace(network, coordinates=edge_coordinates(table, rows))
    file = NetworkFile(network, rows.cells.get("oneway", ()), rows.lines, table.labels)
    return _with_streets(file, rows, travel)


def _mostly_empty_roles(table: Table) -> dict[str, str]:
    """A map's tags, such as `from`, `source` and `distance`, make columns that few lines fill."""
    if table.header is None:
        return {}
    found = table.columns.candidates(table.labels)
    empty = [
        role
        for role in ("from", "to", "length")
        if role in found
        and all(2 * len(table.preview_column(at)) < len(table.preview) for at in found[role])
    ]
    has_ends = "from" in found and "from" not in empty and "to" not in empty
    return {} if has_ends or not empty else dict.fromkeys({"from", "to", *empty}, NO_COLUMN)


def _street_columns(table: Table, travel: Travel) -> dict[str, int]:
    """Those with no other role that describe the street. For a profile, any column may."""
    free = {label: at for at, label in enumerate(table.labels) if at not in table.chosen.values()}
    wanted = free if travel.is_given else street_keys(list(free)).values()
    return {TAG_ROLE + label: free[label] for label in wanted}


def _with_streets(file: NetworkFile, rows: Chunk, travel: Travel) -> NetworkFile:
    columns = {
        role.removeprefix(TAG_ROLE): cells
        for role, cells in rows.cells.items()
        if role.startswith(TAG_ROLE)
    }
    wanted = street_keys(list(columns)).items()
    streets = streets_of_columns({tag: columns[label] for tag, label in wanted})
    if "line" in rows.cells:
        streets = replace(streets, shapes=partial(wkt_shapes, rows.cells["line"]))
    tagged = zip(*columns.values(), strict=True) if travel.is_given else ()
    attributes = [dict(zip(columns, row, strict=True)) for row in tagged]
    return file._replace(edges=file.edges.with_streets(streets), attributes=attributes)


def _read_lines(
    table: Table, drawn: dict[str, int], is_measured: bool, height: str, travel: Travel
) -> NetworkFile:
    """As the same layer would be read from GeoJSON."""
    if not drawn:
        raise table.unsure("no column starts with lines in WKT", "from", "to")
    table.chosen |= drawn
    if is_measured:
        del table.chosen["length"]
    names = {role: table.labels[at] for role, at in table.chosen.items()}
    given = {role: names.get(role, "none") for role in ("from", "to", "oneway")}
    given["height"] = height
    table.chosen |= _street_columns(table, travel)
    if "length" in table.columns.given:
        given["length"] = names.get("length", "none")
    features = as_features(table, table.read_all(limit=2 * MAX_NODES))
    lines = GeoJson(features, seem_degrees(table, ends_of_parts(features.lines)))
    return lines.network(given, travel)._replace(labels=table.labels)


def _gephi_type(table: Table) -> dict[str, int]:
    if "oneway" not in table.chosen and "oneway" not in table.columns.given:
        for at in best_matches(table.labels, ["type"]):
            if set(map(str.lower, table.preview_column(at))) & {"directed", "undirected"}:
                return {"oneway": at}
    return {}


def _first_edge_stands_alone(network: EdgeList) -> bool:
    """Then it is most likely a header, in words that are not known here."""
    later_ends = np.concatenate([network.sources[1:], network.targets[1:]])
    first_ends = np.concatenate([network.sources[:1], network.targets[:1]])
    return len(later_ends) > 2 and not np.isin(later_ends, first_ends).any()


def _usual_columns(labels: Sequence[str], has_lines: bool) -> Candidates:
    found: Candidates = {"length": length_candidates(labels)}
    if found["length"] and len(units := best_matches(labels, ["(length)?units?|uom"])) == 1:
        found["unit"] = units
    found["oneway"] = best_matches(labels, ONE_WAY_PATTERNS)[:1]
    found["geometry"] = best_matches(labels, GEOMETRY_PATTERNS)[:1] if has_lines else []
    return found | usual_ends(labels)


def _refuse_unread_numbers(table: Table) -> None:
    if "length" in table.chosen:
        return
    for at, label in enumerate(table.labels):
        cells = table.preview_column(at)
        is_free = at not in table.chosen.values() and not _NEVER_A_LENGTH.fullmatch(simplify(label))
        if is_free and cells and 2 * len([*filter(_QUANTITY.fullmatch, cells)]) >= len(cells):
            raise table.unsure(
                f"the column {quote(label)} holds numbers and may be the length", "length"
            )


def _take_roots(table: Table, rows: Chunk) -> list[str]:
    """Removes the rows that have an empty parent, and returns their nodes."""
    if all(rows.cells["from"]) and all(rows.cells["to"]):
        return []
    roots, edges = [], []
    for at, ends in enumerate(zip(rows.cells["from"], rows.cells["to"], strict=True)):
        if all(ends):
            edges.append(at)
            continue
        empty = "to" if ends[0] else "from"
        label = table.labels[table.chosen[empty]]
        is_parent = "parent" in simplify(label) or empty in table.columns.given
        if not any(ends) or not (is_parent or (table.header is None and at == 0)):
            raise table.source.error(rows.lines[at], f"the column {quote(label)} is empty")
        roots.append(ends[0] or ends[1])
    for column in (*rows.cells.values(), rows.lines):
        assert isinstance(column, list)
        column[:] = [column[at] for at in edges]
    return roots


def _warn_of_marks_for_no_parent(source: Source, rows: Chunk) -> None:
    """Such a word is a name like any other, but it may not be meant as one."""
    for name in set(rows.cells["from"]).difference(rows.cells["to"]):
        if name.lower() in _NO_PARENT_MARKS:
            advice = "it is taken as a node; to mark the root, leave its parent empty"
            log.warning("odd_root", extra={"file": source.name, "node": name, "advice": advice})


def _refuse_mixed_units(table: Table, rows: Chunk) -> None:
    if "length" in table.columns.given:
        return
    units = [unit.lower() for unit in rows.cells.get("unit", [])]
    for unit, line in zip(units, rows.lines, strict=False):
        if unit != units[0]:
            raise table.source.error(
                line,
                f"this length is in {quote(unit)} and the first is in {quote(units[0])}; convert "
                "them, or name the column with --columns length=NAME to take them as they stand",
            )
