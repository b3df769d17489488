"""Factor integer polynomials: in full, or only as far as is cheap and makes them shorter."""

from itertools import pairwise
from math import lcm, prod
from operator import sub

from flint import fmpq_mpoly, fmpq_mpoly_ctx, fmpz, fmpz_mpoly

Factors = list[tuple[fmpz_mpoly, int]]

# Factoring in full takes longer than solving did, once terms times degree is above this.
_FACTORED_SIZE = 1000


def irreducible_factors(polynomial: fmpz_mpoly) -> tuple[fmpz, Factors]:
    """The constant, and the primitive irreducible factors with their powers."""
    return _factored(polynomial, "factor")


def squarefree_factors(polynomial: fmpz_mpoly) -> tuple[fmpz, Factors]:
    """The constant, and coprime primitive factors with no repeated part, with their powers."""
    return _factored(polynomial, "factor_squarefree")


def shortest_factors(polynomial: fmpz_mpoly) -> tuple[fmpz, Factors]:
    """Take out the constant and the monomial, and factor the rest if that is no longer."""
    monomial = polynomial.term_content()
    if polynomial.leading_coefficient() < 0:
        monomial = -monomial
    rest = polynomial / monomial
    variable = polynomial.context().gen
    factors = [(variable(i), power) for i, power in enumerate(monomial.degrees()) if power]
    if not rest.is_one():
        pieces = _cheap_factors(rest)
        is_shorter = len(pieces) == 1 or _length(pieces) <= _length([(rest, 1)])
        factors += pieces if is_shorter else [(rest, 1)]
    return monomial.leading_coefficient(), factors


def over_rationals(polynomial: fmpz_mpoly) -> fmpq_mpoly:
    """The same polynomial, in the ring that allows fractions."""
    return fmpq_mpoly(polynomial, fmpq_mpoly_ctx.from_context(polynomial.context()))


def _factored(polynomial: fmpz_mpoly, method: str) -> tuple[fmpz, Factors]:
    try:
        return getattr(polynomial, method)()
    except OverflowError:
        # python-flint 0.9 cannot sort integer factors with long coefficients, but rational ones.
        found = getattr(over_rationals(polynomial), method)()[1]
    factors = []
    for factor, power in found:
        scale = lcm(*(int(c.q) for c in factor.coeffs()))
        terms = {exponents: (c * scale).p for exponents, c in factor.terms()}
        factors.append((polynomial.context().from_dict(terms), power))
    leading = prod(factor.leading_coefficient() ** power for factor, power in factors)
    return polynomial.leading_coefficient() / leading, factors


def _cheap_factors(polynomial: fmpz_mpoly) -> Factors:
    """All factors of a short polynomial. Of a long one, those that gcds can tell apart."""
    degree = polynomial.total_degree()
    if degree == 1 or _is_geometric(polynomial):
        return [(polynomial, 1)]
    if max(len(polynomial), degree) * degree <= _FACTORED_SIZE:
        return irreducible_factors(polynomial)[1]
    # The derivative shares every factor that is repeated, or free of its variable.
    variable = next(i for i, power in enumerate(polynomial.degrees()) if power)
    if polynomial.gcd(polynomial.derivative(variable)).is_constant():
        return [(polynomial, 1)]
    pieces = squarefree_factors(polynomial)[1]
    if pieces == [(polynomial, 1)]:
        return pieces
    return [(factor, k * power) for piece, power in pieces for factor, k in _cheap_factors(piece)]


def _is_geometric(polynomial: fmpz_mpoly) -> bool:
    """Whether this is a sum like 1 + p + p² + p³, which a reader knows and its factors hide."""
    if len(polynomial) < 4 or any(c != 1 for c in polynomial.coeffs()):
        return False
    ratios = (tuple(map(sub, *pair)) for pair in pairwise(polynomial.monoms()))
    first = next(ratios)
    return all(ratio == first for ratio in ratios)


def _length(factors: Factors) -> int:
    """How many signs, numbers, letters and exponents it takes to write the product."""
    return sum(
        (power > 1)
        + sum(1 + (abs(c) != 1 or not any(es)) + sum(min(e, 2) for e in es) for es, c in f.terms())
        for f, power in factors
    ) - len(factors)
