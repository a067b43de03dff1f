"""A date and a time of day, in any usual spelling, as a datetime."""

import re
from collections.abc import Callable
from datetime import datetime, timedelta, tzinfo
from enum import StrEnum

from kserver_stream.errors import InputError, quote
from kserver_stream.formats.logs.times.units import DAY
from kserver_stream.formats.logs.times.zones import split_zone

DAY_AND_MONTH = re.compile(r"(?<![\d:/.-])(\d{1,2})([/.-])(\d{1,2})\2(\d{4}|\d{2})(?!\d)")
TIME_OF_DAY = re.compile(r"(?i)(\d\d?):\d\d(?::[\d.]+)? ?(?:([ap])m)?")

# A timetable counts on past midnight. Beside a date, 24:30 may also be that day's 00:30.
_PAST_MIDNIGHT = re.compile(
    r"^(?:2[4-9]|[34]\d)(?=:\d\d:\d\d$)|(?<![\d:+-])24(?=:00(?::00(?:[.,]0+)?)?(?![\d:.,]))"
)
_SERIAL_DAY, _SERIAL_EPOCH = re.compile(r"[2-7]\d{4}([.,]0+)?"), datetime(1899, 12, 30)
_AT_MIDNIGHT = re.compile(r"[T ](0?0:00(:00(\.0+)?)?|12:00(:00)? AM)$")


class DateOrder(StrEnum):
    DMY = "dmy"
    MDY = "mdy"


class DateOrderError(InputError):
    """A fault of the whole log, not of one row."""


def evident_order(text: str) -> DateOrder | None:
    if not (date := DAY_AND_MONTH.search(text)):
        return None
    if int(date[3]) > 12:
        return DateOrder.MDY
    # Dates with dots put the day first wherever they are used.
    return DateOrder.DMY if int(date[1]) > 12 or date[2] == "." else None


def hour_of(clock: re.Match[str]) -> int:
    """For a match of TIME_OF_DAY."""
    return int(clock[1]) % 12 + 12 * (clock[2] in "pP") if clock[2] else int(clock[1])


def parse_spelled(
    text: str, order: DateOrder | None, day: datetime, zone_named: Callable[[str], tzinfo]
) -> datetime:
    """`day` is for a time without a date, and `zone_named` for abbreviations such as EST."""
    from dateutil import parser  # slow to load, and seldom needed

    if date := DAY_AND_MONTH.search(text):
        if order is None and int(date[1]) != int(date[3]):
            raise DateOrderError(
                f"the time {quote(text)} may have the day or the month first; "
                "pass --date-order dmy or --date-order mdy"
            )
        if order is not None and int(date[3 if order is DateOrder.DMY else 1]) > 12:
            raise InputError(f"the time {quote(text)} is not in the order {order}")

    def zone_of(name: str | None, offset: int | None) -> tzinfo | int | None:
        return zone_named(name) if name and offset is None else offset

    rest, zone = split_zone(text[:100])
    rest, days = _PAST_MIDNIGHT.subn(lambda hour: f"{int(hour[0]) - 24:02}", rest, 1)
    try:
        day_first = bool(date) and order is DateOrder.DMY
        moment = parser.parse(rest.upper(), dayfirst=day_first, default=day, tzinfos=zone_of)
        if moment.year < _SERIAL_EPOCH.year:  # dateutil finds a year in almost any digits
            raise ValueError(text)
        moment.utcoffset()  # dateutil accepts impossible offsets
        return moment.replace(tzinfo=zone or moment.tzinfo) + timedelta(days)
    except InputError:
        raise
    except (ValueError, OverflowError):
        raise InputError(f"cannot read the time {quote(text)}") from None


def join_date_and_time(date: str, time: str, unit: float | None) -> str:
    """Of two columns. A spreadsheet may give either as a number of days.

    `unit` is that of a time which is a plain number, in seconds, if it is known.
    """
    if _SERIAL_DAY.fullmatch(date):
        date = (_SERIAL_EPOCH + timedelta(int(date[:5]))).date().isoformat()
    if unit and re.fullmatch(r"\d+([.,]\d+)?", time):
        if (seconds := float(time.replace(",", ".")) * unit) > 365 * DAY:  # since 1970
            return time
        return f"{_AT_MIDNIGHT.sub('', date)} {timedelta(seconds=seconds)}"
    if re.fullmatch(r"\d{1,4}", time):  # 959 is 09:59
        time = f"{int(time) // 100}:{int(time) % 100:02}"
    elif re.fullmatch(r"0[.,]\d+", time):
        time = str(timedelta(seconds=min(round(float(time.replace(",", ".")) * DAY), DAY - 1)))
    is_time_of_day = time[1:3].count(":") == 1
    return f"{_AT_MIDNIGHT.sub('', date)} {time}" if is_time_of_day else time or date
