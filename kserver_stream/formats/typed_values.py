"""Values that come as text, in a cell or on a command line."""

import math
from contextlib import suppress
from typing import Any

import orjson


def json_or_text(text: str) -> Any:
    """An object, an array or quoted text is JSON. A bare number stays text, as a phone's does."""
    if text.lstrip()[:1] in ("{", "[", '"'):
        with suppress(orjson.JSONDecodeError):
            return orjson.loads(text)
    return text


def number_or_text(text: str) -> int | float | str:
    with suppress(ValueError):
        if abs(whole := int(text)) < 2**63:
            return whole
    with suppress(ValueError):
        if math.isfinite(number := float(text)):
            return number
    return text
