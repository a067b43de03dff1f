"""A place in one cell, as open-data portals and databases export it."""

import logging
import re
from collections.abc import Callable
from functools import cached_property
from typing import Any

from kserver_stream.dispatch.answers import Message
from kserver_stream.graph.attributes import LATITUDE_NAMES, LONGITUDE_NAMES, simplify
from kserver_stream.graph.edge_list import Coordinates

_NUMBER = r"[+-]?\d{1,12}(?:\.\d+)?(?:[eE][+-]?\d\d?)?"
_WITH_COMMA = r"[+-]?\d{1,12},\d+"
_X_FIRST = re.compile(  # WKT, and GeoJSON's point as text
    rf"(?i)(?:SRID=\d+;)?POINT ?[ZM]* ?\( *({_NUMBER}) +({_NUMBER})[^()]*\)"
    rf"|\{{.*coordinates['\"]: *[\[(] *({_NUMBER}), *({_NUMBER}).*\}}"
)
_NAMED = re.compile(
    rf"(?i)\b(?:(lat[a-z]*|y)|lon[a-z]*|lng|x)['\"]? *[:=] *['\"]?({_WITH_COMMA}|{_NUMBER})"
    r"(?: ?°? ?([SW])\b)?"
)
_PART = r"(\d{1,3}(?:\.\d+)?)"
_HEMISPHERE = re.compile(  # degrees, and perhaps minutes and seconds
    rf"{_PART} ?(?:[°º] ?(?:{_PART}['\u2032] ?(?:{_PART}(?:[\"\u2033]|'') ?)?)?)?([NSEW])"
)
_PAIR = re.compile(  # Socrata puts an address before the brackets
    rf"(?s)(?:.*[\[(]|geo:)? *(?:({_NUMBER})°?(?: *[,;/] *| +)({_NUMBER})°?"
    rf"|({_WITH_COMMA})(?: *; *|,? +)({_WITH_COMMA})) *[\])]?"
)
_PRECISE = re.compile(r"\d[.,]\d{3}")
_LONGEST_CELL = 500
_MARGIN_DEGREES = 0.5

log = logging.getLogger(__name__)


class PointReader:
    """Without the network, as when a log is sent to a service, both arguments are None."""

    def __init__(
        self, is_node: Callable[[str], bool] | None, coordinates: Coordinates | None
    ) -> None:
        self._is_node = is_node
        self._coordinates = coordinates
        self._is_latitude_first: dict[str, bool] = {}  # by label

    def holds_points(self, cells: list[str]) -> bool:
        """Nodes may have names such as (0, 1). Then another such cell is an unknown node."""
        cells = [cell for cell in cells if self._parse(cell)]
        if self._is_node is None:
            return any(map(_PRECISE.search, cells))
        return bool(cells) and not any(map(self._is_node, cells))

    def read(self, value: Any, label: str) -> Message | None:
        """As `lat` and `lon`, or as `x` and `y`. JSON may also hold an array or an object."""
        if (pair := self._parse(str(value))) is None:
            return None
        first, second, is_x_first = pair
        is_planar = self._coordinates is not None and not self._coordinates.geographic
        if is_planar or max(abs(first), abs(second)) > 180:
            return {"x": first, "y": second}
        if is_x_first or not self._latitude_comes_first(first, second, label):
            first, second = second, first
        return {"lat": first, "lon": second}

    @staticmethod
    def _parse(text: str) -> tuple[float, float, bool] | None:
        """Two numbers, and whether the first is known to be x or the longitude."""
        if len(text) > _LONGEST_CELL:
            return None
        text = text.replace("\N{MINUS SIGN}", "-")
        if found := _X_FIRST.fullmatch(text) or _PAIR.fullmatch(text):
            first, second = (float(own.replace(",", ".")) for own in found.groups() if own)
            is_one_number = re.fullmatch(r"[+-]?\d+[,/ ]\d+", text)
            return None if is_one_number else (first, second, found.re is _X_FIRST)
        axes = {bool(is_y): _degrees([own], side) for is_y, own, side in _NAMED.findall(text)}
        if not _HEMISPHERE.sub("", text).strip("()[],; "):
            axes = {side in "NS": _degrees(own, side) for *own, side in _HEMISPHERE.findall(text)}
        return (axes[False], axes[True], True) if len(axes) == 2 else None

    def _latitude_comes_first(self, first: float, second: float, label: str) -> bool:
        """As the label says, or as the first point that is near the network in only one order."""
        if label not in self._is_latitude_first:
            axes = re.findall("|".join((*LATITUDE_NAMES, *LONGITUDE_NAMES)), simplify(label))
            if len(axes) == 2:
                answer = axes[0] in LATITUDE_NAMES
            elif (answer := self._is_near(second, first)) == self._is_near(first, second):
                return True
            self._is_latitude_first[label] = answer
            order = "lat, lon" if answer else "lon, lat"
            log.info("coordinate_order_chosen", extra={"column": label, "order": order})
        return self._is_latitude_first[label]

    def _is_near(self, longitude: float, latitude: float) -> bool:
        west, east, south, north = self._bounds
        return west <= longitude <= east and south <= latitude <= north

    @cached_property
    def _bounds(self) -> tuple[float, float, float, float]:
        if self._coordinates is None:
            return -180, 180, -90, 90
        xs, ys = zip(*self._coordinates.points.values(), strict=True)
        margin = _MARGIN_DEGREES
        return min(xs) - margin, max(xs) + margin, min(ys) - margin, max(ys) + margin


def _degrees(parts: list[str], side: str) -> float:
    """Of degrees, minutes and seconds."""
    size = sum(float(part.replace(",", ".") or 0) / 60.0**at for at, part in enumerate(parts))
    return -abs(size) if side.upper() in ("S", "W") else size
