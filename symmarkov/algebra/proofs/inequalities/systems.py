"""Sign constraints on polynomials, and what can be read off their coefficients."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cached_property
from math import prod

from flint import fmpq, fmpq_mpoly

Signs = frozenset[int]
Point = list[fmpq]

NEGATIVE, ZERO, POSITIVE = frozenset({-1}), frozenset({0}), frozenset({1})
NONPOSITIVE, NONZERO, NONNEGATIVE = NEGATIVE | ZERO, NEGATIVE | POSITIVE, ZERO | POSITIVE
ANY = NONZERO | ZERO

# Of a polynomial that is to be factored.
_MOST_TERMS = 20_000
_HIGHEST_DEGREE = 1_200


class Undecided(Exception):
    """The methods, or the work allowed for them, do not settle a system."""


class Budget:
    """Bounds the work on one question. It counts terms, not time, so answers are repeatable."""

    def __init__(self, terms: int = 80_000) -> None:
        self._left = terms
        self._shared = _shared_budget.get()

    def spend(self, terms: int) -> None:
        if terms > self._left:
            self._left = 0
            raise Undecided
        self._left -= terms
        if self._shared:
            self._shared.spend(terms)


_shared_budget: ContextVar[Budget | None] = ContextVar("budget", default=None)


@contextmanager
def sharing(terms: int) -> Iterator[None]:
    """Bound the work on all the questions inside. Once it is spent, only easy ones are settled."""
    token = _shared_budget.set(Budget(terms))
    try:
        yield
    finally:
        _shared_budget.reset(token)


def sign_of(number: fmpq) -> int:
    return (number > 0) - (number < 0)


def product_signs(factors: Iterable[Signs]) -> Signs:
    signs = POSITIVE
    for factor in factors:
        signs = frozenset(a * b for a in signs for b in factor)
    return signs


def power_signs(base: Signs, power: int) -> Signs:
    """The signs of a nonzero whole power, where it is defined."""
    return frozenset(s if power % 2 else abs(s) for s in base if s or power > 0)


def sum_signs(terms: Iterable[Signs]) -> Signs:
    signs = ZERO
    for term in terms:
        either = signs | term
        if either >= NONZERO and ZERO not in (signs, term):
            return ANY
        signs = (either - ZERO) | (signs & term & ZERO)
    return signs


def variables_of(polynomial: fmpq_mpoly) -> frozenset[int]:
    return frozenset(i for i, degree in enumerate(polynomial.degrees()) if degree > 0)


def can_factor(polynomial: fmpq_mpoly) -> bool:
    """Whether factoring is sure to be quick."""
    terms = len(polynomial)
    return terms <= 1 or (terms <= _MOST_TERMS and polynomial.total_degree() <= _HIGHEST_DEGREE)


def weight(polynomial: fmpq_mpoly) -> int:
    """The rough cost of factoring, in terms: long coefficients and high degrees count extra."""
    bits = polynomial.leading_coefficient().height_bits() if polynomial else 0
    return len(polynomial) * (1 + bits // 64 + int(polynomial.total_degree()) // 8)


def coefficients_in(polynomial: fmpq_mpoly, variable: int) -> list[fmpq_mpoly]:
    """The coefficients of the powers of one variable, lowest first."""
    x, found = polynomial.context().gen(variable), []
    while polynomial:
        found.append(polynomial.subs({variable: 0}))
        polynomial = (polynomial - found[-1]) / x
    return found


@dataclass(frozen=True)
class Constraint:
    """The product of these powers of irreducible polynomials has one of these signs."""

    factors: tuple[tuple[fmpq_mpoly, int], ...]
    signs: Signs

    @classmethod
    def on(cls, polynomial: fmpq_mpoly, signs: Signs) -> "Constraint":
        if not can_factor(polynomial):
            raise Undecided
        constant, factors = polynomial.factor()
        return cls(tuple(factors), frozenset(s for s in ANY if s * sign_of(constant) in signs))

    @cached_property
    def variables(self) -> frozenset[int]:
        return frozenset().union(*(variables_of(factor) for factor, _ in self.factors))

    @property
    def alone(self) -> fmpq_mpoly | None:
        """The polynomial, if there is just one."""
        return self.factors[0][0] if [power for _, power in self.factors] == [1] else None

    def holds_at(self, point: Point) -> bool:
        return prod(sign_of(f(*point)) ** int(power) for f, power in self.factors) in self.signs


@dataclass(frozen=True)
class System:
    """Constraints that must all hold, on variables that each have some signs."""

    domains: tuple[Signs, ...]
    constraints: tuple[Constraint, ...]

    @cached_property
    def variables(self) -> frozenset[int]:
        return frozenset().union(*(constraint.variables for constraint in self.constraints))

    @property
    def polynomials(self) -> list[fmpq_mpoly]:
        return [factor for constraint in self.constraints for factor, _ in constraint.factors]

    def also(self, polynomial: fmpq_mpoly, signs: Signs) -> "System":
        return System(self.domains, (*self.constraints, Constraint.on(polynomial, signs)))

    def without(self, constraint: Constraint) -> "System":
        return System(self.domains, tuple(c for c in self.constraints if c is not constraint))

    def evident_signs(self, polynomial: fmpq_mpoly) -> Signs:
        """The signs that the terms allow."""
        unsure = [i for i in variables_of(polynomial) if self.domains[i] != POSITIVE]
        if not unsure:
            return sum_signs(POSITIVE if c > 0 else NEGATIVE for c in polynomial.coeffs())
        return sum_signs(
            product_signs(
                [POSITIVE if c > 0 else NEGATIVE]
                + [power_signs(self.domains[i], powers[i]) for i in unsure if powers[i]]
            )
            for powers, c in polynomial.terms()
        )

    def factor_signs(self, factor: fmpq_mpoly) -> Signs:
        """The signs of an irreducible polynomial, by its terms and by constraints on it."""
        stated = (c.signs for c in self.constraints if c.alone is not None and c.alone == factor)
        return self.evident_signs(factor).intersection(*stated)

    def simplified(self) -> "System | None":
        """The same solutions without what is evident, or None if there are evidently none."""
        system = self
        while True:
            simpler = system._simplified_once()
            if simpler is None or simpler == system:
                return simpler
            system = simpler

    def _simplified_once(self) -> "System | None":
        domains, kept = list(self.domains), []
        for constraint in self.constraints:
            shorter = self._shortened(constraint)
            if shorter is None:
                continue
            if shorter.alone is not None and len(shorter.alone) == 1:
                (variable,) = shorter.variables
                domains[variable] &= shorter.signs
            else:
                kept.append(shorter)
        merged = _merged(kept)
        if all(domains) and all(constraint.signs for constraint in merged):
            return System(tuple(domains), merged)
        return None

    def _shortened(self, constraint: Constraint) -> Constraint | None:
        """Without the factors of known sign; None if it always holds, no signs if it never does."""
        # A constraint on one polynomial must not be taken as the proof of itself.
        signs_of = self.evident_signs if len(constraint.factors) == 1 else self.factor_signs
        known, rest = 1, []
        for factor, power in constraint.factors:
            signs = signs_of(factor)
            if len(powered := power_signs(signs, power)) == 1:
                known *= min(powered)
            else:
                rest.append((factor, 2 - power % 2, signs))
        possible = product_signs(power_signs(signs, power) for _, power, signs in rest)
        wanted = frozenset(s for s in possible if s * known in constraint.signs)
        if wanted == possible and possible:
            return None
        if len(rest) == 1:
            factor, power, signs = rest[0]
            return Constraint(((factor, 1),), frozenset(s for s in signs if s**power in wanted))
        return Constraint(tuple((factor, power) for factor, power, _ in rest), wanted)

    def components(self) -> list["System"]:
        """The parts that share no variable, smallest first."""
        groups: list[tuple[frozenset[int], list[Constraint]]] = []
        for constraint in self.constraints:
            touched = [group for group in groups if group[0] & constraint.variables]
            groups = [group for group in groups if not group[0] & constraint.variables]
            variables = constraint.variables.union(*(group[0] for group in touched))
            groups.append((variables, [c for group in touched for c in group[1]] + [constraint]))
        groups.sort(key=lambda group: len(group[0]))
        return [System(self.domains, tuple(constraints)) for _, constraints in groups]


def _merged(constraints: Sequence[Constraint]) -> tuple[Constraint, ...]:
    """One constraint for each product."""
    merged: list[Constraint] = []
    for constraint in constraints:
        for place, other in enumerate(merged):
            if other.factors == constraint.factors:
                merged[place] = Constraint(other.factors, other.signs & constraint.signs)
                break
        else:
            merged.append(constraint)
    return tuple(merged)
