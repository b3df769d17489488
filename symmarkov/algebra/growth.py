"""Foresee from the early powers of a matrix that a late one cannot fit."""

from collections.abc import Sequence
from math import log2

from flint import fmpz

from symmarkov import limits
from symmarkov.algebra.rational_functions import MOST_TERMS
from symmarkov.algebra.scaled import Scaled, check_length
from symmarkov.errors import LimitExceeded

# Shorter numbers and lower degrees say too little about how they will go on.
_TELLING_BITS = 4000
_TELLING_DEGREE = 16


class Growth:
    """Watches powers whose exponent doubles each time, on the way to the power `goal`.

    Lengths either stay about the same, or grow in proportion to the exponent. The answer holds
    `copies` times as many rows as are watched; `is_certain` says that lengths are known to grow.
    """

    def __init__(self, goal: int, copies: int = 1, *, is_certain: bool = False) -> None:
        self._goal = goal
        self._copies = copies
        self._telling_bits = 0 if is_certain else _TELLING_BITS
        self._last: tuple[int, int, int] | None = None

    def check(self, exponent: int, rows: Sequence[Scaled]) -> None:
        """Raise `LimitExceeded` if the goal, at the pace so far, is too long."""
        values = [x for row in rows for x in (*row.numerators.values(), row.denominator)]
        if isinstance(values[0], fmpz):
            bits, degree, terms = max(x.bit_length() for x in values), 0, len(values)
        else:
            bits = max(c.bit_length() for x in values for c in x.coeffs())
            degree = max(int(x.total_degree()) for x in values)
            terms = sum(map(len, values))
        last, self._last = self._last, (bits, degree, terms)
        if last is None or exponent < 16:
            return
        if bits > max(self._telling_bits, 1.5 * last[0]):
            check_length(bits * terms * self._copies * self._goal // exponent)
        if degree > max(_TELLING_DEGREE, 1.5 * last[1]):
            doublings = log2(self._goal) - log2(exponent)
            if degree * self._goal // exponent > limits.DEGREE or log2(terms) + doublings * log2(
                terms / last[2]
            ) > log2(MOST_TERMS):
                raise LimitExceeded(
                    "With symbols, the polynomials of so high a power are too long to write out. "
                    "Give the symbols values, or ask for the formula in a symbolic number of steps."
                )
