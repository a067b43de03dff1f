"""Lengths as whole millionths ("units"), so that all arithmetic is exact."""

from collections.abc import Sequence
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kserver_stream.errors import InputError, quote
from kserver_stream.native.arrays import Integers

UNITS_PER_LENGTH = 1_000_000
MAX_TOTAL_LENGTH = 10**12  # leaves room in 64 bits for sums of a few distances
_FLOATS_EXACT_BELOW = 1e8
_LARGEST_WIRE_INTEGER = 2**64 - 1

Length = int | float
Lengths = Sequence[Any] | NDArray[Any]


class LengthError(InputError):
    """A value that cannot be a length. `position` is its place among the values given."""

    def __init__(self, position: int, value: object, fault: str) -> None:
        shown = value.item() if isinstance(value, np.generic) else value
        super().__init__(f"the length {quote(shown)} {fault}")
        self.position = position


def to_units(lengths: Lengths) -> Integers:
    """Numbers or decimal text as units. A seventh decimal rounds half up."""
    values = _to_floats(lengths)
    for faulty, fault in (
        (~np.isfinite(values), "is not a number"),
        (values < 0, "is negative"),
        (values > MAX_TOTAL_LENGTH, f"is above the limit of {MAX_TOTAL_LENGTH:,}"),
    ):
        if faulty.any():
            position = int(faulty.argmax())
            raise LengthError(position, lengths[position], fault)
    if values.sum() > MAX_TOTAL_LENGTH:
        raise InputError(f"the lengths add up to over {MAX_TOTAL_LENGTH:,}; use a larger unit")

    scaled = values * UNITS_PER_LENGTH
    rounded = np.rint(scaled)
    units: Integers = rounded.astype(np.int64)
    doubtful = (np.abs(scaled - rounded) > 0.48) | (values >= _FLOATS_EXACT_BELOW)
    for position in np.flatnonzero(doubtful).tolist():
        given = lengths[position]
        exact = Decimal(given if isinstance(given, str | Decimal) else str(values[position]))
        units[position] = int((exact * UNITS_PER_LENGTH).to_integral_value(ROUND_HALF_UP))
    return units


def _to_floats(lengths: Lengths) -> NDArray[np.float64]:
    if isinstance(lengths, np.ndarray) and lengths.dtype.kind in "iuf":
        return lengths.astype(np.float64)
    try:
        return np.fromiter(map(float, lengths), np.float64, len(lengths))
    except (TypeError, ValueError, OverflowError):
        return np.array([float_or_nan(length) for length in lengths])


def float_or_nan(length: Any) -> float:
    try:
        return float(length)
    except (TypeError, ValueError, OverflowError):
        return np.nan


def from_units(units: int) -> Length:
    """A distance as users see it: an integer when it is whole."""
    whole, rest = divmod(units, UNITS_PER_LENGTH)
    return units / UNITS_PER_LENGTH if rest or whole > _LARGEST_WIRE_INTEGER else whole


def units_as_text(units: int) -> str:
    """Every digit, which a float cannot promise."""
    whole, rest = divmod(units, UNITS_PER_LENGTH)
    return f"{whole}.{rest:06}".rstrip("0") if rest else str(whole)
