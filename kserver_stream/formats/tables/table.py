"""The one table reader, for trees, logs, server lists and coordinates."""

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

from kserver_stream.errors import InputError
from kserver_stream.formats.source import FileError, Source
from kserver_stream.formats.tables.columns import Columns
from kserver_stream.formats.tables.csv_output import unescape_cell
from kserver_stream.formats.tables.layout import MAX_COLUMNS, is_comment, trim
from kserver_stream.formats.tables.numbers import (
    CellError,
    agreed_mark,
    is_in_doubt,
    is_number,
    numbers_or_text,
    plain_numbers,
)
from kserver_stream.formats.tables.opening import open_table
from kserver_stream.formats.tables.rows import Grid, Row, Rows
from kserver_stream.formats.unsupported_files import no_known_format

NO_KNOWN_HEADER = "there is no header with known names"
_ROLES_OF_NAMES = ("id", "node", "from", "to", "skills")

log = logging.getLogger(__name__)


class Chunk(NamedTuple):
    """Some rows, as a list of cells for each role."""

    cells: dict[str, list[str]]
    lines: Sequence[int]


class Table:
    def __init__(self, source: Source, columns: Columns) -> None:
        self.source = source
        self.columns = columns
        self.layout, self._rows = open_table(source, columns)
        if self.layout.header is None and not self.layout.preview:
            raise source.error(None, "has no rows")
        if self.layout.width > MAX_COLUMNS:
            raise source.error(
                self._header_line(), f"has more than the limit of {MAX_COLUMNS:,} columns"
            )
        self.header = self.layout.header
        self.preview = self.layout.preview
        self.chosen: dict[str, int] = {}
        self._header_row_pending = False

    @property
    def labels(self) -> Row:
        return self.header or [str(number + 1) for number in range(self.layout.width)]

    def preview_column(self, at: int) -> list[str]:
        return [row[at] for row in self.preview if at < len(row) and row[at]]

    def choose(self, by_position: Callable[[], Mapping[str, int]]) -> None:
        """Gives columns their roles. Without a header, `by_position` supplies those not given."""
        if self.header is None and self._first_row_is_header():
            self.header, *self.preview = self.preview
            self._header_row_pending = True
        try:
            if self.header is not None:
                self.chosen = self.columns.choose(self.header)
            elif self.columns.given.keys() >= set(self.columns.needed(self.columns.given)):
                self.chosen = self.columns.choose(self.labels)
            else:
                self.chosen = self._complete(by_position())
        except InputError as error:
            if self.layout.is_ragged and not self.columns.given:
                raise self.source.error(None, no_known_format("text that is no table")) from None
            raise self.source.error(self._header_line(), error) from None
        if self.header is None and self._starts_as_pandas_does():
            advice = "it is taken as data; if it is pandas' header, delete it or name the columns"
            row = ",".join(self.preview[0])
            log.warning(
                "first_row_may_be_header",
                extra={"file": self.source.name, "row": row, "advice": advice},
            )
        named = {role: self.labels[at] for role, at in self.chosen.items()}
        log.info(
            "columns_chosen",
            extra={"file": self.source.name, "columns": named, "from_line": self.layout.start + 1},
        )

    def unsure(self, cause: str, *roles: str) -> FileError:
        shown = self.header or self.preview[0]
        return self.source.error(self._header_line(), self.columns.unsure(shown, cause, *roles))

    def chunks(self) -> Iterator[Chunk | FileError]:
        """The data in file order. A row that does not fit the table comes as an error."""
        for rows in self._rows:
            if isinstance(rows, Rows) and set(map(len, rows.cells)) == {len(self.labels)}:
                rows = Grid(list(map(list, zip(*rows.cells, strict=True))), rows.lines)
            if isinstance(rows, Grid):
                if not self._header_row_pending and (chunk := self._regular_chunk(rows)):
                    yield chunk
                    continue
                rows = rows.rows()
            if self._header_row_pending and rows.cells:
                rows, self._header_row_pending = Rows(rows.cells[1:], rows.lines[1:]), False
            yield from self._irregular_chunks(rows)

    def read_all(self, limit: int) -> Chunk:
        cells: dict[str, list[str]] = {role: [] for role in self.chosen}
        lines: list[int] = []
        for chunk in self.chunks():
            if isinstance(chunk, FileError):
                raise chunk
            for role, column in chunk.cells.items():
                cells[role] += column
            lines += chunk.lines
            if len(lines) > limit:
                raise self.source.error(lines[limit], f"is past the limit of {limit:,} rows")
        return Chunk(cells, lines)

    def numbers(self, chunk: Chunk, *roles: str) -> Sequence[str]:
        """These columns, one after another, as plain numbers."""
        cells = list(chain.from_iterable(chunk.cells[role] for role in roles))
        delimiter, mark = self.layout.delimiter, self.source.conventions.decimal
        if mark is None and delimiter != ";" and is_in_doubt(cells, delimiter):
            mark = self.decimal_mark(chunk)
        try:
            return plain_numbers(cells, delimiter, mark)
        except CellError as error:
            raise self.source.error(chunk.lines[error.position % len(chunk.lines)], error) from None

    def numbers_or_text(self, chunk: Chunk, cells: Sequence[str]) -> list[float | str]:
        """For one of the chunk's columns, in which a bad cell fails only its own row."""
        delimiter, mark = self.layout.delimiter, self.source.conventions.decimal
        if mark is None and is_in_doubt(cells, delimiter):
            mark = self.decimal_mark(chunk)
        return numbers_or_text(cells, delimiter, mark)

    def decimal_mark(self, chunk: Chunk | None = None) -> str | None:
        """As given, or as the numbers in the first rows and in this chunk have it."""
        columns = [(at, self.preview_column(at)) for at in range(self.layout.width)]
        columns += (
            [(self.chosen[role], own) for role, own in chunk.cells.items() if role in self.chosen]
            if chunk
            else []
        )
        names = {at for role, at in self.chosen.items() if role in _ROLES_OF_NAMES}
        cells = (c for at, own in columns for c in own if at not in names or not is_number(c))
        return self.source.conventions.decimal or agreed_mark(cells)

    def _header_line(self) -> int:
        return self.layout.start + (self.layout.header is None)

    def _complete(self, guessed: Mapping[str, int]) -> dict[str, int]:
        if not guessed:
            raise self.columns.unsure(self.preview[0], NO_KNOWN_HEADER, *self.columns.required)
        given = {role: str(at + 1) for role, at in guessed.items()} | self.columns.given
        return Columns(self.columns.option, self.columns.required, lambda _: {}, given).choose(
            self.labels
        )

    def _first_row_is_header(self) -> bool:
        """Words above a column of numbers, or above a column of nodes."""
        first, *rest = self.preview
        if len(first) > 1 and first == ["", *map(str, range(len(first) - 1))]:
            return True  # pandas numbers unnamed columns, after an unnamed index
        if not rest or any(map(is_number, first)):
            return False
        is_node = self.columns.is_node
        if is_node is not None:
            return len(first) > 1 and not any(map(is_node, first))
        return any(
            all(is_number(row[at]) for row in rest if at < len(row) and row[at])
            and not any(first[at] in row for row in rest)
            for at in range(min(len(first), len(rest[-1])))
        )

    def _starts_as_pandas_does(self) -> bool:
        """It calls unnamed columns 0, 1, 2. But most lists of numbered edges start with `0,1`."""
        first, *rest = self.preview
        if not rest or first != list(map(str, range(self.layout.width))):
            return False
        return (
            len(first) > 2
            or not all(map(is_number, rest[0]))
            or (len(first) == 2 and first in rest)
        )

    def _regular_chunk(self, grid: Grid) -> Chunk | None:
        """The quick way, for rows among which is nothing to skip or mend."""
        key = self.columns.needed(self.chosen)[0]
        spare = self.columns.spare(self.chosen)  # of use only where the key is empty
        cells = {role: grid.columns[at] for role, at in self.chosen.items() if role not in spare}
        if not grid.is_plain:
            cells = {role: list(map(str.strip, column)) for role, column in cells.items()}
        if not all(cells[key]) or (self.header and self.header[self.chosen[key]] in cells[key]):
            return None
        if grid.is_plain:
            return Chunk(cells, grid.lines)
        if "#" in "".join(grid.columns[0]):
            return None
        return Chunk({role: _unescaped(column) for role, column in cells.items()}, grid.lines)

    def _irregular_chunks(self, rows: Rows) -> Iterator[Chunk | FileError]:
        width = len(self.labels)
        kept: list[tuple[Row, int]] = []
        for row, line in zip(map(trim, rows.cells), rows.lines, strict=True):
            if not row or is_comment(row, width) or (row == self.header and width > 1):
                continue
            if len(row) > width:
                yield self._padded_chunk(kept)
                kept = []
                cause = f"has {len(row)} cells, but the table has {width} column{'s' * (width > 1)}"
                what = "a name or a decimal comma" if self.layout.delimiter == "," else "a name"
                yield self.source.error(line, f"{cause}; is {what} unquoted?")
            else:
                kept.append((row + [""] * (width - len(row)), line))
        yield self._padded_chunk(kept)

    def _padded_chunk(self, kept: list[tuple[Row, int]]) -> Chunk:
        cells = {
            role: [unescape_cell(row[at]) for row, _ in kept] for role, at in self.chosen.items()
        }
        return Chunk(cells, [line for _, line in kept])


def _unescaped(cells: list[str]) -> list[str]:
    return list(map(unescape_cell, cells)) if "\n'" in "\n".join(["", *cells]) else cells
