"""Warns of times that can be read, but are unlikely to mean what they say.

Those are a step back of 10 to 70 minutes without a zone, as when the clocks change; times without
dates whose hours go back; and a time that lies about a year or more from the rest.
"""

import logging
from collections import Counter
from itertools import pairwise

from kserver_stream.formats.logs.times.units import DAY

_CLOCK_CHANGE = (10 * 60, 70 * 60)  # a step back by an hour, less the gap between two rows
_MONTH = 30 * DAY
_FAR_MONTHS = 11  # a wrong year, at the least
_MOST_MONTHS = 10_000
_ZONE_ADVICE = "times without a zone are read as UTC; if they are local, pass --time-zone NAME"

log = logging.getLogger(__name__)


class TimeChecks:
    def __init__(self, quiet: bool = False) -> None:
        self._quiet = quiet
        self._logged: set[str] = set()
        self._begin()

    def _begin(self) -> None:
        self.previous: float | None = None
        self.trend = 0  # the steps forwards, less the steps back
        self._lacked_zone = False
        self._rows: Counter[float] = Counter()  # by month
        self._examples: dict[float, str] = {}

    def log_once(self, event: str, level: int = logging.WARNING, **fields: object) -> None:
        if not self._quiet and event not in self._logged:
            self._logged.add(event)
            log.log(level, event, extra=fields)

    def note_row(self, seconds: float, text: str, lacks_zone: bool) -> None:
        """A row's time, in file order. `lacks_zone` is for a date that is read as UTC."""
        if self.previous is not None:
            back = self.previous - seconds
            if lacks_zone != self._lacked_zone:
                self.log_once("times_with_and_without_zone", time=text, advice=_ZONE_ADVICE)
            elif lacks_zone and self.trend > 0 and _CLOCK_CHANGE[0] <= back <= _CLOCK_CHANGE[1]:
                self.log_once("clocks_may_have_gone_back", time=text, advice=_ZONE_ADVICE)
            self.trend += (back < 0) - (back > 0)
        self.previous, self._lacked_zone = seconds, lacks_zone
        self.note(seconds, text)

    def note(self, seconds: float, text: str) -> None:
        if len(self._rows) < _MOST_MONTHS:
            self._rows[month := seconds // _MONTH] += 1
            self._examples.setdefault(month, text)

    def finish(self) -> None:
        """Names a time on the smaller side of the longest gap. The log may then be read again."""
        months = sorted(self._rows)
        early, late = max(pairwise(months), key=lambda pair: pair[1] - pair[0], default=(0, 0))
        if late - early >= _FAR_MONTHS:
            before = sum(rows for month, rows in self._rows.items() if month <= early)
            after = self._rows.total() - before
            far, near = (early, late) if before < after else (late, early)
            self.log_once(
                "time_far_from_the_rest",
                time=self._examples[far],
                rows=min(before, after),
                others_near=self._examples[near],
            )
        self._begin()
