"""Warns of a log that runs backwards in time, which is how many databases export one.

Only its start is looked at, so that the warning comes early and a long log is no slower.
"""

import logging
from collections.abc import Iterable, Iterator
from copy import copy
from itertools import groupby, islice, pairwise

from kserver_stream.errors import InputError
from kserver_stream.formats.logs.entries import LogEntry, Requests
from kserver_stream.formats.logs.times.checks import TimeChecks
from kserver_stream.formats.logs.times.reader import TimeReader
from kserver_stream.formats.logs.times.spellings import DateOrder

_SAMPLED_TIMES = 40
_MOST_ROWS = 10_000

log = logging.getLogger(__name__)


def warning_of_newest_first(
    entries: Iterable[LogEntry], file: str, reader: TimeReader
) -> Iterator[LogEntry]:
    """The entries, unchanged."""
    entries = iter(entries)
    times: list[object] = []
    rows = 0
    for entry in entries:
        yield entry
        if isinstance(entry, Requests) and not entry.journalled:
            rows += len(entry.nodes)
            changes = (time for time, _ in groupby(entry.times or ()) if time not in (None, ""))
            times += (time for time in islice(changes, _SAMPLED_TIMES) if [time] != times[-1:])
        if len(times) >= _SAMPLED_TIMES or rows >= _MOST_ROWS:
            break
    trends = [_trend(times, copy(reader), order) for order in DateOrder]
    # The better reading of the dates is the one under which more of them can be read.
    steps = max(map(len, trends))
    if steps and all(sum(trend) < -steps / 2 for trend in trends if len(trend) == steps):
        advice = "requests are served in file order; sort the log by time, oldest first"
        log.warning(
            "log_newest_first", extra={"file": file, "starts_at": times[0], "advice": advice}
        )
    yield from entries


def _trend(times: list[object], reader: TimeReader, order: DateOrder) -> list[int]:
    """1 for each step forwards, and -1 for each step back."""
    reader.order, reader.checks, moments = order, TimeChecks(quiet=True), []
    for time in times:
        try:
            moments.append(reader.seconds(time) or 0)
        except InputError:
            continue
    return [
        1 if later > earlier else -1 for earlier, later in pairwise(moments) if later != earlier
    ]
