"""Rows of cells, from delimited text or a workbook."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, time
from itertools import accumulate, chain, islice
from typing import Any, NamedTuple

from kserver_stream.errors import InputError
from kserver_stream.formats.source import Source
from kserver_stream.formats.tables.plain_cells import plain_columns
from kserver_stream.formats.unsupported_files import unsupported_zip
from kserver_stream.graph.names import as_text

Row = list[str]
SPACES = " "
ROWS_AT_ONCE = 512  # few enough to stay in the cache, and to be freed before a garbage collection


class Rows(NamedTuple):
    cells: list[Row]
    lines: Sequence[int]


class Grid(NamedTuple):
    """Rows that are all as wide as the table, by column."""

    columns: list[list[str]]
    lines: Sequence[int]
    is_plain: bool = False  # its cells are stripped, and none is a comment or escaped

    def rows(self) -> Rows:
        return Rows(list(map(list, zip(*self.columns, strict=True))), self.lines)


def split_line(line: str, delimiter: str) -> Row:
    try:
        return next(_reader([line], delimiter, strict=False), [])
    except csv.Error:
        return [line]


def delimited_rows(
    source: Source, blocks: Iterator[str], delimiter: str, line: int, width: int
) -> Iterator[Rows | Grid]:
    for block in blocks:
        if '"' in block:  # a quoted cell may run on into the next block
            yield from _parsed_rows(source, chain([block], blocks), delimiter, line)
            return
        if delimiter != SPACES and width and (columns := plain_columns(block, delimiter, width)):
            yield Grid(columns, range(line, line := line + len(columns[0])), is_plain=True)
        else:
            yield from _parsed_rows(source, [block], delimiter, line)
            line += block.count("\n")


def _parsed_rows(
    source: Source, blocks: Iterable[str], delimiter: str, first_line: int
) -> Iterator[Rows]:
    reader = _reader(blocks, delimiter, strict=True)
    while True:
        start, cells = reader.line_num, list[Row]()
        try:
            cells.extend(islice(reader, 1 if source.is_live else ROWS_AT_ONCE))
        except (csv.Error, InputError) as error:
            *lines, line = _starting_lines(cells, first_line + start)
            yield Rows(cells, lines)  # the rows before a fault are good
            if isinstance(error, InputError):
                raise
            cause = "a cell is too long" if "limit" in str(error) else "the quotes do not match"
            raise source.error(line, f"{cause} ({error})") from None
        if not cells:
            return
        if reader.line_num - start == len(cells):
            yield Rows(cells, range(first_line + start, first_line + reader.line_num))
        else:
            yield Rows(cells, _starting_lines(cells, first_line + start)[:-1])


def _starting_lines(cells: list[Row], first: int) -> list[int]:
    """Each row's line, and the line after them, given that quoted cells may span lines."""
    return list(accumulate((1 + "".join(row).count("\n") for row in cells), initial=first))


def _reader(blocks: Iterable[str], delimiter: str, strict: bool) -> Any:
    after_quote = re.compile(f'(?<=[^"{delimiter}\n])" +(?=[{delimiter}\n])')

    def tidy(block: str) -> io.StringIO:
        if delimiter == SPACES:
            block = re.sub(r"(?<! ) +$", "", block.replace("\t", " "), flags=re.MULTILINE)
        elif '" ' in block:
            block = after_quote.sub('"', block)
        return io.StringIO(block)

    lines = chain.from_iterable(map(tidy, blocks))
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def is_workbook(source: Source) -> bool:
    if source.sample.startswith(b"\xd0\xcf\x11\xe0"):
        raise source.error(None, "is an old or locked Excel file; save it as .xlsx or CSV")
    return source.sample.startswith(b"PK\x03\x04")


def workbook_sheets(source: Source) -> dict[str, Iterator[Row]]:
    from openpyxl import load_workbook  # it parses through defusedxml

    content = io.BytesIO(source.whole())
    try:
        archive = zipfile.ZipFile(content)
        if not any(name.startswith("xl/") for name in archive.namelist()):
            raise source.error(None, unsupported_zip(archive.namelist()))
        unpacked = sum(member.file_size for member in archive.infolist())
        source.check_expansion(unpacked)
        source.check_whole_size(unpacked)
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            workbook = load_workbook(content, read_only=True, data_only=True)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets any error out of a broken file
        raise _unreadable(source, error) from None
    shown = [sheet for sheet in workbook.worksheets if sheet.sheet_state == "visible"]
    return {sheet.title: _sheet_rows(source, sheet) for sheet in shown}


def _sheet_rows(source: Source, sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # the stated size is often wrong
    try:
        for row in sheet.iter_rows(values_only=True):
            yield list(map(_cell_text, row))
    except Exception as error:
        raise _unreadable(source, error) from None


def _cell_text(value: object) -> str:
    if value is None:
        return ""
    return value.isoformat() if isinstance(value, date | time) else as_text(value)


def _unreadable(source: Source, error: Exception) -> InputError:
    return source.error(None, f"is not a readable .xlsx workbook ({error.__cause__ or error})")


def numbered_rows(rows: Iterator[Row], first_line: int) -> Iterator[Rows]:
    while cells := list(islice(rows, ROWS_AT_ONCE)):
        yield Rows(cells, range(first_line, first_line + len(cells)))
        first_line += len(cells)
