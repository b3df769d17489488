"""Calculations whose course depends on symbols, such as a geometric sum whose ratio may be 1.

A calculation is written as if every comparison had an answer, and asks its `Case` for each. When
the assumptions leave one open, `each_case` starts it again twice, once for either answer.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

from sympy import And, Basic, Eq, Expr, Le, Not, Or, Piecewise, S, Symbol, ordered
from sympy.logic.boolalg import Boolean

from symmarkov.algebra.series.terms import agree
from symmarkov.algebra.signs import Assumptions
from symmarkov.algebra.tidy import factors, tidy
from symmarkov.errors import LimitExceeded

Value = TypeVar("Value")

_MOST_FORKS = 100


class _Fork(Exception):
    def __init__(self, condition: Boolean) -> None:
        self.condition = condition


@dataclass(frozen=True, eq=False)
class Case:
    """A part of the symbols' range. `values` are for the symbols that an equation fixes in it."""

    assumptions: Assumptions
    conditions: tuple[Boolean, ...] = ()
    values: Mapping[Symbol, Expr] = field(default_factory=dict)
    _answers: Mapping[Boolean, bool] = field(default_factory=dict)
    # Kept, so that work which is cached by case is shared between calculations.
    _branches: dict[Boolean, list["Case"]] = field(default_factory=dict)

    def known(self, expression: Basic) -> Basic:
        """The expression with this case's values put in."""
        return expression.xreplace(self.values) if self.values else expression

    def holds(self, condition: Boolean) -> bool:
        condition = self.known(condition)
        verdict = self._answers.get(condition)
        if verdict is None and (verdict := self.assumptions.decide(condition)) is None:
            raise _Fork(condition)
        return verdict

    def proves_at_most(self, low: Expr, high: Expr) -> bool:
        if high is S.Infinity or low is S.Infinity:
            return high is S.Infinity
        gap = self.known(high - low)
        if gap.is_Rational:
            return gap.p >= 0
        return bool(self.assumptions.decide(Le(0, gap, evaluate=False)))

    def at_most(self, low: Expr, high: Expr) -> bool:
        """Whether low ≤ high, for uses in which either answer will do when the two are equal."""
        if self.proves_at_most(low, high):
            return True
        return not self.proves_at_most(high, low) and self.holds(Le(low, high, evaluate=False))

    def is_below(self, low: Expr, high: Expr) -> bool:
        """Whether low < high. The case in which it is not counts as the more general one."""
        if S.Infinity in (low, high):
            return low is not S.Infinity
        gap = high - low
        return gap.p > 0 if gap.is_Rational else not self.holds(Le(gap, 0, evaluate=False))

    def is_zero(self, value: Expr) -> bool:
        constant, parts = factors(self.known(value))
        zeros = (Eq(part, 0, evaluate=False) for part, power in parts if power > 0)
        return constant == 0 or any(map(self.holds, zeros))

    def sign(self, value: Expr) -> int:
        if self.is_zero(value):
            return 0
        return -1 if self.is_below(value, S.Zero) else 1

    def _split(self, condition: Boolean) -> list["Case"]:
        """The two sides of an open condition, the more general one last."""
        if condition not in self._branches:
            verdicts = (True, False) if isinstance(condition, Eq) else (False, True)
            sides = (self._branch(condition, verdict) for verdict in verdicts)
            self._branches[condition] = [
                side for side in sides if side.conditions[-1] is not S.false
            ]
        return self._branches[condition]

    def _branch(self, condition: Boolean, verdict: bool) -> "Case":
        fact = self.assumptions.reduce(condition if verdict else Not(condition))
        assumptions, values = self.assumptions.given(fact), dict(self.values)
        if isinstance(fact, Eq) and (solved := _solved(fact)):
            values = {old: value.xreplace(solved) for old, value in values.items()} | solved
            implied = (known.xreplace(solved) for known in self.assumptions.facts)
            assumptions = assumptions.given(*implied)
        answers = {**self._answers, condition: verdict}
        return Case(assumptions, (*self.conditions, fact), values, answers)


def _solved(equation: Eq) -> dict[Symbol, Expr]:
    """A value for one symbol, if one is linear. A whole number may only get a whole value."""
    difference = tidy(equation.lhs - equation.rhs).as_numer_denom()[0]
    options = []
    for symbol in ordered(difference.free_symbols):
        slope = tidy(difference.diff(symbol))
        if not slope.has(symbol) and (slope.is_positive or slope.is_negative):
            value = tidy(symbol - difference / slope)
            if value.is_integer or not symbol.is_integer:
                options.append((bool(symbol.is_integer), value.count_ops(), {symbol: value}))
    return min(options, key=lambda option: option[:2])[2] if options else {}


class Outcome(NamedTuple, Generic[Value]):
    case: Case
    value: Value


def each_case(calculation: Callable[[Case], Value], start: Case) -> list[Outcome[Value]]:
    """The result in every case that the calculation tells apart, the most general one first."""
    outcomes, pending = [], [start]
    for _ in range(2 * _MOST_FORKS):
        case = pending.pop()
        try:
            outcomes.append(Outcome(case, calculation(case)))
        except _Fork as fork:
            pending += case._split(fork.condition)
        if not pending:
            return outcomes
    raise LimitExceeded(
        f"the answer falls into more than {_MOST_FORKS} cases. Give some symbols values under "
        "[set], or say how they compare under `assume`."
    )


def union(cases: Iterable[Case], assumptions: Assumptions) -> Boolean:
    """The condition for being in one of the cases."""
    return assumptions.reduce(Or(*(And(*case.conditions) for case in cases)))


def joined(outcomes: Sequence[Outcome[Expr]], assumptions: Assumptions) -> Expr:
    """One expression for all the cases, which between them cover the assumptions.

    A special case gets no line of its own where a general formula is right for it too.
    """
    groups: dict[Expr, list[Case]] = {}
    for case, value in sorted(outcomes, key=lambda outcome: len(outcome.case.values)):
        fitting = (other for other in groups if _same(case.known(other), value))
        groups.setdefault(next(fitting, value), []).append(case)
    if len(groups) == 1:
        return next(iter(groups))
    lines = []
    for value, cases in sorted(groups.items(), key=lambda group: _is_infinite(group[0])):
        condition = union(cases, assumptions) if len(lines) < len(groups) - 1 else S.true
        lines.append((value, condition))
        assumptions = assumptions.given(Not(condition))
    return Piecewise(*(flat for line in lines for flat in _flattened(*line)))


def _is_infinite(value: Expr) -> bool:
    """In some line, if it has several. Such a case is best read last."""
    lines = [line.expr for line in value.args] if isinstance(value, Piecewise) else [value]
    return S.Infinity in lines


def _same(first: Expr, second: Expr) -> bool:
    if not (isinstance(first, Piecewise) and isinstance(second, Piecewise)):
        return agree(first, second)
    return len(first.args) == len(second.args) and all(
        one.cond == other.cond and agree(one.expr, other.expr)
        for one, other in zip(first.args, second.args, strict=True)
    )


def _flattened(value: Expr, condition: Boolean) -> list[tuple[Expr, Boolean]]:
    inner = value.args if isinstance(value, Piecewise) else [(value, S.true)]
    return [(formula, And(condition, within)) for formula, within in inner]
