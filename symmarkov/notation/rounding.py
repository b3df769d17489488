"""Rows that miss their sum only because a machine rounded their entries."""

import math
import re
import struct
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import Any

_DIGITS = 6
_DECIMAL = re.compile(r"\s*([+-]?[0-9.]{1,99}(?:[eE][+-]?[0-9]{1,3})?)\s*(%?)\s*")
# Floats carry the error of the arithmetic that made them, and not only that of their last digit.
_SINGLE_ERROR = Decimal(2**-21)
_DOUBLE_ERROR = Decimal("1e-13")
# Fractions whose denominators have so little in common were not meant.
_LARGEST_DENOMINATOR = 10**24


def rounding_errors(cells: Mapping[int, Any]) -> dict[int, Fraction]:
    """How far each cell may lie from the number meant. Empty unless one of them has six digits.

    A short decimal such as 0.25 may have lost its trailing zeros, so it shares the error of the
    long ones beside it. Whole numbers, fractions and formulas are exact.

    >>> rounding_errors({0: "0.333333", 1: "2/3"})
    {0: Fraction(1, 2000000)}
    """
    return {j: Fraction(error) for j, error in _errors(cells).items()}


def simplest_fractions(
    cells: Mapping[int, Any], values: Mapping[int, Fraction]
) -> dict[int, Fraction]:
    """The values, with the simplest fraction that rounds to it in place of each rounded cell.

    They come back as they are if those fractions are far from simple.
    """
    simple, common = dict(values), 1
    for j, error in _errors(cells).items():
        middle, reach = Fraction(_as_decimal(cells[j]) or 0), Fraction(error)
        size = simplest_between(abs(middle) - reach, abs(middle) + reach)
        simple[j] = -size if middle < 0 else size
        if (common := math.lcm(common, size.denominator)) > _LARGEST_DENOMINATOR:
            return dict(values)
    return simple


def simplest_between(low: Fraction, high: Fraction) -> Fraction:
    """The fraction of least denominator in [low, high], where 0 < low.

    The continued fractions of the ends agree up to a point; the least term that fits there ends it.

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


def _errors(cells: Mapping[int, Any]) -> dict[int, Decimal]:
    decimals = {j: number for j, cell in cells.items() if (number := _as_decimal(cell))}
    long = {j: _error(cells[j], x) for j, x in decimals.items() if _is_long(x)}
    if not long:
        return {}
    coarsest = max(long.values())
    short = {j: x for j, x in decimals.items() if j not in long and x != x.to_integral_value()}
    return long | {j: min(coarsest, _half_unit(x)) for j, x in short.items()}


def _as_decimal(cell: Any) -> Decimal | None:
    """The digits of a valid entry as they were written, if it is a decimal."""
    if not isinstance(cell, str | float | Decimal | Real) or isinstance(cell, Rational):
        return None
    match = _DECIMAL.fullmatch(str(cell))
    if match is None or match[1].lstrip("+-").isdigit():
        return None
    return Decimal(match[1]).scaleb(-2) if match[2] else Decimal(match[1])


def _is_long(number: Decimal) -> bool:
    """Six digits, or six places that are not nearly all zeros: 0.000001 is a typed number."""
    digits = len(number.as_tuple().digits)
    return digits >= _DIGITS or (digits >= 4 and digits - number.adjusted() > _DIGITS)


def _half_unit(number: Decimal) -> Decimal:
    return Decimal(5).scaleb(int(number.as_tuple().exponent) - 1)


def _error(cell: Any, number: Decimal) -> Decimal:
    digits = len(number.as_tuple().digits)
    if getattr(cell, "itemsize", 8) < 8 or (digits > 9 and _is_single(float(number))):
        return max(_half_unit(number), abs(number) * _SINGLE_ERROR)
    return max(_half_unit(number), abs(number) * _DOUBLE_ERROR if digits < 21 else Decimal(0))


def _is_single(number: float) -> bool:
    """Whether a double holds a number that was once of single precision."""
    return abs(number) < 1e38 and struct.unpack("f", struct.pack("f", number))[0] == number
