"""Numbers as people write them. A column's decimal mark is settled once, for all of it.

1,500 may be 1500 or 1.5. The other numbers in its column decide, or else those in the file's other
columns. If none does, the mark is a comma in a file with semicolons and a point in any other, and a
doubtful number with the other mark needs --decimal.
"""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

from kserver_stream.errors import InputError, quote

_NUMBER = re.compile(r"[+-]?(\d[\d.,' \xa0\u202f]*|[.,]\d+)([eE][+-]?\d+)?")
_SPACED_THOUSANDS = re.compile(r"[+-]?\d{1,3}([' \xa0\u202f]\d{3})+([.,]\d*)?")
_NOT_PLAIN = re.compile(r"[^0-9.eE+\-\n]")
_GROUPED = {  # by the decimal mark: numbers that use the other mark for thousands
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_FROM_NUMPY = re.compile(r"np\.(?:float|u?int)\d+\((.*)\)")
_PAIR = re.compile(r"\d\.\d+(, ?| )-?\d+\.\d")  # of coordinates, in one cell
_OTHER_MARK = {".": ",", ",": "."}


class CellError(InputError):
    """`position` is the cell's index in its column."""

    def __init__(self, position: int, message: str) -> None:
        super().__init__(message)
        self.position = position


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def plain_numbers(cells: Sequence[str], delimiter: str, decimal: str | None) -> Sequence[str]:
    """The cells with a decimal point and no grouping. What is no number is left as it is."""
    usual = "," if delimiter == ";" else "."
    if (decimal or usual) == "." and not _NOT_PLAIN.search("\n".join(cells)):
        return cells
    if delimiter == "" and decimal is None:  # a workbook's own numbers come with a point
        cells = [cell + "0" if _GROUPED[","].fullmatch(cell) else cell for cell in cells]
    cells = [unicodedata.normalize("NFKC", cell).replace("\N{MINUS SIGN}", "-") for cell in cells]
    cells = [
        re.sub(r"[^\d.,+-]", "", cell) if _SPACED_THOUSANDS.fullmatch(cell) else cell
        for cell in cells
    ]
    cells = [_FROM_NUMPY.sub(r"\1", cell) if cell.startswith("np.") else cell for cell in cells]
    mark = decimal or evident_mark(cells) or _usual_mark(cells, usual)
    plain = []
    for position, cell in enumerate(cells):
        if "_" in cell or not _can_have(cell, mark):
            raise CellError(
                position, f"{quote(cell)} is not a number with the decimal mark {mark!r}"
            )
        plain.append(
            cell.replace(_OTHER_MARK[mark], "").replace(",", ".") if is_number(cell) else cell
        )
    return plain


def numbers_or_text(cells: Sequence[str], delimiter: str, decimal: str | None) -> list[float | str]:
    """A cell that is not certainly a finite number stays text, so that only its row fails."""
    try:
        return list(map(_number_or, plain_numbers(cells, delimiter, decimal), cells))
    except CellError:
        if len(cells) == 1:
            return [cells[0]]
        mark = decimal or evident_mark(cells)
        return [numbers_or_text([cell], delimiter, mark)[0] for cell in cells]


def degrees_or_text(cells: Sequence[str]) -> list[float | str]:
    """Degrees have no thousands, so either mark is the decimal one."""
    return numbers_or_text([cell.replace(",", ".") for cell in cells], ",", ".")


def _number_or(plain: str, cell: str) -> float | str:
    try:
        return value if math.isfinite(value := float(plain)) else cell
    except ValueError:
        return cell


def _can_have(cell: str, mark: str) -> bool:
    if _OTHER_MARK[mark] in cell and is_number(cell):
        return _GROUPED[mark].fullmatch(cell) is not None
    return cell.count(mark) <= 1 or not is_number(cell)


def evident_mark(cells: Sequence[str]) -> str | None:
    """The first cell that can be read in only one way decides."""
    for cell in cells:
        if len(marks := [mark for mark in ".," if _can_have(cell, mark)]) == 1:
            return marks[0]
    return None


def agreed_mark(cells: Iterable[str]) -> str | None:
    """Of cells of any kind: the mark of the numbers among them, unless they disagree."""
    marks = {"." if _PAIR.search(cell) else evident_mark([cell]) for cell in cells} - {None}
    return marks.pop() if len(marks) == 1 else None


def is_in_doubt(cells: Sequence[str], delimiter: str) -> bool:
    """Whether a cell such as 1,500 needs a decimal mark that no other cell settles."""
    marks = ",." if delimiter == ";" else ","
    joined = "".join(cells)
    return any(mark in joined for mark in marks) and evident_mark(cells) is None


def _usual_mark(cells: Sequence[str], usual: str) -> str:
    for position, cell in enumerate(cells):
        if _OTHER_MARK[usual] in cell and _can_have(cell, usual) and is_number(cell):
            raise CellError(
                position,
                f"{quote(cell)} may have decimals or thousands; pass --decimal . or --decimal ,",
            )
    return usual
