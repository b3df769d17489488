"""Conditions as claims about signs, and claims as polynomial constraints."""

from collections.abc import Callable, Iterable, Sequence
from itertools import product
from typing import NamedTuple

from flint import fmpq_mpoly
from sympy import And, Expr, Not, Or, S, Symbol
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean, BooleanFunction

from symmarkov.algebra.arithmetic.field import Field
from symmarkov.algebra.proofs.constants import defining_polynomial
from symmarkov.algebra.proofs.inequalities.systems import (
    ANY,
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    NONZERO,
    POSITIVE,
    ZERO,
    Constraint,
    Signs,
    System,
    variables_of,
)

RELATIONS = {
    "<": NEGATIVE,
    "<=": NONPOSITIVE,
    "==": ZERO,
    "!=": NONZERO,
    ">=": NONNEGATIVE,
    ">": POSITIVE,
}
_MOST_CASES = 64


class Claim(NamedTuple):
    """The expression has a value, and one of these signs."""

    expr: Expr
    signs: Signs


def claim_of(relation: Relational) -> Claim:
    left, right = relation.args
    same_infinity = left == right and left in (S.Infinity, S.NegativeInfinity)
    return Claim(S.Zero if same_infinity else left - right, RELATIONS[relation.rel_op])


def cases_of(condition: Boolean, holds: bool = True) -> list[list[Claim]]:
    """Lists of claims, one of which is true wherever the condition holds (or else fails).

    What cannot be put as a claim is left out, which only makes the cases wider.
    """
    if condition in (S.true, S.false):
        return [[]] if bool(condition) == holds else []
    if isinstance(condition, Not):
        return cases_of(condition.args[0], not holds)
    if isinstance(condition, And | Or):
        parts = [cases_of(part, holds) for part in condition.args]
        if isinstance(condition, And) == holds:
            return joint_cases(parts)
        return [case for part in parts for case in part]
    if isinstance(condition, BooleanFunction):
        return cases_of(condition.to_nnf(simplify=False), holds)
    if isinstance(condition, Relational) and isinstance(condition.lhs, Expr):
        expr, signs = claim_of(condition)
        return [[Claim(expr, signs if holds else ANY - signs)]]
    return [[]]


def joint_cases(parts: Iterable[list[list[Claim]]]) -> list[list[Claim]]:
    """The cases of a conjunction, without the parts that would make too many."""
    kept: list[list[list[Claim]]] = []
    count = 1
    for part in sorted(parts, key=len):
        if len(part) <= 1 or count * len(part) <= _MOST_CASES:
            kept.append(part)
            count *= len(part)
    return [[claim for case in choice for claim in case] for choice in product(*kept)]


class Translation:
    """Claims as constraints on the generators of their field.

    Each generator (`p`, `exp(-t)`, `sqrt(2)`) is a real variable. Ties between them that no claim
    states are lost, so there may be more solutions than before, but never fewer.
    """

    def __init__(self, claims: Sequence[Claim], base_signs: Callable[[Symbol], Signs]) -> None:
        self._field = Field(claim.expr for claim in claims)
        self.generators = self._field.generators
        self._domains = tuple(base_signs(g) if g.is_Symbol else ANY for g in self.generators)
        self._whole = {i for i, g in enumerate(self.generators) if g.is_integer}

    def system(self, claims: Iterable[Claim]) -> System:
        at_least_one = [
            Claim(self.generators[i], POSITIVE) for i in self._whole if self._domains[i] == POSITIVE
        ]
        constraints = [c for claim in (*at_least_one, *claims) for c in self._constraints(claim)]
        for index, generator in enumerate(self.generators):
            if generator.is_Pow and (tie := defining_polynomial(self._field, index)):
                constraints.append(Constraint.on(fmpq_mpoly(tie), ZERO))
        return System(self._domains, tuple(constraints))

    def _constraints(self, claim: Claim) -> list[Constraint]:
        element = self._field.element(claim.expr)
        top, bottom = fmpq_mpoly(element.numerator), fmpq_mpoly(element.denominator)
        above, below = Constraint.on(top, claim.signs), Constraint.on(bottom, NONZERO)
        whole = [self._stepped(top, claim.signs)] if bottom.is_constant() else []
        return [Constraint(above.factors + below.factors, above.signs), below, *filter(None, whole)]

    def _stepped(self, polynomial: fmpq_mpoly, signs: Signs) -> Constraint | None:
        """A whole number that is positive is at least 1."""
        if signs not in (POSITIVE, NEGATIVE) or not variables_of(polynomial) <= self._whole:
            return None
        return Constraint.on(polynomial - min(signs), signs | ZERO)
