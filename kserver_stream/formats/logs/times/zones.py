"""Time zones, as `--time-zone` and a log's times name them.

--time-zone settles an abbreviation that several zones share. Without it, IST is refused, and CST,
PST and AST are read as North American, with a warning.
"""

import re
from datetime import datetime, timedelta, timezone, tzinfo
from difflib import get_close_matches
from functools import lru_cache
from zoneinfo import ZoneInfo, available_timezones

from kserver_stream.errors import InputError, quote

_HOURS_EAST = {
    -10: "HST",
    -9: "AKST",
    -8: "PST AKDT",
    -7: "MST PDT",
    -6: "CST MDT",
    -5: "EST CDT",
    -4: "AST EDT",
    -3.5: "NST",
    -3: "ADT BRT",
    -2.5: "NDT",
    0: "UTC UT GMT Z WET",
    1: "CET MEZ WEST BST WAT",
    2: "CEST MESZ EET SAST CAT",
    3: "EEST MSK EAT",
    8: "HKT SGT AWST",
    9: "JST KST",
    9.5: "ACST",
    10: "AEST",
    10.5: "ACDT",
    11: "AEDT",
    12: "NZST",
    13: "NZDT",
}
_OFFSETS = {name: hours for hours, names in _HOURS_EAST.items() for name in names.split()}
_REGIONS = {"ET": "New_York", "CT": "Chicago", "MT": "Denver", "PT": "Los_Angeles"}
ALSO_IN_ASIA = ("CST", "AST", "PST")  # China, Arabia and the Philippines

_OFFSET = re.compile(r"(?:UTC|GMT)? ?([+-])([01]?\d|2[0-3]):?([0-5]\d)?")
_OFFSET_AFTER_TIME = re.compile(
    r"(?i)(.*\d:\d\d(?:[.,]\d+)?(?: ?[AP]M)?) ?(?:[A-Z]{3,4} ?)?([+-][\d:]{1,5})"
    r" ?(?:\(.*\)|\[.*\]|[A-Z]+)?((?: \d{4})?)"
)
_NAME_AFTER_TIME = re.compile(r"(.*[\dMm]) ?[\[( ]([A-Za-z]+/[A-Za-z][\w/+-]*)[\])]?")


@lru_cache(64)
def find_zone(name: str) -> tzinfo:
    """For a name such as `Europe/Berlin`, an offset such as `+02:00`, or an abbreviation."""
    if offset := _OFFSET.fullmatch(name.upper()):
        size = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(-size if offset[1] == "-" else size)
    if key := _zone_names().get(name.lower().replace(" ", "_")):
        return ZoneInfo(key)
    if name.upper() in _OFFSETS.keys() - set(ALSO_IN_ASIA) | _REGIONS.keys():
        return abbreviated_zone(name.upper(), None)
    cities = {key.rpartition("/")[2]: own for key, own in _zone_names().items() if "/" in key}
    close = get_close_matches(name[:100].lower().rpartition("/")[2], cities, 1, 0.8)
    example = cities[close[0]] if close else "America/New_York or +01:00"
    raise InputError(f"unknown time zone {quote(name)}; give one such as {example}")


@lru_cache(1)
def _zone_names() -> dict[str, str]:
    return {key.lower(): key for key in sorted(available_timezones())}


def split_zone(text: str) -> tuple[str, tzinfo | None]:
    """Takes an offset or a zone's full name off a time. dateutil would read GMT+2 as -02:00."""
    if found := _OFFSET_AFTER_TIME.fullmatch(text):
        return found[1] + found[3], find_zone(found[2])
    if found := _NAME_AFTER_TIME.fullmatch(text):
        return found[1], find_zone(found[2])
    return text, None


@lru_cache(64)
def abbreviations_of(zone: tzinfo | None) -> dict[str, tzinfo]:
    """Those that it uses in winter and in summer. Many zones have none."""
    seasons = [datetime(2025, month, 15, tzinfo=zone) for month in (1, 7)]
    named = {moment.tzname() or "": moment.utcoffset() or timedelta() for moment in seasons}
    return {name: timezone(offset) for name, offset in named.items() if name.isalpha()}


def abbreviated_zone(name: str, given: tzinfo | None) -> tzinfo:
    """`given` is --time-zone, which settles a name that several zones share."""
    if own := abbreviations_of(given).get(name):
        return own
    if name in _OFFSETS:
        return timezone(timedelta(hours=_OFFSETS[name]))
    if name in _REGIONS:
        return find_zone(f"America/{_REGIONS[name]}")
    if given and not abbreviations_of(given):
        return given
    raise InputError(
        f"the time zone {quote(name)} is unknown, or has several meanings; "
        "pass --time-zone with its full name or its offset, as in Asia/Kolkata or +05:30"
    )
