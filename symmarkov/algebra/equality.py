"""Whether an expression is identically zero."""

from sympy import Expr, cos, exp, expand, sin, together


def is_zero(expr: Expr) -> bool:
    """Whether `expr` is proved to be identically 0."""
    if expr.is_Atom:
        return expr == 0
    numerator = together(expr).as_numer_denom()[0]
    if numerator.has(sin, cos):
        numerator = numerator.rewrite([sin, cos], exp)
    return expand(numerator) == 0
