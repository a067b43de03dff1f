"""Timing, and the rows of the results table."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import median


@dataclass(frozen=True)
class Options:
    baseline: Path | None
    network: Path | None
    plots: Path | None
    rounds: int
    scratch: Path


@dataclass(frozen=True)
class Row:
    what: str
    detail: str
    value: float
    at_least: float | None = None
    at_most: float | None = None

    def markdown(self) -> str:
        target = ""
        if self.at_least is not None:
            target = f"≥ {self.at_least:g}" + " **missed**" * bool(self.value < self.at_least)
        if self.at_most is not None:
            target = f"≤ {self.at_most:g}" + " **missed**" * bool(self.value > self.at_most)
        shown = f"{self.value:,.0f}" if self.value >= 100 else f"{self.value:.3g}"
        return f"| {self.what} | {self.detail} | {shown} | {target} |"


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def side_by_side(rounds: int, *trials: Callable[[], float]) -> list[float]:
    """Each trial's median. They take turns, so that noise falls on all alike."""
    results = [[trial() for trial in trials] for _ in range(rounds)]
    return [median(column) for column in zip(*results, strict=True)]


def duration(value: float) -> str:
    for unit, scale in (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6)):
        if value >= scale:
            return f"{value / scale:.3g} {unit}"
    return f"{value * 1e9:.0f} ns"


def versus(first: float, second: float) -> str:
    return f"{duration(first)} against {duration(second)}"
