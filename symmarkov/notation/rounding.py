"""Rows that miss their sum only because a machine rounded their entries."""

import math
import re
import struct
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import Any

DIGITS = 6
_DECIMAL = re.compile(
    r"\s*([+-]?(?:\d{1,99}\.?\d{0,99}|\.\d{1,99})(?:[eE][+-]?\d{1,3})?)\s*(%?)\s*"
)
# Floats carry the error of the arithmetic that made them, and not only that of their last digit.
_SINGLE_ERROR = Fraction(1, 2**21)
_DOUBLE_ERROR = Fraction(1, 10**13)


def rounding_errors(cells: Mapping[int, Any]) -> dict[int, Fraction]:
    """How far each cell may lie from the number meant. Empty unless the row has six digits.

    A short decimal such as 0.25 may have lost its trailing zeros, so it has the error of the
    finest cell beside it. Whole numbers, fractions and formulas are exact.

    >>> rounding_errors({0: "0.333333", 1: "2/3"})
    {0: Fraction(1, 2000000)}
    """
    decimals = {j: number for j, cell in cells.items() if (number := _as_decimal(cell))}
    errors = {j: _error(cells[j], number) for j, number in decimals.items() if _is_long(number)}
    if not errors:
        return {}
    coarsest = max(errors.values())
    short = {j: min(coarsest, _half_unit(n)) for j, n in decimals.items() if n != int(n)}
    return short | errors


def simplest_fractions(
    cells: Mapping[int, Any], values: Mapping[int, Fraction]
) -> dict[int, Fraction]:
    """The values, with each long decimal turned into the simplest fraction that rounds to it."""
    simple = dict(values)
    for j, cell in cells.items():
        if j in values and (number := _as_decimal(cell)) and _is_long(number):
            middle, error = abs(Fraction(number)), _error(cell, number)
            simple[j] = simplest_between(middle - error, middle + error) * (-1 if number < 0 else 1)
    return simple


def simplest_between(low: Fraction, high: Fraction) -> Fraction:
    """The fraction of least denominator in [low, high], for 0 < low: their continued fractions
    agree up to a point, and the first whole number that fits there ends it.

    >>> simplest_between(Fraction("0.1428565"), Fraction("0.1428575"))
    Fraction(1, 7)
    """
    top, bottom, last_top, last_bottom = 1, 0, 0, 1
    while math.ceil(low) > high:
        whole = math.floor(low)
        top, last_top = whole * top + last_top, top
        bottom, last_bottom = whole * bottom + last_bottom, bottom
        low, high = 1 / (high - whole), 1 / (low - whole)
    return Fraction(math.ceil(low) * top + last_top, math.ceil(low) * bottom + last_bottom)


def _as_decimal(cell: Any) -> Decimal | None:
    """The digits of a cell as they were written, if it is a decimal."""
    if isinstance(cell, Rational) or not isinstance(cell, str | Real | Decimal):
        return None
    match = _DECIMAL.fullmatch(str(cell))
    if match is None or not re.search(r"[.eE]", match[1]):
        return None
    return Decimal(match[1]).scaleb(-2) if match[2] else Decimal(match[1])


def _is_long(number: Decimal) -> bool:
    """Six digits, or six places that are not nearly all zeros: 0.000001 is a typed number."""
    digits = len(number.as_tuple().digits)
    return digits >= DIGITS or (digits >= 4 and digits - number.adjusted() > DIGITS)


def _half_unit(number: Decimal) -> Fraction:
    return Fraction(10) ** int(number.as_tuple().exponent) / 2


def _error(cell: Any, number: Decimal) -> Fraction:
    digits, size = len(number.as_tuple().digits), abs(Fraction(number))
    if getattr(cell, "itemsize", 8) < 8 or (digits > 9 and _is_single(float(number))):
        return max(_half_unit(number), size * _SINGLE_ERROR)
    return max(_half_unit(number), size * _DOUBLE_ERROR if digits < 21 else Fraction(0))


def _is_single(number: float) -> bool:
    """Whether a double holds a number that was once single precision."""
    return abs(number) < 1e38 and struct.unpack("f", struct.pack("f", number))[0] == number
