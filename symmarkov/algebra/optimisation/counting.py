"""Whole-number variables: try each value in turn, until the rest are ruled out by a proof."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count

import sympy as sp
from sympy import Expr, Integer, S, Set, Symbol

from symmarkov.algebra.conditions import relation
from symmarkov.algebra.evaluation import value_at
from symmarkov.algebra.field import Field
from symmarkov.algebra.inequalities.lemmas import needs_lemmas
from symmarkov.algebra.inequalities.systems import NONNEGATIVE, NONPOSITIVE, POSITIVE
from symmarkov.algebra.optimisation.cases import put
from symmarkov.algebra.optimisation.ends import limit_at
from symmarkov.algebra.optimisation.problem import Optimum, Problem, Shortlist, best_of
from symmarkov.algebra.signs import Assumptions
from symmarkov.errors import LimitExceeded

Solver = Callable[[Problem, Assumptions], Optimum | None]

_MOST_VALUES = 1000
# Allowed values, after which an endless range is given up.
_PATIENCE = 96


def whole_values(n: Symbol, region: Assumptions) -> Iterator[tuple[Integer, Assumptions | None]]:
    """The values of n from its least. Now and then, with the region that lies beyond the value."""
    values = _own_values(n, region)
    if values.is_empty:
        return
    if values.inf.is_infinite:
        raise LimitExceeded(f"{n} has no least value to count from.")
    for tried in count(1):
        value = values.inf + tried - 1
        # Proofs cost more than values do, so they are tried ever more seldom.
        is_due = tried <= 4 or tried % (1 << (tried.bit_length() - 2)) == 0
        yield value, region.given(relation(n, POSITIVE, value)) if is_due else None
        if value >= values.sup:
            return
        if tried >= _MOST_VALUES:
            raise _not_ruled_out(n, value)


def _not_ruled_out(n: Symbol, last: Integer) -> LimitExceeded:
    return LimitExceeded(
        f"The values of {n} beyond {last} could not be ruled out. "
        f'Give it a bound, as in assume = ["{n} <= {last}"].'
    )


def _own_values(n: Symbol, region: Assumptions) -> Set:
    return region.keeping(lambda fact: not needs_lemmas(fact)).interval(n)


def with_decay(tail: Assumptions, expr: Expr, n: Symbol, last: Integer) -> Assumptions:
    """Add how small the powers b^n in `expr` have become once n is past `last`."""
    facts = []
    for power in Field([expr]).generators:
        base, exponent = power.as_base_exp()
        slope = exponent.diff(n)
        if power.free_symbols != {n} or base.has(n) or not slope.is_number or slope == 0:
            continue
        ratio = abs(base) ** slope
        small, ratio = (power, ratio) if tail.sign(ratio - 1) == -1 else (1 / power, 1 / ratio)
        bound = abs(small.xreplace({n: last + 1}))
        for degree in range(3):
            # n^degree · |small| falls from one n to the next as soon as this holds.
            if tail.sign((last + 2) ** degree * ratio - (last + 1) ** degree) == -1:
                size, most = n**degree * small, (last + 1) ** degree * bound
                facts += [relation(size, NONPOSITIVE, most), relation(size, NONNEGATIVE, -most)]
    return tail.given(*facts)


def optimum_by_counting(problem: Problem, known: Assumptions, solve: Solver) -> Optimum | None:
    """Count through the first variable, and `solve` for any others at each of its values."""
    n = problem.variables[0]
    leader, rows, rest = None, [], None
    for value, tail in whole_values(n, problem.region):
        if found := _at(problem, value, known, solve):
            rows.append((found.point, found.best))
            leader = best_of([leader, found], problem.sense, known)
        if tail is not None and (final := _settled(problem, leader, value, tail, known)):
            leader, rest = final[0], relation(n, POSITIVE, value)
            break
        if len(rows) == _PATIENCE and _own_values(n, problem.region).sup.is_infinite:
            raise _not_ruled_out(n, value)
    evidence = (Shortlist(problem.variables, tuple(rows), rest),)
    return leader and replace(leader, evidence=evidence)


def _at(problem: Problem, value: Integer, known: Assumptions, solve: Solver) -> Optimum | None:
    n, *others = problem.variables
    facts = [put(fact, {n: value}) for fact in problem.region.facts]
    if any(known.decide(fact) is False for fact in facts if not fact.free_symbols):
        return None
    if (objective := value_at(problem.objective, {n: value})) is None:
        return None
    region = problem.region.keeping(lambda _: False).given(*facts)
    found = solve(Problem(objective, tuple(others), region, problem.sense), known)
    return found and replace(found, point={n: value, **found.point})


def _settled(
    problem: Problem, leader: Optimum | None, last: Integer, tail: Assumptions, known: Assumptions
) -> list[Optimum | None]:
    """The optimum in a list, if the tail is proved either to be no better or to tend to it."""
    n, objective, sense = problem.variables[0], problem.objective, problem.sense
    tail = tail.given(*known.facts)
    if leader is None:
        return [None] if tail.possible() is False else []
    bounded = with_decay(tail, objective, n, last)
    if leader.best is sense * sp.oo or sense not in bounded.signs(
        objective - leader.best, frozenset({sense})
    ):
        return [leader]
    limit = _limit(problem, last, known)
    if limit is not None and bounded.sign(limit - objective) == sense:
        return [best_of([leader, Optimum(limit, {n: sp.oo}, reached=False)], sense, known)]
    return []


def _limit(problem: Problem, last: Integer, known: Assumptions) -> Expr | None:
    """The limit of the objective, if it is known and every later value is allowed."""
    n = problem.variables[0]
    later = known.given(relation(n, POSITIVE, last))
    if len(problem.variables) > 1 or not all(map(later.decide, problem.region.facts)):
        return None
    try:
        return limit_at(problem.objective, n, S.Infinity, -1, known)
    except LimitExceeded:
        return None
