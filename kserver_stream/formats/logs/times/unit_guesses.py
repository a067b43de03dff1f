"""What a log's times count, where they are plain numbers and nothing gives their unit."""

import re

from kserver_stream.formats.logs.times.units import DAY

SPREADSHEET_DAYS = (25_569, 73_051)  # 1970 to 2100
COMPACT_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d([0-2]\d([0-5]\d){1,2})?")

_RECENT_DAYS = (36_526, 51_136)  # 2000 to 2040
_EPOCH_UNITS = ((1e17, "ns"), (1e14, "us"), (1e11, "ms"))


def unit_by_size(value: float) -> str:
    """No log reaches the year 5000, so a larger number counts something smaller than seconds."""
    return next((unit for least, unit in _EPOCH_UNITS if value >= least), "s")


def look_like_days(values: list[float]) -> bool:
    """For numbers that could be a spreadsheet's days, or seconds since midnight.

    Days have long fractions that fall on whole seconds, or else there are several to a day.
    """
    if all(abs(value * DAY - round(value * DAY)) < 0.05 for value in values) and any(
        round(value, 3) != value for value in values
    ):
        return True
    is_recent = _RECENT_DAYS[0] <= min(values) and max(values) < _RECENT_DAYS[1]
    return is_recent and max(values) - min(values) < len(values)
