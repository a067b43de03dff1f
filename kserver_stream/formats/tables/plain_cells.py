"""Splits lines without quotes into columns, in one pass and with no list for each row."""


def plain_columns(block: str, delimiter: str, width: int) -> list[list[str]] | None:
    """Cells lose their outer spaces.

    None unless every line has `width` cells, and none of them may be a comment or escaped.
    """
    columns: list[list[str]] = [[] for _ in range(width)]
    between, column, start = ord(delimiter), 0, 0
    for end, letter in enumerate(block):
        if ord(letter) != between and letter != "\n":
            continue
        if (letter == "\n") != (column == width - 1):
            return None
        cell = block[start:end]
        if start < end and (block[start].isspace() or block[end - 1].isspace()):
            cell = cell.strip()
        if len(cell) and (cell[0] == "'" or (cell[0] == "#" and column == 0)):
            return None
        cells = columns[column]
        cells.append(cell)
        column, start = 0 if letter == "\n" else column + 1, end + 1
    return columns
