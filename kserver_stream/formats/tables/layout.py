"""Finds, in a table's first rows, its delimiter, its header and where its data starts.

Every delimiter is tried with every row as the header, and with none. The best fit wins.
"""

import re
from collections import Counter
from dataclasses import dataclass

from kserver_stream.formats.tables.columns import Columns
from kserver_stream.formats.tables.numbers import is_number
from kserver_stream.formats.tables.rows import SPACES, Row, split_line

SAMPLED_ROWS = 200
MAX_COLUMNS = 4096
_MOST_TITLE_ROWS = 30
_DELIMITERS = "\t;,|"  # a tie goes to the one least likely to stand inside a cell
_SPACED_WITH_DECIMAL_COMMA = re.compile(r"\s*([^\s,;]+ +){2,}\d+(,\d+)?\s*|\s*(#.*)?")


@dataclass(frozen=True)
class Layout:
    delimiter: str
    header: Row | None
    start: int  # how many rows come before the data
    preview: list[Row]  # the first data rows, trimmed
    width: int
    fit: tuple[float, ...]

    @property
    def is_ragged(self) -> bool:
        """Without a header, and with rows of all widths, as prose or a program has."""
        rows = [row[0].split() for row in self.preview] if self.width == 1 else self.preview
        return self.header is None and len(set(map(len, rows))) > 2 and _usual_width(rows)[1] < 0.7


def find_text_layout(lines: list[str], columns: Columns) -> Layout:
    delimiters = _DELIMITERS + SPACES
    if all(map(_SPACED_WITH_DECIMAL_COMMA.fullmatch, lines)):
        delimiters = delimiters.replace(",", "")
    layouts = (
        find_layout([split_line(line, delimiter) for line in lines], columns, delimiter)
        for delimiter in delimiters
    )
    return max(layouts, key=lambda layout: layout.fit)


def find_layout(rows: list[Row], columns: Columns, delimiter: str = "") -> Layout:
    rows = [trim(row)[: MAX_COLUMNS + 1] for row in rows]  # enough to see that it is too wide
    without_numbers = [at for at, row in enumerate(rows) if row and not any(map(is_number, row))]
    plain = [at for at in without_numbers if not rows[at][0].startswith("#")][:_MOST_TITLE_ROWS]
    last = plain[-1] if len(plain) == _MOST_TITLE_ROWS else len(rows)
    layouts: list[Layout] = []
    for at in without_numbers:
        layout = _with_header(rows, at, columns, delimiter) if at <= last else None
        if layout and not _has_data_above(rows, at, layouts, columns):
            layouts.append(layout)
    layouts.append(_without_header(rows, columns, delimiter))
    return max(layouts, key=lambda layout: layout.fit)


def _has_data_above(rows: list[Row], at: int, headers: list[Layout], columns: Columns) -> bool:
    """Rows above a header are skipped as titles, so a second table's header must never win."""
    is_node = columns.is_node
    for header in headers:
        if not rows[header.start - 1][0].startswith("#"):
            needed = columns.needed(columns.candidates(header.header or []))
            names_nodes = is_node if needed == columns.required else None
            for row in _data_rows(rows[header.start : at], 2):
                if any(map(names_nodes, row)) if names_nodes else len(row) >= len(needed):
                    return True
    # Without a header of their own, data rows name nodes, or share one with each other.
    alike = [row for row in _data_rows(rows[:at], 2) if len(row) == len(rows[at])]
    if is_node:
        return sum(any(map(is_node, row)) for row in alike) > 1
    return max(Counter(cell for row in alike for cell in set(row) if cell).values(), default=0) > 1


def trim(row: Row) -> Row:
    """Without outer spaces, and without empty cells at the end."""
    cells = [cell.strip() for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def is_comment(row: Row, width: int) -> bool:
    """A node may be #7: a comment has a space after its mark, or is alone in a wider table."""
    return row[0].startswith("#") and (row[0][1:2] in ("", " ") or len(row) == 1 < width)


def _with_header(rows: list[Row], at: int, columns: Columns, delimiter: str) -> Layout | None:
    first, *rest = rows[at]
    labels = [first.lstrip("#% "), *rest]
    is_commented = labels[0] != first
    score = columns.score(labels)
    if not score or (not rest and any(mark in first for mark in _DELIMITERS)):
        return None

    data = [row for row in _data_rows(rows[at + 1 :], len(labels)) if row != rows[at]]
    width, _ = _usual_width(data)
    if is_commented and not labels[0] and width != len(labels):
        labels = labels[1:]
    if delimiter == SPACES and width == len(labels) + 1 and _are_numbered(data):
        labels = ["", *labels]  # R's write.table has no label for its row numbers
    may_be_prose = is_commented or (delimiter == SPACES and not 1 < score == len(labels))
    is_prose = may_be_prose and data and width != len(labels)
    if is_prose or _are_nodes(labels, rows[:at], data, columns):
        return None
    fit = (1, _names_nodes(data, columns), delimiter != SPACES, not is_commented, score)
    return Layout(delimiter, labels, at + 1, data, len(labels), (*fit, width == len(labels)))


def _are_numbered(rows: list[Row]) -> bool:
    return all(row[0] == str(number) for number, row in enumerate(rows, 1))


def _are_nodes(labels: Row, above: list[Row], below: list[Row], columns: Columns) -> bool:
    """Nodes may be called "u" and "v", or "station". Then those words also stand among the data."""
    found = columns.candidates(labels)
    indexes = [found[role][0] for role in columns.needed(found)]
    names = {labels[at] for at in indexes}
    if columns.is_node is not None:
        return any(above) and len(found) == 1 and all(map(columns.is_node, names))
    if names == set(columns.required):
        return False
    others = [row for row in above + below if len(row) == len(labels)]
    return any(row[at] in names for row in others for at in indexes)


def _without_header(rows: list[Row], columns: Columns, delimiter: str) -> Layout:
    """The first row after the titles and comments may still be a header of unknown names."""
    width, regularity = _usual_width(_data_rows(rows, 1))
    uses = Counter(cell for row in rows for cell in set(row))

    def is_preamble(row: Row) -> bool:
        if len(row) < min(max(width, 1), 2) or is_comment(row, width):
            return True
        if row[0].startswith("%"):
            return row[0][1:2] in ("", " ", "%")
        # Between spaces, a title has any number of words. None is a node, which would recur.
        return delimiter == SPACES and len(row) > width and all(uses[word] == 1 for word in row)

    start = next((at for at, row in enumerate(rows) if not is_preamble(row)), len(rows))
    data = _data_rows(rows[start:], width)
    splits = width > 1 and regularity >= 0.5 and (delimiter != SPACES or columns.is_node is None)
    fit = (0, _names_nodes(data, columns), splits, delimiter != SPACES, round(regularity, 1))
    return Layout(delimiter, None, start, data, max(map(len, data), default=0), fit)


def _data_rows(rows: list[Row], width: int) -> list[Row]:
    return [row for row in rows if row and not is_comment(row, width)]


def _names_nodes(rows: list[Row], columns: Columns) -> float:
    """Roughly, the share of rows in which some cell is a node."""
    if columns.is_node is None or not rows:
        return 0
    return round(sum(any(map(columns.is_node, row)) for row in rows[:20]) / len(rows[:20]), 1)


def _usual_width(rows: list[Row]) -> tuple[int, float]:
    """The commonest number of cells, and the share of rows that have it."""
    counts = Counter(map(len, rows))
    width = max(counts, key=lambda width: (counts[width], width), default=0)
    return width, counts[width] / max(len(rows), 1)
