"""Build sympy numbers and polynomials from FLINT's."""

from collections.abc import Sequence

from flint import fmpz, fmpz_mpoly
from sympy import Add, Expr, Integer, Mul, Rational


def rational(numerator: fmpz | int, denominator: fmpz | int) -> Rational:
    """A fraction that is in lowest terms already, so that sympy need not take the gcd again."""
    return Rational.from_coprime_ints(int(numerator), int(denominator))


def expanded(polynomial: fmpz_mpoly, generators: Sequence[Expr]) -> Expr:
    """The polynomial as a sum of terms."""
    return Add(
        *(
            Mul(Integer(int(c)), *(g ** int(e) for g, e in zip(generators, es, strict=True) if e))
            for es, c in polynomial.terms()
        )
    )
