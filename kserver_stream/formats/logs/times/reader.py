"""A log's times as seconds since 1970.

A plain number's unit comes from --time-unit, or else from its column's label, or else from the
numbers themselves. A date without a zone is in --time-zone, or else in UTC.
"""

import logging
import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache

from kserver_stream.errors import InputError, quote
from kserver_stream.formats.logs.times.checks import TimeChecks
from kserver_stream.formats.logs.times.spellings import (
    TIME_OF_DAY,
    DateOrder,
    evident_order,
    hour_of,
    join_date_and_time,
    parse_spelled,
)
from kserver_stream.formats.logs.times.unit_guesses import (
    COMPACT_DATE,
    SPREADSHEET_DAYS,
    look_like_days,
    unit_by_size,
)
from kserver_stream.formats.logs.times.units import (
    DAY,
    as_labelled_clock,
    seconds_in,
    spelled_seconds,
    unit_of_label,
)
from kserver_stream.formats.logs.times.zones import ALSO_IN_ASIA, abbreviated_zone, abbreviations_of
from kserver_stream.formats.tables.numbers import evident_mark, numbers_or_text

_NUMBER = re.compile(r"[+-]?\d+([.,]\d*)?([eE][+-]?\d{1,2})?|\d{1,3}([.,'\s]\d{3})+([.,]\d*)?")
_MINUTES_AND_SECONDS = re.compile(r"(\d\d):(\d\d\.\d)")  # a spreadsheet's mm:ss.0
_STARTS_AS_CLOCK = re.compile(r"\d+:")
_ODD_CLOCK = re.compile(r".{10}\D(\d\d[.,-]|\d{5}$)|\d+$")  # which fromisoformat would misread
_EPOCH, _NO_DATE = datetime(1970, 1, 1), datetime(2000, 1, 1)
_SURVEYED = 100_000
_ENOUGH_IN_ISO_8601 = 1000
_OUT_OF_ORDER_SECONDS = 300  # rows may be this far out of order, with no change of the clocks


class ReadTime(str):
    """A time that has been read. Reading it again could differ, as that depends on earlier rows."""

    __slots__ = ("seconds",)
    seconds: float


