"""The optimal policy as a function of one symbol.

The range is swept from left to right. From each point, the criterion's own method is run with the
symbol "just above" that point, so every comparison has an answer. The answers all stay the same up
to the nearest root or pole of what was compared, and the sweep goes on from there. Nothing is
sampled, so no piece is missed.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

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


class _Sweep:
    """The signs of expressions between `low` and `high`, within one interval of a symbol.

    `high` comes down until each expression that has been asked about has a single sign.
    """

    def __init__(self, symbol: Symbol, ends: tuple[Expr, Expr], assumptions: Assumptions) -> None:
        self.low, self.high = self._ends = ends
        self._symbol, self._assumptions = symbol, assumptions
        self._breaks: dict[Expr, list[Expr]] = {}
        self._signs: dict[tuple[Expr, Expr], int] = {}

    def advance(self) -> bool:
        """Go on from `high`, unless that is the end."""
        self.low, self.high = self.high, self._ends[1]
        return self.low != self.high

    def signs(self, expression: Expr) -> frozenset[int]:
        if expression.free_symbols != {self._symbol}:
            return self._assumptions.signs(expression)
        if expression not in self._breaks:
            inner = break_points([expression], self._symbol, Interval.open(*self._ends))
            self._breaks[expression] = [*inner, self._ends[1]]
        nearest = next(x for x in self._breaks[expression] if order(x, self.low) > 0)
        if order(nearest, self.high) < 0:
            self.high = nearest
        if (expression, nearest) not in self._signs:
            inside = between(self.low, nearest)
            self._signs[expression, nearest] = sign_at(expression, self._symbol, inside)
        return frozenset([self._signs[expression, nearest]])


def pieces(
    process: Process, start: Policy, symbol: Symbol, assumptions: Assumptions
) -> list[Piece]:
    """The symbol's allowed range, cut where the optimal policy changes."""
    assumptions = interior(process, assumptions)
    found: list[Piece] = []
    for ends in _intervals(assumptions.interval(symbol)):
        for piece in _swept(process, start, _Sweep(symbol, ends, assumptions)):
            if found and (found[-1].high, found[-1].plan) == (piece.low, piece.plan):
                found[-1] = replace(found[-1], high=piece.high)
            else:
                found.append(piece)
            start = piece.plan[0] if piece.optimal else start
    return found


def _swept(process: Process, start: Policy, sweep: _Sweep) -> Iterator[Piece]:
    """Each run starts from the policy before, so that a tie never makes a break."""
    while True:
        try:
            rounds = optimise(process, start, Judge(sweep.signs, process.minimises))
            start = rounds[-1].policy
        except Endless:
            rounds = []
        yield Piece(sweep.low, sweep.high, optimal_rounds(process, rounds))
        if not sweep.advance():
            return


def _intervals(values: Set) -> list[tuple[Expr, Expr]]:
    """The ends of each interval, in rising order. A whole number's range counts as an interval."""
    parts = values.args if isinstance(values, Union) else [values]
    ends = [(part.inf, part.sup) for part in parts if not part.is_empty]
    return sorted((low, high) for low, high in ends if low != high)
