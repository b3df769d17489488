"""Signs of expressions under assumptions: proved, or left open."""

import random
from collections.abc import Iterable

import sympy as sp
from sympy import And, Expr, Or, Rational, S, Set, Symbol
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

ANY = frozenset({-1, 0, 1})
WANTED = {"<": {-1}, "<=": {-1, 0}, "==": {0}, "!=": {-1, 1}, ">=": {0, 1}, ">": {1}}


def _flat(facts: Iterable[Boolean]) -> list[Boolean]:
    return [part for fact in facts for part in And.make_args(fact) if part not in (True, S.true)]


def _values(symbol: Symbol, facts: Iterable[Boolean]) -> Set:
    x = sp.Dummy(real=True)
    own = [f.xreplace({symbol: x}) for f in _flat(facts) if f.free_symbols == {symbol}]
    return sp.Intersection(S.Reals, *(fact.as_set() for fact in own))


def gives_range(symbol: Symbol, facts: Iterable[Boolean]) -> bool:
    """Whether the facts on `symbol` alone replace the default, that it is positive."""
    values = _values(symbol, facts)
    return bool(values) and bool(values.sup <= 0 or (values.inf.is_finite and values.inf <= 0))


class Assumptions:
    """Facts about symbols."""

    def __init__(self, facts: Iterable[Boolean] = ()) -> None:
        self.facts = tuple(dict.fromkeys(_flat(facts)))

    def given(self, *conditions: Boolean) -> "Assumptions":
        return Assumptions((*self.facts, *conditions))

    def interval(self, symbol: Symbol) -> Set:
        plain = symbol.is_real is None and not gives_range(symbol, self.facts)
        base = sp.Interval(0, sp.oo, bool(symbol.is_positive or plain))
        return _values(symbol, self.facts) & (base if symbol.is_nonnegative or plain else S.Reals)

    def _signs(self, expr: Expr) -> frozenset[int]:
        if expr.is_Rational:
            return frozenset({(expr.p > 0) - (expr.p < 0)})
        plain = {
            s: sp.Dummy(positive=True)
            for s in expr.free_symbols
            if s.is_real is None and not gives_range(s, self.facts)
        }
        e = expr.xreplace(plain)
        known = {1: e.is_extended_positive, 0: e.is_zero, -1: e.is_extended_negative}
        signs = frozenset(s for s in ANY if known[s] is not False)
        if len(signs) == 1:
            return signs
        factored = sp.factor(expr)
        if factored.is_Mul:
            product = frozenset({1})
            for factor in factored.args:
                base, power = factor.as_base_exp()
                if not power.is_Integer:
                    base, power = factor, 1
                own = {s ** abs(int(power)) for s in self._signs(base) if s or power > 0}
                product = frozenset(a * b for a in product for b in own)
            return signs & product
        for fact in self.facts:
            if isinstance(fact, Relational):
                ratio = sp.cancel(expr / (fact.lhs - fact.rhs)).xreplace(plain)
                if ratio.is_positive or ratio.is_negative:
                    signs &= {s * (1 if ratio.is_positive else -1) for s in WANTED[fact.rel_op]}
        return signs

    def sign(self, expr: Expr) -> int | None:
        signs = self._signs(sp.sympify(expr, strict=True))
        return next(iter(signs)) if len(signs) == 1 else None

    def decide(self, condition: Boolean) -> bool | None:
        reduced = self.reduce(condition)
        return bool(reduced) if reduced in (S.true, S.false) else None

    def reduce(self, condition: Boolean) -> Boolean:
        if isinstance(condition, And | Or | sp.Not):
            return condition.func(*map(self.reduce, condition.args))
        if not isinstance(condition, Relational):
            return sp.sympify(condition, strict=True)
        expr, wanted = condition.lhs - condition.rhs, WANTED[condition.rel_op]
        signs = self._signs(expr)
        if signs <= wanted or not signs & wanted:
            return S.true if signs <= wanted else S.false
        rest = S.One
        for factor in sp.Mul.make_args(sp.factor(expr)):
            rest *= self.sign(factor) or factor
        minus = sp.Add(*(-t for t in sp.Add.make_args(rest) if t.could_extract_minus_sign()))
        if condition.rel_op in (">", ">="):
            return condition.reversed.func(minus, rest + minus, evaluate=False)
        return condition.func(rest + minus, minus, evaluate=False)

    def possible(self) -> bool | None:
        if any(Assumptions(self.facts[:i]).decide(f) is False for i, f in enumerate(self.facts)):
            return False
        return True if self.points([], 1) else None

    def points(self, symbols: Iterable[Symbol], count: int) -> list[dict[Symbol, Rational]]:
        every = sorted(set(symbols).union(*(f.free_symbols for f in self.facts)), key=str)
        draw, found = random.Random(0), []
        for _ in range(200 * count):
            point = {
                s: Rational(draw.randint(1, 12), 1 if s.is_integer else draw.randint(1, 23))
                for s in every
            }
            if all(fact.xreplace(point).doit() == S.true for fact in self.facts):
                found.append(point)
            if len(found) == count:
                break
        return found
