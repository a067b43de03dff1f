"""Splits lines without quotes into columns, with no list for each row."""

import numpy as np

from kserver_stream.native import text
from kserver_stream.native.arrays import view


def plain_columns(block: str, delimiter: str, width: int) -> list[list[str]] | None:
    """Cells lose their outer spaces.

    None unless every line has `width` cells, and none of them may be a comment or escaped.
    """
    starts = view(np.empty(len(block) + 2, np.int64))  # of each cell, and of one after the last
    between, count, starts[0] = ord(delimiter), 0, 0
    for position, letter in enumerate(block):  # with no branch, which would often be mispredicted
        starts[count + 1] = position + 1
        count += (ord(letter) == between) | (letter == "\n")
    if count % width:
        return None
    # Column by column, so that the cells that are kept, such as ids, lie together in memory.
    columns = []
    for column in range(width):
        cells = []
        for row in range(count // width):
            start, end = starts[row * width + column], starts[row * width + column + 1] - 1
            if (block[end] == "\n") != (column == width - 1):
                return None
            cell = text.substring(block, start, end)
            if start < end and (block[start].isspace() or block[end - 1].isspace()):
                cell = cell.strip()
            if len(cell) and (cell[0] == "'" or (cell[0] == "#" and column == 0)):
                return None
            cells.append(cell)
        columns.append(cells)
    return columns
