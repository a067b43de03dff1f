"""Plain counters, cheap enough for the hot path. The web layer reads them."""

from bisect import bisect_left
from collections import Counter, deque
from collections.abc import Iterable
from dataclasses import dataclass, field

from kserver_stream.dispatch.messages.inputs import Refused

LATENCY_BOUNDS = (0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1.0, 5.0)
WAIT_BOUNDS = (0.0, 1.0, 10.0, 30.0, 60.0, 120.0, 300.0, 600.0, 1200.0, 1800.0, 3600.0, 14400.0)
LATEST_KEPT = 12


class Histogram:
    def __init__(self, bounds: tuple[float, ...]) -> None:
        self.bounds = bounds
        self.counts = [0] * (len(bounds) + 1)
        self.sum = 0.0

    def observe(self, values: Iterable[float]) -> None:
        for value in values:
            self.counts[bisect_left(self.bounds, value)] += 1
            self.sum += value


@dataclass
class Stats:
    """Since this process started. Only what is committed counts."""

    requests: int = 0
    duplicates: int = 0
    changes: int = 0
    travel: float = 0
    unpublished: int = 0
    shrunk: int = 0
    resent: int = 0
    errors: Counter[str] = field(default_factory=Counter)
    job_events: Counter[str] = field(default_factory=Counter)  # by state
    latency: Histogram = field(default_factory=lambda: Histogram(LATENCY_BOUNDS))
    waits: Histogram = field(default_factory=lambda: Histogram(WAIT_BOUNDS))
    # With their times: the briefs of assignments, and refusals.
    latest: deque[tuple[float, bytes]] = field(default_factory=lambda: deque(maxlen=LATEST_KEPT))
    latest_refusals: deque[tuple[float, Refused]] = field(
        default_factory=lambda: deque(maxlen=LATEST_KEPT)
    )
