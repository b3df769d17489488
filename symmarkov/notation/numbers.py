"""Numbers as exact fractions: typed decimals, and the fractions that machine floats stand for."""

import math
import re
from decimal import Decimal
from fractions import Fraction

from sympy import Rational

from symmarkov import limits
from symmarkov.errors import InputError, LimitExceeded, quoted

_PLAIN = re.compile(
    r"\s*(?:([-+]?[0-9]{1,300})(?:/([0-9]{1,300}))?"
    r"|([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?))\s*"
)
# A double holds 15 to 17 significant digits. Fewer were typed, and more were meant.
_MACHINE_DIGITS = range(15, 20)


def plain_number(text: str) -> Rational | None:
    """The value of `3`, `-3/8`, `0.25` or `1e-3`, without the parser; None for other text."""
    if not (match := _PLAIN.fullmatch(text)):
        return None
    numerator, denominator, decimal = match.groups()
    if decimal:
        return read_decimal(decimal)
    divisor = int(denominator or 1)
    return Rational(int(numerator), divisor) if divisor else None


def read_decimal(text: str) -> Rational:
    """The exact value of a decimal, or the simple fraction that a machine rounded to it.

    >>> read_decimal("0.1"), read_decimal("0.333"), read_decimal("0.3333333333333333")
    (1/10, 333/1000, 1/3)
    """
    mantissa, _, exponent = text.lower().partition("e")
    if len(exponent) > 12 or len(mantissa) + abs(int(exponent or 0)) > limits.INPUT_DIGITS:
        raise LimitExceeded(f"{quoted(text)} has more than {limits.INPUT_DIGITS:,} digits.")
    value = Fraction(Decimal(text))
    digits = len(mantissa.replace(".", "").strip("+-0"))
    if digits in _MACHINE_DIGITS and value.denominator > 1:
        # Fifteen digits are how a spreadsheet shows a double, to half a unit of the last.
        value = _fraction_meant(value, Fraction(5 if digits == 15 else 1, 10**15))
    return Rational(value.numerator, value.denominator)


def from_float(number: float) -> Rational:
    """The fraction that a finite double stands for.

    >>> from_float(0.1), from_float(1 / 3), from_float(0.1 + 0.2), from_float(1 - 0.9)
    (1/10, 1/3, 3/10, 1/10)
    """
    if not math.isfinite(number):
        raise InputError(f"{number} is not a number. Give every entry a value.")
    return read_decimal(repr(number))


def from_short_float(text: str, precision: float) -> Rational:
    """The fraction that a single- or half-precision float, printed as `text`, stands for."""
    value = Fraction(Decimal(text))
    if len(Decimal(text).normalize().as_tuple().digits) >= -math.log10(precision):
        value = _fraction_meant(value, Fraction(precision))
    return Rational(value.numerator, value.denominator)


def _fraction_meant(value: Fraction, precision: Fraction) -> Fraction:
    """A fraction so simple, and so near to `value`, that it is no accident; else `value`.

    About q²·ε of all numbers lie within ε of a fraction with a denominator up to q. The error
    allowed is absolute for a probability, since `1 - 0.999` keeps the error of its terms.
    """
    size = abs(value)
    error = precision * min(max(size, Fraction(1, 2)), size * 10**6)
    largest = math.isqrt(int(1 / (error * 1000))) if error else 0
    simple = value.limit_denominator(max(largest, 1))
    if abs(simple - value) <= error:
        return simple
    if precision < 1e-14 and 1e-300 < size < 1e300:
        # A short decimal with a long denominator, such as 1.0000000000000001e-11.
        short = Fraction(Decimal(f"{float(value):.11e}"))
        if abs(short - value) <= precision * size / 2:
            return short
    return value
