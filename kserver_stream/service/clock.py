"""The time that a dispatcher is told."""

import time

_SLOWEST_PACE = 0.99


class Clock:
    """The system's, but it never jumps back: it runs 1% slow until the system has caught up.

    If it stood still instead, waiting jobs would neither age nor expire meanwhile.
    """

    def __init__(self, not_before: float = 0) -> None:
        self._seconds, self._read_at = not_before, time.monotonic()

    def now(self) -> float:
        """Seconds since 1970, to the millisecond."""
        read_at = time.monotonic()
        least = self._seconds + _SLOWEST_PACE * (read_at - self._read_at)
        self._seconds, self._read_at = max(time.time(), least), read_at
        return round(self._seconds, 3)
