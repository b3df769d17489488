"""Write a quotient of polynomials as a textbook would: factored, and with few minus signs."""

from collections.abc import Callable, Sequence
from functools import cached_property
from math import prod

from flint import fmpq, fmpz, fmpz_mpoly
from sympy import Expr, Mul, Rational

from symmarkov.algebra.to_sympy import expanded, rational

# The sign of an expression where it is known, and else None.
SignOf = Callable[[Expr], int | None]

# Past these sizes factoring takes longer than solving did, and nobody reads the result.
_FACTORED_TERMS = 150
_FACTORED_DEGREE = 100


class Factor:
    """A primitive polynomial, turned the way in which it is most likely positive."""

    def __init__(self, polynomial: fmpz_mpoly, forms: "Forms") -> None:
        coefficients = polynomial.coeffs()
        self.has_both_signs = min(coefficients) < 0
        self.turned = self.has_both_signs and forms.typical_value(polynomial) < 0
        self.polynomial = -polynomial if self.turned else polynomial
        self._generators = forms.generators

    @cached_property
    def expression(self) -> Expr:
        return expanded(self.polynomial, self._generators)

    @cached_property
    def opposite(self) -> Expr:
        return expanded(-self.polynomial, self._generators)

    @property
    def reluctance(self) -> tuple[bool, int]:
        """Lowest for the factor that reads best turned round: `mu - lambda` before `1 - p`."""
        return not any(self.polynomial.monomial(len(self.polynomial) - 1)), -len(self.polynomial)


class Forms:
    """Writes polynomials in the given generators, and each distinct factor only once."""

    def __init__(self, generators: Sequence[Expr]) -> None:
        self.generators = generators
        self._factors: dict[str, Factor] = {}
        self._splits: dict[str, tuple[fmpz, list[tuple[Factor, int]]]] = {}

    def quotient(self, top: fmpz_mpoly, bottom: fmpz_mpoly, sign_of: SignOf | None) -> Expr:
        """The tidy form of a quotient of coprime polynomials."""
        if top.is_zero():
            return rational(0, 1)
        (above, upper), (below, lower) = self._split(top), self._split(bottom)
        factors = [*upper, *((factor, -power) for factor, power in lower)]
        constant, parts = _signed(fmpq(above, below), factors, sign_of)
        return Mul(constant, *(base**power for base, power in _merged(parts)))

    def irreducible(
        self, top: fmpz_mpoly, bottom: fmpz_mpoly
    ) -> tuple[Rational, list[tuple[Expr, int]]]:
        """The constant and all irreducible factors of a quotient, whatever that costs."""
        (above, upper), (below, lower) = self._turned(*top.factor()), self._turned(*bottom.factor())
        factors = [*upper, *((factor, -power) for factor, power in lower)]
        return _signed(fmpq(above, below), factors, None)

    def typical_value(self, polynomial: fmpz_mpoly) -> float:
        """The value at a guess of the generators. It picks between equal forms, nothing more."""
        try:
            return sum(
                int(c) * prod(x ** int(e) for x, e in zip(self._typical, es, strict=True) if e)
                for es, c in polynomial.terms()
            )
        except OverflowError:
            return 0

    @cached_property
    def _typical(self) -> list[float]:
        """Counts are large, and the rest small but rising with the alphabet: lambda < mu < 1."""
        count = len(self.generators)
        return [_typical(g, (1 + i / count) / 64) for i, g in enumerate(self.generators)]

    def _split(self, polynomial: fmpz_mpoly) -> tuple[fmpz, list[tuple[Factor, int]]]:
        key = polynomial.repr()
        if key not in self._splits:
            self._splits[key] = self._turned(*_shortest_factors(polynomial))
        return self._splits[key]

    def _turned(
        self, constant: fmpz, polynomials: list[tuple[fmpz_mpoly, int]]
    ) -> tuple[fmpz, list[tuple[Factor, int]]]:
        factors = []
        for polynomial, power in polynomials:
            key = polynomial.repr()
            if key not in self._factors:
                self._factors[key] = Factor(polynomial, self)
            factors.append((self._factors[key], int(power)))
            if self._factors[key].turned and power % 2:
                constant = -constant
        return constant, factors


def _typical(generator: Expr, small: float) -> float:
    if generator.is_Symbol:
        return 1 / small if generator.is_integer else small
    if generator.is_Pow and generator.base.is_Integer and generator.exp.is_Rational:
        return float(min(abs(generator.base.p), 10**300)) ** float(generator.exp)
    base, exponent = generator.as_base_exp()
    if base.is_number and base.is_positive and (base - 1).is_positive:
        return 0.9 if exponent.could_extract_minus_sign() else 1 / small
    return small


def _shortest_factors(polynomial: fmpz_mpoly) -> tuple[fmpz, list[tuple[fmpz_mpoly, int]]]:
    """Take out the constant and the monomial, and factor the rest if that is no longer."""
    monomial = polynomial.term_content()
    if polynomial.leading_coefficient() < 0:
        monomial = -monomial
    rest = polynomial / monomial
    variables = zip(polynomial.context().gens(), monomial.degrees(), strict=True)
    factors = [(variable, power) for variable, power in variables if power]
    if not rest.is_one():
        pieces = [(rest, 1)]
        if len(rest) <= _FACTORED_TERMS and 1 < rest.total_degree() <= _FACTORED_DEGREE:
            pieces = min(rest.factor()[1], pieces, key=_length)
        factors += pieces
    return monomial.leading_coefficient(), factors


def _length(factors: list[tuple[fmpz_mpoly, int]]) -> int:
    """How many signs, numbers, letters and exponents it takes to write the product."""
    return sum(
        (power > 1)
        + sum(1 + (abs(c) != 1 or not any(es)) + sum(min(e, 2) for e in es) for es, c in f.terms())
        for f, power in factors
    ) - len(factors)


def _signed(
    constant: fmpq, factors: list[tuple[Factor, int]], sign_of: SignOf | None
) -> tuple[Rational, list[tuple[Expr, int]]]:
    """Turn the factors known to be negative, and one open factor to take up a minus sign."""
    turned, unsure = set(), []
    for factor, power in factors:
        if factor.has_both_signs:
            sign = sign_of(factor.expression) if sign_of else None
            if sign == -1:
                turned.add(factor)
                constant *= (-1) ** (power % 2)
            elif sign is None and power % 2:
                unsure.append(factor)
    if constant < 0 and unsure:
        turned.add(min(unsure, key=lambda factor: factor.reluctance))
        constant = -constant
    parts = [(f.opposite if f in turned else f.expression, power) for f, power in factors]
    return rational(constant.p, constant.q), parts


def _merged(parts: list[tuple[Expr, int]]) -> list[tuple[Expr, Expr]]:
    """Join powers of one base: `(1 - p)**(n - 1)` has a value at p = 1, unlike its two parts."""
    exponents: dict[Expr, Expr] = {}
    for part, power in parts:
        base, exponent = part.as_base_exp()
        exponents[base] = exponents.get(base, 0) + exponent * power
    return list(exponents.items())