class TimeReader:
    def __init__(
        self, order: DateOrder | None = None, zone: tzinfo | None = None, unit: str | None = None
    ) -> None:
        self.order = order
        self.zone = zone
        self.unit = unit
        self.labels: dict[str, str] = {}  # of the log's columns, by role
        self.decimal: str | None = None  # the log's decimal mark, if it is known
        self.delimiter = ","
        self.checks = TimeChecks()
        self._counts_days = False
        self._has_compact_dates = True  # such as 20250113, until another number is seen
        self._row_zone: tzinfo | None = None

    def survey(self, times: Iterable[object]) -> None:
        """Settles, from many times, what one alone leaves open."""
        hours: list[int] = []
        numbers: list[str] = []
        year_first = 0
        for seen, time in enumerate(map(str, times), 1):
            if time[4:8:3] == "--":
                year_first += 1
            elif _NUMBER.fullmatch(time):
                numbers.append(time)
            elif clock := TIME_OF_DAY.fullmatch(time):
                hours.append(hour_of(clock))
            else:
                self.order = self.order or evident_order(time)
            if year_first == seen == _ENOUGH_IN_ISO_8601 or len(numbers) + len(hours) > _SURVEYED:
                break
        if hours != sorted(hours):
            advice = "all are taken as of one day; name their dates with --log-columns date=NAME"
            self.checks.log_once("times_without_dates", advice=advice)
        if numbers:
            self._survey_numbers(numbers)

    def seconds(self, time: object) -> float | None:
        """A row's time; None if it has none. Rows come in file order."""
        if isinstance(time, ReadTime):
            return time.seconds
        if not (text := "" if time is None else str(time).strip()):
            return None
        text = self._as_labelled(text, "time")
        moment = self._parse(text, "time", _NO_DATE)
        if isinstance(moment, datetime):
            self._row_zone = moment.tzinfo
            zone, is_backwards = moment.tzinfo or self._zone_of("time"), self.checks.trend < 0
            seconds = self._in_zone(moment, zone, self.checks.previous, is_backwards)
            is_dated = moment.year != _NO_DATE.year or not TIME_OF_DAY.fullmatch(text)
            lacks_zone = zone is None and is_dated
        else:
            seconds, lacks_zone = moment, False
        self.checks.note_row(seconds, text, lacks_zone)
        return seconds

    def key_seconds(self, role: str, time: object, row: float | None) -> float:
        """Another time in the row that was read last, whose own time gives it a date and a zone."""
        text, day = self._as_labelled(str(time).strip(), role), _NO_DATE
        zone = self._zone_of(role) or self._row_zone
        if lacks_date := TIME_OF_DAY.fullmatch(text):
            if row is None or not 0 <= row < 1e11:
                raise InputError(f"the time {quote(text)} has no date, and its row gives none")
            day = datetime.fromordinal(datetime.fromtimestamp(row, zone or UTC).toordinal())
        moment = self._parse(text, role, day)
        if isinstance(moment, datetime):
            if lacks_date and self._in_zone(moment, zone, row) < (row or 0) - DAY / 2:
                moment += timedelta(1)
            moment = self._in_zone(moment, moment.tzinfo or zone, row)
        self.checks.note(moment, text)
        return moment

    def joined(self, date: str, time: str, role: str = "time") -> str:
        """One time, from a column of dates and one of times."""
        unit, time = self.stated_unit(role), self._as_labelled(time, role)
        return join_date_and_time(date, time, _size_of(unit) if unit else None)

    def _as_labelled(self, text: str, role: str) -> str:
        return text if self.unit else as_labelled_clock(text, self.labels.get(role, ""))

    def _zone_of(self, role: str) -> tzinfo | None:
        return UTC if _says_utc(self.labels.get(role, "")) else self.zone

    def _survey_numbers(self, texts: list[str]) -> None:
        self._has_compact_dates = all(map(COMPACT_DATE.fullmatch, texts))
        if any("," in text for text in texts):
            self.decimal = self.decimal or evident_mark(texts)
        least, most = SPREADSHEET_DAYS
        if self.stated_unit("time") or not least <= (self._number(texts[0]) or 0) < most:
            return
        values = [value for text in texts if (value := self._number(text)) is not None]
        is_date = "date" in self.labels.get("time", "").lower()
        if all(least <= value < most for value in values):
            self._counts_days = is_date or (any(v % 1 for v in values) and look_like_days(values))
            if not is_date and any(value % 1 for value in values):
                self.checks.log_once(
                    "time_unit_guessed",
                    time=texts[0],
                    read_as="a spreadsheet's days" if self._counts_days else "seconds",
                    advice="--time-unit s or --time-unit days settles it",
                )

    def stated_unit(self, role: str) -> str | None:
        """Another role's own label goes before the unit of the log's times."""
        own = None if role == "time" else _unit_of(self.labels.get(role, ""))
        return own or self.unit or _unit_of(self.labels.get("time", ""))

    def _number(self, text: str) -> float | None:
        if text.isdecimal() or (self.decimal != "," and text.replace(".", "", 1).isdecimal()):
            return float(text)
        (value,) = numbers_or_text(
            [text], self.delimiter or ",", evident_mark([text]) or self.decimal
        )
        return None if isinstance(value, str) else value

    def _parse(self, text: str, role: str, day: datetime) -> datetime | float:
        if text[4:8:3] != "--":  # or else it starts as ISO 8601 does, as most times do
            unit = self.stated_unit(role)
            is_date = self._has_compact_dates and not unit and COMPACT_DATE.fullmatch(text)
            if _NUMBER.fullmatch(text) and not is_date:
                return self._count(text, unit)
            if stopwatch := _MINUTES_AND_SECONDS.fullmatch(text):
                return int(stopwatch[1]) * 60 + float(stopwatch[2])
            if not _STARTS_AS_CLOCK.match(text) and (elapsed := spelled_seconds(text)) is not None:
                return elapsed
        try:
            if text[13:14] == ":" or not _ODD_CLOCK.match(text):
                return datetime.fromisoformat(text)
        except ValueError:
            pass
        self.order = self.order or evident_order(text)
        return parse_spelled(text, self.order, day, self._zone_named)

    def _count(self, text: str, stated: str | None) -> datetime | float:
        if (value := self._number(text)) is None:
            cause = "may have decimals or thousands; pass --decimal . or --decimal ,"
            raise InputError(f"the time {quote(text)} {cause}")
        unit = stated or ("days" if self._counts_days else unit_by_size(value))
        self.checks.log_once("time_unit_chosen", logging.INFO, time=text, unit=str(unit))
        size, (first, last) = _size_of(unit), SPREADSHEET_DAYS
        if size == DAY and first <= value < last:  # a spreadsheet shows local time
            return _EPOCH + timedelta(milliseconds=round((value - first) * DAY * 1000))
        if not abs(value * size) < 1e12:
            raise InputError(f"the time {quote(text)} is too large to be in the unit {unit}")
        return value * size

    def _zone_named(self, name: str) -> tzinfo:
        zone = abbreviated_zone(name, self.zone)
        if name in ALSO_IN_ASIA and name not in abbreviations_of(self.zone):
            advice = "it is read as in North America; --time-zone NAME settles it"
            self.checks.log_once("time_zone_guessed", zone=name, advice=advice)
        return zone

    def _in_zone(
        self, moment: datetime, zone: tzinfo | None, before: float | None, backwards: bool = False
    ) -> float:
        """When the clocks go back, an hour comes twice. The time `before` tells which is meant."""
        if zone is None:
            return (moment - _EPOCH).total_seconds()
        first = moment.replace(tzinfo=zone).timestamp()
        if isinstance(zone, timezone):
            return first
        second = moment.replace(tzinfo=zone, fold=1).timestamp()
        if first == second:
            return first
        shown = moment.replace(tzinfo=None).isoformat(" ")
        if first > second:
            raise InputError(
                f"the time {quote(shown)} does not exist in {zone}: the clocks skip it"
            )
        advice = "the order of the rows tells which is meant; an offset would make it sure"
        self.checks.log_once("time_occurs_twice", time=shown, advice=advice)
        if before is not None and backwards:
            return first if second > before + _OUT_OF_ORDER_SECONDS else second
        return second if before is not None and first < before - _OUT_OF_ORDER_SECONDS else first


_unit_of = lru_cache(64)(unit_of_label)


@lru_cache(64)
def _says_utc(label: str) -> bool:
    return re.search(r"(?i)(utc|gmt)\W*$", label) is not None


@lru_cache(64)
def _size_of(unit: str) -> float:
    return seconds_in(unit) or 1
