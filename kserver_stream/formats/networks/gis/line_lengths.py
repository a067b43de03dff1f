"""How long each line of a GeoJSON file is: as a property says, or else as it is drawn."""

import logging
import math
import re
from collections.abc import Sequence
from typing import Any

from kserver_stream.formats.networks.gis.geojson_features import Line
from kserver_stream.graph.attributes import (
    attribute_keys,
    choose_length,
    length_candidates,
    simplify,
)
from kserver_stream.graph.lengths import UNITS_PER_LENGTH, LengthError, float_or_nan, to_units

_A_LIMIT = re.compile(r"(max|min(?!utes)).*|.*limit")  # such as OpenStreetMap's maxweight
_MEASURED_BY_GIS = re.compile(r"(shape|st).*leng.*")
_MOST_DEGREES_A_METRE = 1e-4

log = logging.getLogger(__name__)


def line_lengths(
    lines: Sequence[Line],
    drawn: Sequence[float | None],
    given: str | None,
    geographic: bool,
    is_nav2: bool,
) -> tuple[str | None, list[int]]:
    """The property that was used, and each line's length in units."""
    keys = attribute_keys(line.properties for line in lines)
    usual = [key for key in keys if _may_be_length(key, lines, drawn, geographic)]
    if is_nav2 and "cost" in usual:  # there it is a penalty that the planner may set aside
        usual.remove("cost")
    key = choose_length(keys, given, usual)
    stated = [line.properties.get(key) if key else None for line in lines]
    missing = sum(map(_is_blank, stated))
    if key and missing:
        log.warning("lengths_from_geometry", extra={"lines": missing, "which_lack": key})
    chosen = [own if _is_blank(value) else value for value, own in zip(stated, drawn, strict=True)]
    if None in chosen:
        raise lines[chosen.index(None)].error("has no length, and no coordinates to measure")
    try:
        units: list[int] = to_units(chosen).tolist()
    except LengthError as error:
        raise lines[error.position].error(error) from None
    if geographic and key and not given and _are_tiny(sum(units) / UNITS_PER_LENGTH, drawn):
        advice = "they are far shorter than the lines; --columns length=none measures in metres"
        log.warning("lengths_may_be_degrees", extra={"property": key, "advice": advice})
    return key, units


def _are_tiny(total: float, drawn: Sequence[float | None]) -> bool:
    return total < _MOST_DEGREES_A_METRE * sum(filter(None, drawn))


def _may_be_length(
    key: str, lines: Sequence[Line], drawn: Sequence[float | None], geographic: bool
) -> bool:
    """Map data has tags such as `distance` or `length` on a few lines, in any spelling."""
    label = simplify(key)
    if _A_LIMIT.fullmatch(label) or not length_candidates([key]):
        return False
    values = [value for line in lines if not _is_blank(value := line.properties.get(key))]
    numbers = list(filter(math.isfinite, map(float_or_nan, values)))
    if geographic and _are_tiny(sum(numbers), drawn) and _MEASURED_BY_GIS.fullmatch(label):
        return False  # it is in degrees
    if label == "length" and len(numbers) == len(values):
        return bool(values)
    return 2 * len(values) >= len(lines) and (label == "length" or any(numbers))


def _is_blank(value: Any) -> bool:
    return value is None or value == "" or value != value
