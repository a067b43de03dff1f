"""Timing, and the results. A benchmark takes the `Options`, and yields `Row`s or whole `Table`s."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from statistics import median


@dataclass(frozen=True)
class Options:
    baseline: Path | None
    network: Path | None
    roads: Path | None
    map: Path | None
    trips: Path | None
    plots: Path | None
    rounds: int
    scratch: Path


@dataclass(frozen=True)
class Row:
    """One figure, mostly a ratio, and the measurements behind it."""

    what: str
    detail: str
    value: float


@dataclass(frozen=True)
class Table:
    """The first column names each line, and the others hold its figures."""

    caption: str
    header: Sequence[str]
    lines: Sequence[Sequence[str]]

    def markdown(self) -> str:
        rule = ["---", *["---:"] * (len(self.header) - 1)]
        lines = (f"| {' | '.join(cells)} |" for cells in (self.header, rule, *self.lines))
        return "\n".join([self.caption, "", *lines, ""])


def tables(name: str, results: Iterable[Row | Table]) -> Iterator[Table]:
    """Rows that follow each other make one table."""
    for kind, group in groupby(results, type):
        if kind is Table:
            yield from group
        else:
            lines = [(row.what, row.detail, figure(row.value)) for row in group]
            yield Table(f"{name}:", ("what", "measured", "result"), lines)


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def side_by_side(rounds: int, *trials: Callable[[], float]) -> list[float]:
    """Each trial's median. They take turns, so that noise falls on all alike."""
    results = [[trial() for trial in trials] for _ in range(rounds)]
    return [median(column) for column in zip(*results, strict=True)]


def figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def duration(value: float) -> str:
    for unit, scale in (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6)):
        if value >= scale:
            return f"{figure(value / scale)} {unit}"
    return f"{value * 1e9:.0f} ns"


def versus(first: float, second: float) -> str:
    return f"{duration(first)} against {duration(second)}"
