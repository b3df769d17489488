"""An exponential polynomial in one symbol, term by term: c · x^degree · exp(rate · x)."""

from collections import defaultdict
from typing import NamedTuple

import sympy as sp
from sympy import Expr, S, Symbol

from symmarkov.algebra.arithmetic.field import Field
from symmarkov.algebra.arithmetic.tidy import tidy
from symmarkov.algebra.arithmetic.to_sympy import expanded
from symmarkov.algebra.proofs.normal_forms import normal_form
from symmarkov.algebra.proofs.signs import Assumptions


class Mode(NamedTuple):
    """x^degree · exp(rate · x) · wave, where the wave is bounded: 1, (-1)^x, a cosine."""

    rate: Expr
    degree: Expr
    wave: Expr


def fraction(expr: Expr) -> tuple[Expr, Expr]:
    """Numerator and denominator in lowest terms, multiplied out."""
    field = Field([expr])
    element = field.element(expr)
    if not field.generators:
        return expr.as_numer_denom()
    top, bottom = element.numerator, element.denominator
    return expanded(top, field.generators), expanded(bottom, field.generators)


def modes(expr: Expr, x: Symbol, known: Assumptions) -> dict[Mode, Expr] | None:
    """The coefficient of each mode in a multiplied-out sum; None if it has other terms."""
    found: dict[Mode, Expr] = defaultdict(lambda: S.Zero)
    for term in sp.Add.make_args(expr):
        coefficient, varying = term.as_independent(x, as_Add=False)
        rate, degree, wave = S.Zero, S.Zero, S.One
        for factor in sp.Mul.make_args(varying) if varying != 1 else ():
            base, exponent = factor.as_base_exp()
            slope = exponent.diff(x)
            if base == x and exponent.is_Rational:
                degree += exponent
            elif isinstance(base, sp.sin | sp.cos) and exponent.is_Integer and exponent > 0:
                wave *= factor
            elif base.has(x) or slope.has(x) or not (sign := known.sign(base)):
                return None
            else:
                coefficient *= base ** exponent.xreplace({x: S.Zero})
                rate += slope * normal_form(sp.log(sign * base), known)
                wave *= S(sign) ** (slope * x)
        found[Mode(tidy(rate), degree, wave)] += coefficient
    return {mode: total for mode, sum_ in found.items() if (total := tidy(sum_)) != 0}
