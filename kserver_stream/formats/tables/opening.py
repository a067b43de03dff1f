"""Opens delimited text or a workbook: finds its layout, and gives the rows of its data."""

import logging
from collections.abc import Iterator
from itertools import chain, islice

from kserver_stream.errors import quote
from kserver_stream.formats.source import Source
from kserver_stream.formats.tables.columns import Columns
from kserver_stream.formats.tables.layout import SAMPLED_ROWS, Layout, find_layout, find_text_layout
from kserver_stream.formats.tables.rows import (
    Grid,
    Rows,
    delimited_rows,
    is_workbook,
    numbered_rows,
    workbook_sheets,
)
from kserver_stream.formats.text import line_blocks
from kserver_stream.formats.unsupported_files import refuse_unsupported

_MOST_SAMPLED_CHARACTERS = 4 << 20

log = logging.getLogger(__name__)


def open_table(source: Source, columns: Columns) -> tuple[Layout, Iterator[Rows | Grid]]:
    return (_open_workbook if is_workbook(source) else _open_text)(source, columns)


def _open_text(source: Source, columns: Columns) -> tuple[Layout, Iterator[Rows | Grid]]:
    refuse_unsupported(source, columns.is_node)
    blocks = line_blocks(source)
    start = ""
    for block in blocks:
        start += block
        is_enough = start.count("\n") >= SAMPLED_ROWS or len(start) > _MOST_SAMPLED_CHARACTERS
        if start.strip() and (source.is_live or is_enough):
            break
        if not start.strip() and start.count("\n") > 100 * SAMPLED_ROWS:
            raise source.error(None, "starts with nothing but blank lines")
    lines = start.split("\n")
    blank = next((at for at, line in enumerate(lines) if line.strip()), 0)
    layout = find_text_layout([line + "\n" for line in lines[: blank + SAMPLED_ROWS]], columns)
    data = chain(["\n".join(lines[layout.start :])], blocks)
    return layout, delimited_rows(source, data, layout.delimiter, layout.start + 1, layout.width)


def _open_workbook(source: Source, columns: Columns) -> tuple[Layout, Iterator[Rows | Grid]]:
    """The sheet that fits best. --sheet settles doubts only: one book may hold tree and log."""
    sheets = workbook_sheets(source)
    starts = {name: list(islice(rows, SAMPLED_ROWS)) for name, rows in sheets.items()}
    layouts = {name: find_layout(start, columns) for name, start in starts.items()}
    fits = {
        name: (
            layout.fit[:2],
            name == source.conventions.sheet,
            layout.fit[:5],
            bool(layout.preview),
        )
        for name, layout in layouts.items()
    }
    best = [name for name, fit in fits.items() if fit == max(fits.values())]
    if not best:
        raise source.error(None, "has no visible sheet")
    if len(best) > 1 and layouts[best[0]].preview:
        listed = " and ".join(map(quote, best))
        raise source.error(None, f"the sheets {listed} fit equally well; pass --sheet NAME")
    name, layout = best[0], layouts[best[0]]
    log.info("sheet_chosen", extra={"file": source.name, "sheet": name})
    return layout, numbered_rows(
        chain(starts[name][layout.start :], sheets[name]), layout.start + 1
    )
