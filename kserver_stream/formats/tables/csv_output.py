"""CSV in which text never becomes a spreadsheet formula, and reads back unchanged.

A cell that a spreadsheet would run, or the table reader would take for a comment, gets a leading
apostrophe. So does one that already looks like that, which makes the rule reversible.
"""

import csv
import io
import re
from collections.abc import Iterable, Sequence

_RISKY = re.compile(r"'*[=+\-@#\t\r]")


def escape_cell(cell: str) -> str:
    return "'" + cell if _RISKY.match(cell) else cell


def unescape_cell(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _RISKY.match(cell) else cell


def as_csv(header: Sequence[str], rows: Iterable[Sequence[str | float]]) -> str:
    file = io.StringIO()
    # All text is quoted, so that a spreadsheet that splits at semicolons finds no formula in it.
    file.write(",".join(header) + "\n")
    writer = csv.writer(file, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows([escape_cell(c) if isinstance(c, str) else c for c in row] for row in rows)
    return file.getvalue()
