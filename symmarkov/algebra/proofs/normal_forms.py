"""Rewrite powers, factorials, logarithms and waves so that equal formulas share their generators.

The result is for testing against 0, not for reading.
"""

import sympy as sp
from flint import fmpz
from sympy import Expr, I, Rational, S

from symmarkov.algebra.arithmetic.tidy import tidy
from symmarkov.algebra.proofs.roots import quick_factors
from symmarkov.algebra.proofs.signs import Assumptions

_LONGEST_SHIFT = 40
_WAVES = (sp.sin, sp.cos, sp.tan, sp.sinh, sp.cosh, sp.tanh)
_COUNTS = (sp.binomial, sp.gamma, sp.RisingFactorial, sp.FallingFactorial)


def normal_form(expr: Expr, assumptions: Assumptions) -> Expr:
    """An equal expression, wherever both have a value.

    >>> from sympy.abc import n
    >>> normal_form(sp.factorial(n + 1) * 4**n, Assumptions())
    2**(2*n)*(n + 1)*factorial(n)
    """
    if isinstance(expr, sp.Sum):
        return _sum(expr, assumptions)
    if not (expr.is_Add or expr.is_Mul or expr.is_Pow or expr.is_Function) or expr.is_Piecewise:
        return expr
    parts = [normal_form(part, assumptions) for part in expr.args]
    if expr.is_Add or expr.is_Mul:
        return expr.func(*parts)
    if expr.is_Pow:
        return _power(parts[0], parts[1], assumptions)
    return _function(expr.func, parts, assumptions)


def _function(function: type, parts: list[Expr], assumptions: Assumptions) -> Expr:
    parts = [sp.expand_mul(tidy(part)) for part in parts]
    if function in _WAVES:
        wave = function(sp.Dummy())
        return wave.rewrite(sp.exp).replace(sp.exp, lambda u: sp.exp(_put(u, wave, parts[0])))
    if function in _COUNTS:
        return _count(function, parts)
    if function is sp.factorial:
        return _factorial(parts[0])
    if function is sp.log:
        positive, rest = _positive_factors(parts[0], assumptions)
        return sp.Add(sp.log(rest), *(count * sp.log(factor) for factor, count in positive))
    if function is sp.atan:
        return -I * sp.log((1 + I * parts[0]) / sp.sqrt(1 + parts[0] ** 2))
    if function is sp.atan2:
        y, x = parts
        return -I * sp.log((x + I * y) / sp.sqrt(x**2 + y**2))
    if function is sp.acos:
        return -I * sp.log(parts[0] + I * sp.sqrt(1 - parts[0] ** 2))
    return function(*parts)


def _put(exponent: Expr, wave: Expr, angle: Expr) -> Expr:
    return sp.expand_mul(exponent.xreplace({wave.args[0]: angle}))


def _count(function: type, parts: list[Expr]) -> Expr:
    if function is sp.gamma:
        return _factorial(parts[0] - 1)
    n, k = parts
    top = n + k - 1 if function is sp.RisingFactorial else n
    if top.is_Integer and top < 0:
        return function(n, k)
    return _factorial(top) / _factorial(top - k) / (_factorial(k) if function is sp.binomial else 1)


def _factorial(argument: Expr) -> Expr:
    shift, rest = argument.as_coeff_Add()
    if not shift.is_Integer or abs(shift) > _LONGEST_SHIFT:
        return sp.factorial(argument)
    above = sp.Mul(*(rest + i for i in range(1, shift + 1)))
    return sp.factorial(rest) * above / sp.Mul(*(rest - i for i in range(-shift)))


def _power(base: Expr, exponent: Expr, assumptions: Assumptions) -> Expr:
    if exponent.is_Integer:
        return base**exponent
    exponent = sp.expand_mul(tidy(exponent))
    positive, rest = _positive_factors(base, assumptions)
    pieces = [*positive, *(_canonical_factors(rest) if exponent.is_integer else [(rest, 1)])]
    return sp.Mul(*(factor ** (count * exponent) for factor, count in pieces))


def _positive_factors(expr: Expr, assumptions: Assumptions) -> tuple[list[tuple[Expr, Expr]], Expr]:
    """The factors known to be positive, primes included, with their powers; and what is left."""
    constant, factors = quick_factors(expr)
    positive, rest = _primes(abs(constant)), sp.sign(constant)
    for factor, count in factors:
        sign = assumptions.sign(factor)
        if sign:
            base, exponent = (sign * factor).as_base_exp()
            whole = not exponent.is_extended_real or assumptions.sign(base) != 1
            positive.append((sign * factor, count) if whole else (base, count * exponent))
        rest *= S(sign or factor) ** count
    return positive, tidy(rest)


def _canonical_factors(expr: Expr) -> list[tuple[Expr, Expr]]:
    """Irreducible factors, each always turned the same way, and -1 if that takes it."""
    constant, factors = quick_factors(expr)
    turns = [-1 if factor.could_extract_minus_sign() else 1 for factor, _ in factors]
    pairs = list(zip(turns, factors, strict=True))
    constant *= sp.Mul(*(S(turn) ** count for turn, (_, count) in pairs))
    return [(constant, S.One), *((turn * factor, count) for turn, (factor, count) in pairs)]


def _primes(number: Rational) -> list[tuple[Expr, Expr]]:
    return [
        (sp.Integer(int(prime)), sp.Integer(side * int(count)))
        for whole, side in ((number.p or 1, 1), (number.q, -1))
        for prime, count in fmpz(whole).factor_smooth(16)
    ]


def _sum(total: sp.Sum, assumptions: Assumptions) -> Expr:
    """With a standard name for the index, and constant factors in front."""
    if len(total.limits) != 1:
        return total
    bound, low, high = total.limits[0]
    # No typed name has a blank, and a sum inside this one has a lower number.
    index = sp.Symbol(f"index {len(total.function.atoms(sp.Sum))}", integer=True)
    term = tidy(normal_form(total.function.xreplace({bound: index}), assumptions))
    constant, varying = term.as_independent(index, as_Add=False)
    return constant * sp.Sum(varying, (index, low, high))
