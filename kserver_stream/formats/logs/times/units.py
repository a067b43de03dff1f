"""Units of time, in a column's label or in a cell, and durations as people write them."""

import re
from enum import StrEnum
from functools import lru_cache

DAY = 86_400
_SECONDS_IN = {
    "ns|nanos(ec(ond)?s?)?": 1e-9,
    "[uµμ]s|micros(ec(ond)?s?)?": 1e-6,
    "ms(ecs?)?|millis(ec(ond)?s?)?": 1e-3,
    "s|secs?|seconds?": 1,
    "m|mins?|minutes?": 60,
    "h|hrs?|hours?": 3600,
    "d|days?": DAY,
    "wks?|weeks?": 7 * DAY,
}
UNIT_SUFFIX = f"((in)?({'|'.join(_SECONDS_IN)}|h?hmm(ss)?|mmss))?"  # of a simplified label

_DECIMAL = r"\d{1,12}(?:[.,]\d+)?"
_CLOCK = re.compile(rf"(?:(\d{{1,9}})(?: days?,? |\.))?(\d{{1,9}}):([0-5]\d):({_DECIMAL})")
_ISO_8601 = re.compile(
    rf"P(?=.*\d)(?:({_DECIMAL})D)?T?(?:({_DECIMAL})H)?(?:(?<=[TH])({_DECIMAL})M)?(?:({_DECIMAL})S)?"
)
_CLOCK_LABEL = re.compile(r"(?i)h\W?mm(\W?ss)?|mm\W?ss")
_SHORT_CLOCK = re.compile(r"\d{1,6}|\d{1,9}:\d\d(\.\d+)?")
_QUANTITY = re.compile(r"(\d{1,12}(?:\.\d+|,\d\d?)?) ?([a-z]+)\.?,? ?")  # 1,500 min is in doubt


class TimeUnit(StrEnum):
    SECONDS = "s"
    MILLISECONDS = "ms"
    MINUTES = "min"
    HOURS = "h"
    DAYS = "days"


def seconds_in(unit: str) -> float | None:
    return next((size for names, size in _SECONDS_IN.items() if re.fullmatch(names, unit)), None)


def unit_of_label(label: str) -> str | None:
    """As in `time_min`, `Duration (minutes)`, `durationMin` or `seconds_since_midnight`.

    An abbreviation counts only after the first word, since `min_duration` is a minimum.
    """
    words = [word.lower() for word in re.findall(r"[A-Zµμ]?[a-z]+|[A-Z]+(?![a-z])", label[:200])]
    for at, word in reversed(list(enumerate(words))):
        unit = re.sub("^.*(duration|timestamp|time|wait|before|epoch)(in)?", "", word)
        is_clear = at > 0 or unit != word or len(words) == 1 or len(word) > 3
        is_period = words[at - 1 : at] == ["of"] or word in ("times", "durations", "timestamps")
        if is_clear and not is_period and seconds_in(unit):
            return unit
    return None


def as_labelled_clock(text: str, label: str) -> str:
    """`15:00` or `1500` as h:mm:ss, if the label has a form such as hh:mm or mm:ss."""
    if not (form := _clock_form(label)) or not _SHORT_CLOCK.fullmatch(text):
        return text
    if form == "hmmss" and ":" not in text:
        return "{}:{:02}:{:02}".format(int(text) // 10_000, *divmod(int(text) % 10_000, 100))
    whole, point, fraction = text.partition(".")
    first, second = divmod(int(whole.replace(":", "")), 100)
    if form == "mmss":
        return f"{first // 60}:{first % 60:02}:{second:02}{point}{fraction}"
    return text if point else f"{first}:{second:02}:00"


@lru_cache(64)
def _clock_form(label: str) -> str | None:
    return re.sub(r"\W", "", form[0].lower()) if (form := _CLOCK_LABEL.search(label)) else None


def spelled_seconds(text: str) -> float | None:
    """Of `1:30:00`, `PT1H30M` or `1 h 30 min`."""
    if spelled := _CLOCK.fullmatch(text) or _ISO_8601.fullmatch(text):
        parts = zip(spelled.groups("0"), (DAY, 3600, 60, 1), strict=True)
        return sum(float(part.replace(",", ".")) * size for part, size in parts)
    text, total = text[:100].lower(), 0.0
    if not text or _QUANTITY.sub("", text):
        return None
    for number, unit in _QUANTITY.findall(text):
        if (size := seconds_in(unit)) is None:
            return None
        total += float(number.replace(",", ".")) * size
    return total
