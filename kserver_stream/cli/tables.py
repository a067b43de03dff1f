"""Tables for people to read."""

import math
from collections.abc import Iterable, Sequence

from rich.console import Console
from rich.table import Table
from rich.text import Text

from kserver_stream.cli.output import printable


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]], names: int = 0) -> None:
    """The first so many columns hold `names`, and the rest numbers."""
    table = Table(box=None, pad_edge=False)
    for column, heading in enumerate(map(printable, headings)):
        if column < names:
            table.add_column(Text(heading), no_wrap=True)
        else:
            table.add_column(Text(heading), justify="right", overflow="fold")
    for row in rows:
        table.add_row(*row)
    console = Console()
    console.width = console.width if console.is_terminal else 200
    console.print(table)


def figure_column(figures: Sequence[float | None], decimals: int) -> list[str]:
    """With more decimals where small figures need them. A dash where nothing was measured."""
    sizes = [figure for figure in figures if figure]
    if any(size % 1 for size in sizes) and max(sizes) < 10:
        decimals = 2
    if sizes and min(sizes) < 1:  # two significant digits
        decimals = max(decimals, min(1 - math.floor(math.log10(min(sizes))), 6))
    return ["-" if figure is None else f"{figure:.{decimals}f}" for figure in figures]


def counted(number: int, one: str, several: str = "") -> str:
    return f"{number} {one if number == 1 else several or one + 's'}"


def skipped_rows(number: int) -> str:
    return f"{counted(number, 'bad row was', 'bad rows were')} skipped."
