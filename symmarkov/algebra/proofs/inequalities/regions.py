"""The region that some facts allow: whether claims can hold in it, and points inside it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count, islice
from random import Random

import sympy as sp
from sympy import Expr, Rational, Symbol
from sympy.logic.boolalg import Boolean

from symmarkov.algebra.arithmetic.to_sympy import rational
from symmarkov.algebra.proofs.enclosures import enclosures
from symmarkov.algebra.proofs.evaluation import holds_at
from symmarkov.algebra.proofs.inequalities.claims import Claim, Translation, cases_of, joint_cases
from symmarkov.algebra.proofs.inequalities.lemmas import (
    Prover,
    fragile_powers,
    lemmas_for,
    surds_in,
    with_surds_named,
)
from symmarkov.algebra.proofs.inequalities.search import Search
from symmarkov.algebra.proofs.inequalities.systems import ZERO, Budget, Signs, Undecided
from symmarkov.errors import LimitExceeded

Values = dict[Symbol, Rational]

_MOST_FACTS = 12
_DRAWS = 6
_FAILURES = 6


@dataclass(frozen=True)
class Region:
    """Facts, the signs that each symbol has without them, and who answers the lemmas."""

    facts: Sequence[Boolean]
    base_signs: Callable[[Symbol], Signs]
    prover: Prover

    def excludes(self, claims: Sequence[Claim]) -> bool:
        """Whether it is proved that the claims hold nowhere in the region."""
        cases = [[*case, *claims] for case in self._cases()]
        for exact in (True, False):
            budget = Budget()
            with suppress(Undecided):
                return all(self._solve(case, budget, exact=exact) is None for case in cases)
            if not any(map(surds_in, cases)):
                break
        return False

    def around(self, symbols: set[Symbol]) -> "Region":
        """A wider region: of many facts, only those that are closest to the symbols."""
        if len(self.facts) <= _MOST_FACTS:
            return self
        near = [fact for fact in self.facts if fact.free_symbols <= symbols]
        while len(near) < _MOST_FACTS:
            ring = [f for f in self.facts if f.free_symbols & symbols and f not in near]
            if not ring:
                break
            near += ring[: _MOST_FACTS - len(near)]
            symbols = symbols.union(*(fact.free_symbols for fact in ring))
        return replace(self, facts=near)

    def shows(self, expr: Expr, sign: int, symbols: Sequence[Symbol]) -> bool:
        """Whether the expression has that sign at one of a few blind points of the region."""
        draw = Random(0)
        for _ in range(2 * _DRAWS):
            point = {symbol: self._number(symbol, draw) for symbol in symbols}
            balls = enclosures(expr, (64,), point)
            if any(ball.real * sign > 0 for ball in balls) and self._allows(point):
                return True
        return False

    def points(self, symbols: Sequence[Symbol]) -> Iterator[Values]:
        """Seeded points, each checked against the facts, until too many searches fail in a row."""
        draw, failures = Random(" ".join(map(str, symbols))), 0
        while failures < _FAILURES:
            point = next(filter(self._allows, self._candidates(symbols, draw)), None)
            failures = failures + 1 if point is None else 0
            if point is not None:
                yield point

    def _cases(self) -> list[list[Claim]]:
        return joint_cases(cases_of(f) for f in self.facts if not fragile_powers(f, self.prover))

    def _solve(
        self, claims: list[Claim], budget: Budget, seed: int = 0, *, exact: bool = False
    ) -> Values | None:
        """Values for the generators that meet the claims, or None if there are none."""
        if any(
            claim.expr.is_Rational and sp.sign(claim.expr) not in claim.signs for claim in claims
        ):
            return None
        claims = [claim for claim in claims if not claim.expr.is_Rational]
        try:
            claims = with_surds_named(claims + lemmas_for(claims, self.prover), exact=exact)
            translation = Translation(claims, self.base_signs)
            system = translation.system(claims)
        except (LimitExceeded, ZeroDivisionError):
            raise Undecided from None
        point = Search(budget, seed).solve(system)
        if point is None:
            return None
        return {g: rational(x.p, x.q) for g, x in zip(translation.generators, point, strict=True)}

    def _allows(self, point: Values) -> bool:
        try:
            in_range = all(sp.sign(x) in self.base_signs(symbol) for symbol, x in point.items())
            return in_range and all(holds_at(fact, point) for fact in self.facts)
        except LimitExceeded:
            return False

    def _candidates(self, symbols: Sequence[Symbol], draw: Random) -> Iterator[Values]:
        """Points drawn blindly, which is cheap, and then one that is built to fit the facts."""
        blind = ({symbol: self._number(symbol, draw) for symbol in symbols} for _ in count())
        yield from islice(blind, _DRAWS)
        cases, budget = self._cases(), Budget(30_000)
        claims = draw.choice(cases) if cases else []
        try:
            found = self._solve(claims, budget, draw.getrandbits(32)) or {}
            whole = {s: sp.floor(x) for s, x in found.items() if s.is_Symbol and s.is_integer}
            if whole:
                fixed = [Claim(symbol - x, ZERO) for symbol, x in whole.items()]
                found = self._solve([*claims, *fixed], budget, draw.getrandbits(32)) or {}
        except Undecided:
            return
        yield {symbol: found.get(symbol, other) for symbol, other in next(blind).items()}

    def _number(self, symbol: Symbol, draw: Random) -> Rational:
        signs = self.base_signs(symbol)
        if symbol.is_integer:
            return Rational(draw.choice([n for n in range(-3, 10) if sp.sign(n) in signs]))
        size = Rational(draw.randint(1, 40), draw.randint(1, 40)) * draw.choice([1, 1, 1, 1, 9])
        return draw.choice(sorted(signs - {0}) or [0]) * (size if draw.random() < 0.5 else 1 / size)


def linked_groups(facts: Iterable[Boolean]) -> dict[Symbol, list[Boolean]]:
    """For each symbol, the facts tied to it through shared symbols. Tied symbols share one list."""
    groups: dict[Symbol, list[Boolean]] = {}
    for fact in facts:
        touched = {id(groups[s]): groups[s] for s in sp.ordered(fact.free_symbols) if s in groups}
        merged, *smaller = sorted(touched.values(), key=len, reverse=True) or [[]]
        for moved in (*(other for group in smaller for other in group), fact):
            merged.append(moved)
            groups.update(dict.fromkeys(moved.free_symbols, merged))
    return groups
