"""Proofs that an expression is identically zero.

A rational function is settled in its field, and a constant by `constants`. Anything else is
rewritten in a normal form. If that does not cancel, an exponential polynomial in n or t is
still decided: it obeys a linear recurrence, or differential equation, of known order, and so
vanishes if that many of its first values, or of its derivatives at 0, do.
"""

from collections.abc import Iterator
from math import prod

import sympy as sp
from sympy import Expr, S, Symbol

from symmarkov.algebra.arithmetic.field import Field
from symmarkov.algebra.arithmetic.to_sympy import expanded
from symmarkov.algebra.proofs.constants import constant_signs
from symmarkov.algebra.proofs.enclosures import enclosures
from symmarkov.algebra.proofs.evaluation import value_at
from symmarkov.algebra.proofs.normal_forms import normal_form
from symmarkov.algebra.proofs.signs import Assumptions
from symmarkov.errors import LimitExceeded

_HIGHEST_ORDER = 24


def is_zero(expr: Expr, assumptions: Assumptions | None = None) -> bool:
    """Whether `expr` is proved to be 0 wherever it has a value.

    >>> from sympy.abc import x
    >>> is_zero(sp.sin(x) ** 2 + sp.cos(x) ** 2 - 1), is_zero(sp.exp(x) - 1 - x)
    (True, False)
    """
    if expr.is_Atom:
        return expr is S.Zero
    if expr.has(S.NaN, S.ComplexInfinity):
        return False
    try:
        return _is_zero(expr, assumptions or Assumptions())
    except (LimitExceeded, ZeroDivisionError):
        return False


def _is_zero(expr: Expr, assumptions: Assumptions) -> bool:
    field = Field([expr])
    if not field.element(expr):
        return True
    if all(generator.is_Symbol for generator in field.generators):
        return False
    if _is_nonzero_somewhere(expr, assumptions):
        return False
    if _cancels(normal_form(expr, assumptions)) or constant_signs(expr) == {0}:
        return True
    numerator = expanded(field.element(expr).numerator, field.generators)
    for symbol in sp.ordered(expr.free_symbols):
        if 0 < (order := _order(numerator, symbol)) <= _HIGHEST_ORDER:
            values = _initial_values(numerator, symbol, order)
            return all(value is not None and is_zero(value, assumptions) for value in values)
    return False


def _is_nonzero_somewhere(expr: Expr, assumptions: Assumptions) -> bool:
    """A quick way out for the usual case."""
    symbols = expr.free_symbols
    values = (value_at(expr, point) for point in assumptions.about(symbols).points(symbols, 1))
    balls = (ball for value in values if value is not None for ball in enclosures(value, (128,)))
    return any(not ball.contains(0) for ball in balls)


def _cancels(expr: Expr) -> bool:
    if expr.has(S.NaN, S.ComplexInfinity):
        return False
    field = Field([expr])
    element = field.element(expr)
    if not element or not field.generators:
        return not element
    numerator = expanded(element.numerator, field.generators)
    # Multiplying out lets sympy use what the field does not know: (-1)**(2*n) = 1, |x|² = x².
    if not Field([numerator]).element(numerator):
        return True
    return numerator.is_number and constant_signs(numerator) == {0}


def _order(expr: Expr, symbol: Symbol) -> int:
    """The order of a linear recurrence or differential equation for `expr`; 0 if none is known."""
    if not expr.has_free(symbol):
        return 1
    if expr.is_Add:
        modes = {term.as_independent(symbol, as_Add=False)[1] for term in expr.args}
        orders = [_order(mode, symbol) for mode in modes]
        return sum(orders) if all(orders) else 0
    if expr.is_Mul:
        return prod(_order(factor, symbol) for factor in expr.args)
    if isinstance(expr, sp.RootSum):
        return 0 if expr.poly.has(symbol) else expr.poly.degree() * _order(expr.fun.expr, symbol)
    if isinstance(expr, sp.sin | sp.cos):
        return 2 * _is_linear(expr.args[0], symbol)
    base, exponent = expr.as_base_exp()
    if not base.has_free(symbol):
        return int(_is_linear(exponent, symbol))
    if not exponent.is_Integer or not 0 < exponent <= _HIGHEST_ORDER:
        return 0
    if base == symbol:
        return int(exponent) + 1
    return _order(base, symbol) ** int(exponent) if exponent > 1 else 0


def _is_linear(expr: Expr, symbol: Symbol) -> bool:
    return bool(expr.is_polynomial(symbol)) and not expr.diff(symbol).has_free(symbol)


def _initial_values(expr: Expr, symbol: Symbol, count: int) -> Iterator[Expr | None]:
    if symbol.is_integer:
        first = 1 if symbol.is_positive else 0
        yield from (value_at(expr, {symbol: sp.Integer(first + n)}) for n in range(count))
        return
    for _ in range(count):
        yield value_at(expr, {symbol: S.Zero})
        expr = sp.expand_mul(expr.diff(symbol))
