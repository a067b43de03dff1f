"""A date and a time of day, in any usual spelling, as a datetime."""

import re
from collections.abc import Callable
from datetime import datetime, timedelta, tzinfo
from enum import StrEnum

from kserver_stream.errors import InputError, quote
from kserver_stream.formats.logs.times.units import DAY
from kserver_stream.formats.logs.times.zones import split_zone

DAY_AND_MONTH = re.compile(  # and then a year, or a time
    r"(?<![\d:/.-])(\d{1,2})([/.-])(\d{1,2})(?:\2(?:\d{4}|\d{2})(?!\d)|(?= \d\d?:))"
)
TIME_OF_DAY = re.compile(r"(?i)(\d\d?):\d\d(?::[\d.]+)? ?(?:([ap])m)?")

# A timetable counts on past midnight. Beside a date, 24:30 may also be that day's 00:30.
_PAST_MIDNIGHT = re.compile(
    r"^(?:2[4-9]|[34]\d)(?=:\d\d:\d\d$)|(?<![\d:+-])24(?=:00(?::00(?:[.,]0+)?)?(?![\d:.,]))"
)
_SERIAL_DAY, _SERIAL_EPOCH = re.compile(r"[2-7]\d{4}([.,]0+)?"), datetime(1899, 12, 30)
_DATE = r"(?:\d{4}[/.-]\d\d?[/.-]\d\d?|\d\d?[/.-](?:\d\d?|[A-Za-z]{3})[/.-](?:\d{4}|\d\d))"
_DATE_AND_CLOCK = re.compile(rf"({_DATE})[T _:-](\d\d?)([.:-])(\d\d)(?:\3(\d\d))?(?!\d)")
_DATE_AND_NUMBER = re.compile(rf"{_DATE} [\d.,]+")
_HAS_DATE = re.compile(rf"\d{{5}}[.,]\d|\d{{8}}|{_DATE}[T ]\d|.*(?<![\d:.,+-])\d{{4}}(\W|$)")
_NO_REAL_DATE = re.compile(r"^(1899-12-3[01]|1900-01-01|1970-01-01|12/3[01]/1899)[T ]")
_HALF_OF_DAY = re.compile(r"(?i)(?<![a-z])([ap])\.\s?m\b\.?")
_AT_MIDNIGHT = re.compile(r"[T ](0?0:00(:00(\.0+)?)?|12:00(:00)? AM)$")


class DateOrder(StrEnum):
    DMY = "dmy"
    MDY = "mdy"


class DateOrderError(InputError):
    """A fault of the whole log, not of one row."""


def evident_order(text: str) -> DateOrder | None:
    if not (date := DAY_AND_MONTH.search(_with_colons(text))):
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

    rest, zone = split_zone(_in_usual_form(text[:100]))
    if date := DAY_AND_MONTH.search(rest):
        if order is None and int(date[1]) != int(date[3]):
            raise DateOrderError(
                f"the time {quote(text)} may have the day or the month first; "
                "pass --date-order dmy or --date-order mdy"
            )
        if order is not None and int(date[3 if order is DateOrder.DMY else 1]) > 12:
            raise InputError(f"the time {quote(text)} is not in the order {order}")

    def zone_of(name: str | None, offset: int | None) -> tzinfo | int | None:
        return zone_named(name) if name and offset is None else offset

    if _DATE_AND_NUMBER.fullmatch(rest) and not re.search(r" (\d\d){1,3}$", rest):
        raise InputError(f"cannot read the time {quote(text)}; --time-unit gives a number its unit")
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


def _with_colons(text: str) -> str:
    """dateutil would take the clock 10.30 for a fraction of an hour, and 10-30 for an offset."""
    if not (found := _DATE_AND_CLOCK.match(text)):
        return text
    return f"{found[1]} {':'.join(filter(None, found.group(2, 4, 5)))}{text[found.end() :]}"


def _in_usual_form(text: str) -> str:
    text = re.sub(r"(?i) (uhr|hrs?|h)$", "", _with_colons(text).replace("\N{MINUS SIGN}", "-"))
    text = re.sub(r"(?<=[\dMm.]) \(((?:UTC|GMT)[-+:\d]+|[A-Z]{2,4})\)$", r" \1", text)
    return _HALF_OF_DAY.sub(r"\1M", text)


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
    elif re.fullmatch(r"\d{6}", time):
        time = f"{time[:2]}:{time[2:4]}:{time[4:]}"
    time = _NO_REAL_DATE.sub("", time)
    if not date or not time or _HAS_DATE.match(time):
        return time or date
    return f"{_AT_MIDNIGHT.sub('', date)} {time}"
