"""A log's times as seconds. Only a simulation sorts by them."""

import logging
import re
import warnings
from collections.abc import Iterable
from datetime import datetime
from enum import StrEnum

from kserver_stream.errors import InputError, quote

_DAY_AND_MONTH = re.compile(r"(?<![\d:/.-])(\d{1,2})([/.-])(\d{1,2})\2(\d{4}|\d{2})(?!\d)")
_NUMBER = re.compile(r"[+-]?\d+([.,]\d*)?([eE][+-]?\d{1,2})?")
_COMPACT = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d([0-2]\d[0-5]\d[0-5]\d)?")
_MINUTES_AND_SECONDS = re.compile(r"(\d\d):(\d\d\.\d)")  # a spreadsheet's mm:ss.0
_TIME_OF_DAY = re.compile(r"(?i)(\d\d?):\d\d(?::[\d.]+)? ?(?:([ap])m)?")
_EPOCH = datetime(1970, 1, 1)  # times without a zone are in UTC
_SPREADSHEET_DAYS = (25_569, 73_051)  # 1970 to 2100
_SURVEYED_HOURS = 100_000
_EPOCH_SCALES = ((1e17, 1e-9), (1e14, 1e-6), (1e11, 1e-3))

log = logging.getLogger(__name__)


class DateOrder(StrEnum):
    DMY = "dmy"
    MDY = "mdy"


class DateOrderError(InputError):
    """A fault of the whole log, not of one row."""


class TimeReader:
    def __init__(self, order: DateOrder | None = None) -> None:
        self.order = order
        self.counts_days = False

    def survey(self, times: Iterable[object]) -> None:
        """Settles, from all the times, what one alone leaves open."""
        hours: list[int] = []
        for time in map(str, times):
            if time[4:8:3] == "--":  # the year comes first
                continue
            if date := _DAY_AND_MONTH.search(time):
                self.order = self.order or _evident_order(date)
            elif _NUMBER.fullmatch(time):
                value = float(time.replace(",", "."))
                if not _SPREADSHEET_DAYS[0] <= value < _SPREADSHEET_DAYS[1]:
                    self.counts_days = False
                    return
                self.counts_days |= not value.is_integer()
            elif (clock := _TIME_OF_DAY.fullmatch(time)) and len(hours) < _SURVEYED_HOURS:
                hours.append(_hour(clock))
        if hours != sorted(hours):
            advice = "all are taken as of one day; name their dates with --log-columns date=NAME"
            log.warning("times_without_dates", extra={"advice": advice})

    def seconds(self, time: object) -> float | None:
        """None for a request that has no time."""
        text = "" if time is None else str(time).strip()
        if not text:
            return None
        if text[4:8:3] != "--":  # or else it starts as ISO 8601 does, as most times do
            if _NUMBER.fullmatch(text) and not _COMPACT.fullmatch(text):
                return self._count(float(text.replace(",", ".")))
            if stopwatch := _MINUTES_AND_SECONDS.fullmatch(text):
                return int(stopwatch[1]) * 60 + float(stopwatch[2])
        try:
            moment = datetime.fromisoformat(text)
        except ValueError:
            moment = self._spelled(text)
        return moment.timestamp() if moment.tzinfo else (moment - _EPOCH).total_seconds()

    def _count(self, value: float) -> float:
        if self.counts_days:
            return (value - _SPREADSHEET_DAYS[0]) * 86_400
        return value * next((scale for least, scale in _EPOCH_SCALES if value >= least), 1)

    def _spelled(self, text: str) -> datetime:
        from dateutil import parser  # slow to load, and seldom needed

        date = _DAY_AND_MONTH.search(text)
        if date:
            self.order = self.order or _evident_order(date)
            if self.order is None and int(date[1]) != int(date[3]):
                raise DateOrderError(
                    f"the time {quote(text)} may have the day or the month first; "
                    "pass --date-order dmy or --date-order mdy"
                )
            if self.order is not None and int(date[3 if self.order is DateOrder.DMY else 1]) > 12:
                raise InputError(f"the time {quote(text)} is not in the order {self.order}")
        try:
            with warnings.catch_warnings(action="ignore"):  # an unknown zone name keeps the pace
                day_first = bool(date) and self.order is DateOrder.DMY
                moment = parser.parse(text[:100], dayfirst=day_first, default=datetime(2000, 1, 1))
            moment.utcoffset()  # dateutil accepts impossible offsets
        except (ValueError, OverflowError):
            raise InputError(f"cannot read the time {quote(text)}") from None
        return moment


def _hour(clock: re.Match[str]) -> int:
    return int(clock[1]) % 12 + 12 * (clock[2] in "pP") if clock[2] else int(clock[1])


def _evident_order(date: re.Match[str]) -> DateOrder | None:
    if int(date[3]) > 12:
        return DateOrder.MDY
    # Dates with dots put the day first wherever they are used.
    return DateOrder.DMY if int(date[1]) > 12 or date[2] == "." else None
