"""Plain counters, cheap enough for the hot path. The web layer reads them."""

from bisect import bisect_left
from collections import Counter, deque
from dataclasses import dataclass, field

LATENCY_BOUNDS = (0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1.0, 5.0)
LATEST_KEPT = 12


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
    latency_counts: list[int] = field(default_factory=lambda: [0] * (len(LATENCY_BOUNDS) + 1))
    latency_sum: float = 0
    latest: deque[bytes] = field(default_factory=lambda: deque(maxlen=LATEST_KEPT))

    def observe_latency(self, seconds: float) -> None:
        self.latency_counts[bisect_left(LATENCY_BOUNDS, seconds)] += 1
        self.latency_sum += seconds
