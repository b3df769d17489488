"""Quotients of FLINT's integer polynomials, kept in lowest terms."""

from __future__ import annotations

from collections.abc import Sequence
from math import comb
from typing import TypeAlias

from flint import fmpq, fmpz, fmpz_mpoly

from symmarkov import limits
from symmarkov.errors import LimitExceeded

MOST_TERMS = 2_000_000


def reduced(polynomial: fmpz_mpoly, relations: Sequence[fmpz_mpoly]) -> fmpz_mpoly:
    """The remainder modulo relations such as x² − 2, which says that x stands for √2."""
    for relation in relations:
        polynomial %= relation
    return polynomial


class RationalFunction:
    """`numerator / denominator`, coprime, and the denominator leads with a positive coefficient.

    Arithmetic treats every generator as free. That is right for any value of them, and brings in
    no false poles. Only truth, and with it `==` and division, heeds the `relations` of surds.
    """

    __slots__ = ("denominator", "numerator", "relations")

    def __init__(
        self, numerator: fmpz_mpoly, denominator: fmpz_mpoly, relations: Sequence[fmpz_mpoly]
    ) -> None:
        if len(numerator) + len(denominator) > MOST_TERMS:
            raise LimitExceeded(
                f"A formula has grown past {MOST_TERMS:,} terms. Give some of its symbols values."
            )
        self.numerator = numerator
        self.denominator = denominator
        self.relations = relations

    def _with(self, numerator: fmpz_mpoly, denominator: fmpz_mpoly) -> RationalFunction:
        return RationalFunction(numerator, denominator, self.relations)

    def _like(self, other: Operand) -> RationalFunction:
        if isinstance(other, RationalFunction):
            return other
        constant = self.numerator.context().constant
        return self._with(constant(other.numerator), constant(other.denominator))

    def __add__(self, other: Operand) -> RationalFunction:
        other = self._like(other)
        if self.denominator.is_one() and other.denominator.is_one():
            return self._with(self.numerator + other.numerator, self.denominator)
        # Only a factor that the denominators share can cancel, so both gcds stay small.
        shared = self.denominator.gcd(other.denominator)
        mine, theirs = self.denominator / shared, other.denominator / shared
        numerator = self.numerator * theirs + other.numerator * mine
        common = numerator.gcd(shared)
        return self._with(numerator / common, mine * (other.denominator / common))

    def __mul__(self, other: Operand) -> RationalFunction:
        other = self._like(other)
        if self.denominator.is_one() and other.denominator.is_one():
            return self._with(self.numerator * other.numerator, self.denominator)
        first = self.numerator.gcd(other.denominator)
        second = other.numerator.gcd(self.denominator)
        return self._with(
            (self.numerator / first) * (other.numerator / second),
            (self.denominator / second) * (other.denominator / first),
        )

    def __pow__(self, exponent: int) -> RationalFunction:
        if exponent < 0:
            return self._inverse() ** -exponent
        return self._with(_power(self.numerator, exponent), _power(self.denominator, exponent))

    def _inverse(self) -> RationalFunction:
        if not self:
            raise ZeroDivisionError("division by a rational function that is 0")
        sign = 1 if self.numerator.leading_coefficient() > 0 else -1
        return self._with(sign * self.denominator, sign * self.numerator)

    def __neg__(self) -> RationalFunction:
        return self._with(-self.numerator, self.denominator)

    def __sub__(self, other: Operand) -> RationalFunction:
        return self + -other

    def __rsub__(self, other: Operand) -> RationalFunction:
        return -self + other

    def __truediv__(self, other: Operand) -> RationalFunction:
        return self * self._like(other)._inverse()

    def __rtruediv__(self, other: Operand) -> RationalFunction:
        return self._inverse() * other

    __radd__ = __add__
    __rmul__ = __mul__

    def __bool__(self) -> bool:
        return not reduced(self.numerator, self.relations).is_zero()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, RationalFunction | int | fmpz | fmpq):
            return NotImplemented
        other = self._like(other)
        if self.relations:
            return not self - other
        return self.numerator == other.numerator and self.denominator == other.denominator

    def __repr__(self) -> str:
        return f"({self.numerator})/({self.denominator})"


Operand: TypeAlias = RationalFunction | int | fmpz | fmpq


def _power(polynomial: fmpz_mpoly, exponent: int) -> fmpz_mpoly:
    """Multiply a power out, unless the result cannot fit."""
    if exponent > 1 and not _power_fits(polynomial, exponent):
        raise LimitExceeded(
            "A power is too high to multiply out. "
            "Give its symbols values, or name the power by a symbol of its own."
        )
    return polynomial**exponent


def _power_fits(polynomial: fmpz_mpoly, exponent: int) -> bool:
    terms = len(polynomial)
    if terms <= 1:
        return exponent <= MOST_TERMS or polynomial in (0, 1, -1)
    degree = int(polynomial.total_degree()) * exponent
    if degree > limits.DEGREE:
        return False
    variables = sum(map(bool, polynomial.degrees()))
    return min(comb(terms + exponent - 1, exponent), comb(degree + variables, degree)) <= MOST_TERMS
