"""The optimal policy as a function of one symbol.

The range is swept from left to right. From each point, the criterion's own method is run with the
symbol "just above" that point, so every comparison has an answer. The answers all stay the same up
to the nearest root or pole of what was compared, and the sweep goes on from there. Nothing is
sampled, so no piece is missed.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache

from sympy import Expr, Interval, Set, Symbol, Union

from symmarkov.algebra.roots import between, break_points, order, sign_at
from symmarkov.algebra.signs import Assumptions
from symmarkov.models.decisions.judging import Judge
from symmarkov.models.decisions.optimum import interior, optimal_rounds, optimise
from symmarkov.models.decisions.process import Policy, Process
from symmarkov.models.decisions.rounds import Round
from symmarkov.models.decisions.total import Endless


@dataclass(frozen=True)
class Piece:
    """Between `low` and `high`, these rounds are optimal; there are none if no total is best."""

    low: Expr
    high: Expr
    optimal: list[Round]

    @property
    def plan(self) -> list[Policy]:
        return [stage.policy for stage in self.optimal]


class _Stretch:
    """An interval whose upper end comes down until each expression asked about has one sign."""

    def __init__(
        self,
        symbol: Symbol,
        ends: tuple[Expr, Expr],
        breaks: Callable[[Expr], list[Expr]],
        assumptions: Assumptions,
    ) -> None:
        self.low, self.high = ends
        self._symbol, self._breaks, self._assumptions = symbol, breaks, assumptions
        self._inside = between(*ends)

    def signs(self, expression: Expr) -> frozenset[int]:
        if expression.free_symbols != {self._symbol}:
            return self._assumptions.signs(expression)
        nearest = next((x for x in self._breaks(expression) if order(x, self.low) > 0), self.high)
        if order(nearest, self.high) < 0:
            self.high, self._inside = nearest, between(self.low, nearest)
        return frozenset([sign_at(expression, self._symbol, self._inside)])


def pieces(
    process: Process, start: Policy, symbol: Symbol, assumptions: Assumptions
) -> list[Piece]:
    """The symbol's allowed range, cut where the optimal policy changes."""
    assumptions = interior(process, assumptions)
    found: list[Piece] = []
    for ends in _intervals(assumptions.interval(symbol)):
        for piece in _sweep(process, start, symbol, ends, assumptions):
            if found and (found[-1].high, found[-1].plan) == (piece.low, piece.plan):
                found[-1] = replace(found[-1], high=piece.high)
            else:
                found.append(piece)
            start = piece.plan[0] if piece.optimal else start
    return found


def _sweep(
    process: Process,
    start: Policy,
    symbol: Symbol,
    ends: tuple[Expr, Expr],
    assumptions: Assumptions,
) -> Iterator[Piece]:
    low, end = ends
    breaks = cache(lambda expression: break_points([expression], symbol, Interval.open(*ends)))
    while low != end:
        stretch = _Stretch(symbol, (low, end), breaks, assumptions)
        try:
            rounds = optimise(process, start, Judge(stretch.signs, process.minimises))
            start = rounds[-1].policy
        except Endless:
            rounds = []
        yield Piece(low, stretch.high, optimal_rounds(process, rounds))
        low = stretch.high


def _intervals(values: Set) -> list[tuple[Expr, Expr]]:
    """The ends of each interval, in rising order. A whole number's range counts as an interval."""
    parts = values.args if isinstance(values, Union) else [values]
    ends = [(part.inf, part.sup) for part in parts if not part.is_empty]
    return sorted((low, high) for low, high in ends if low != high)
