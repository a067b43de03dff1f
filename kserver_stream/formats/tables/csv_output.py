"""CSV in which text never becomes a spreadsheet formula, and reads back unchanged.

A cell that a spreadsheet would run, or the table reader would take for a comment, gets a leading
apostrophe. So does one that already looks like that, which makes the rule reversible.
"""

import csv
import io
import re
from collections.abc import Iterable, Sequence

_RISKY = re.compile(r"'*[=+\-@#\t\r]")


def shield(cell: str) -> str:
    return "'" + cell if _RISKY.match(cell) else cell


def unshield(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _RISKY.match(cell) else cell


def as_csv(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    file = io.StringIO()
    # All is quoted, so that a spreadsheet that splits at semicolons finds no formula inside a cell.
    file.write(",".join(header) + "\n")
    writer = csv.writer(file, lineterminator="\n", quoting=csv.QUOTE_ALL)
    writer.writerows(map(shield, row) for row in rows)
    return file.getvalue()
