"""Times as whole microseconds, so that decisions repeat on any machine."""

from datetime import datetime, timedelta
from functools import lru_cache

from kserver_stream.dispatch.messages.fields import YEARS_1_TO_9999
from kserver_stream.errors import InputError, quote

MICROSECONDS = 1_000_000
_EPOCH = datetime(1970, 1, 1)
EARLIEST = YEARS_1_TO_9999[0] * MICROSECONDS
NEVER = 2**62


def to_moment(seconds: float) -> int:
    try:
        if YEARS_1_TO_9999[0] <= seconds <= YEARS_1_TO_9999[1]:
            return round(seconds * MICROSECONDS)
    except TypeError:
        pass
    raise InputError(f"a time is a number of seconds since 1970, not {quote(seconds)}")


def to_span(seconds: float) -> int:
    return round(seconds * MICROSECONDS)


def to_seconds(span: int) -> int | float:
    """An integer when it is whole."""
    return span / MICROSECONDS if span % MICROSECONDS else span // MICROSECONDS


@lru_cache(maxsize=1)
def spell_moment(moment: int) -> str:
    """ISO 8601 in UTC, with no more decimals than it needs."""
    digits = (
        "microseconds" if moment % 1000 else "milliseconds" if moment % MICROSECONDS else "auto"
    )
    return (_EPOCH + timedelta(microseconds=moment)).isoformat(timespec=digits) + "Z"
