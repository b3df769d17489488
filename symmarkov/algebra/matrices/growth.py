"""Foresee from the early powers of a matrix that a late one cannot fit."""

from collections.abc import Sequence
from math import log2
from typing import NamedTuple

from flint import fmpz

from symmarkov import limits
from symmarkov.algebra.arithmetic.rational_functions import MOST_TERMS
from symmarkov.algebra.arithmetic.scaled import Scaled, check_length
from symmarkov.errors import LimitExceeded

# Earlier powers, shorter numbers and lower degrees say too little about how they will go on.
TELLING_EXPONENT = 16
_TELLING_BITS = 4000
_TELLING_DEGREE = 16


class _Length(NamedTuple):
    bits: int
    degree: int
    terms: int


def _length(rows: Sequence[Scaled]) -> _Length:
    """The longest coefficient, the highest degree, and the number of terms in all."""
    values = [x for row in rows for x in (*row.numerators.values(), row.denominator)]
    if isinstance(values[0], fmpz):
        return _Length(max(x.bit_length() for x in values), 0, len(values))
    bits = max(c.bit_length() for x in values for c in x.coeffs())
    return _Length(bits, max(int(x.total_degree()) for x in values), sum(map(len, values)))


class Growth:
    """Watches powers whose exponent doubles each time, on the way to the power `goal`.

    Lengths either stay about the same, or grow in proportion to the exponent. The answer holds
    `copies` times as many rows as are watched; `is_certain` says that lengths are known to grow.
    """

    def __init__(self, goal: int, copies: int = 1, *, is_certain: bool = False) -> None:
        self._goal = goal
        self._copies = copies
        self._telling_bits = 0 if is_certain else _TELLING_BITS
        self._last: _Length | None = None

    def check(self, exponent: int, rows: Sequence[Scaled]) -> None:
        """Raise `LimitExceeded` if the goal, at the pace so far, is too long."""
        last, self._last = self._last, _length(rows)
        bits, degree, terms = self._last
        if last is None or exponent < TELLING_EXPONENT:
            return
        if bits > max(self._telling_bits, 1.5 * last.bits):
            check_length(bits * terms * self._copies * self._goal // exponent)
        if degree > max(_TELLING_DEGREE, 1.5 * last.degree):
            doublings = log2(self._goal) - log2(exponent)
            log_terms = log2(terms) + doublings * log2(terms / last.terms)
            if degree * self._goal // exponent > limits.DEGREE or log_terms > log2(MOST_TERMS):
                raise LimitExceeded(
                    "With symbols, the polynomials of so high a power are too long to write out. "
                    "Give the symbols values, or ask for the formula in a symbolic number of steps."
                )
