"""Proved bounds on constants, by ball arithmetic.

A ball that leaves out 0 proves a sign, which a floating-point value never does.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache, reduce
from math import prod

import sympy as sp
from flint import acb, arb, ctx, fmpq, fmpq_poly
from sympy import CRootOf, Expr, Poly, Rational, RootSum, S

from symmarkov.algebra.to_sympy import rational

# Bits. Each is tried only when the one before it was not enough.
_PRECISIONS = (64, 256, 2048, 16384)
# Ends are written out as fractions, which 10^(10^9) does not allow.
_LARGEST_EXPONENT = 10**6

_FUNCTIONS: dict[type, Callable[..., acb]] = {
    sp.Add: lambda *terms: sum(terms, acb(0)),
    sp.Mul: lambda *factors: prod(factors, start=acb(1)),
    sp.Pow: lambda base, exponent: base**exponent,
    sp.exp: acb.exp,
    sp.log: acb.log,
    sp.sin: acb.sin,
    sp.cos: acb.cos,
    sp.tan: acb.tan,
    sp.sinh: acb.sinh,
    sp.cosh: acb.cosh,
    sp.atan: acb.atan,
    sp.acos: acb.acos,
    sp.asin: acb.asin,
    sp.gamma: acb.gamma,
    sp.factorial: lambda z: (z + 1).gamma(),
    sp.binomial: lambda n, k: (n + 1).gamma() * (k + 1).rgamma() * (n - k + 1).rgamma(),
    sp.zeta: acb.zeta,
    sp.besseli: lambda order, z: z.bessel_i(order),
    sp.lowergamma: lambda s, z: z.gamma_lower(s),
    sp.uppergamma: lambda s, z: z.gamma_upper(s),
    sp.Abs: lambda z: acb(abs(z)),
    sp.re: lambda z: acb(z.real),
    sp.im: lambda z: acb(z.imag),
    sp.floor: lambda z: acb(z.real.floor()),
    sp.ceiling: lambda z: acb(z.real.ceil()),
    sp.Min: lambda *values: acb(reduce(arb.min, (z.real for z in values))),
    sp.Max: lambda *values: acb(reduce(arb.max, (z.real for z in values))),
    type(S.Pi): acb.pi,
    type(S.Exp1): lambda: acb(1).exp(),
    type(S.ImaginaryUnit): lambda: acb(0, 1),
}


class _Unknown(Exception):
    """The expression holds something that has no ball."""


def enclosures(number: Expr, precisions: tuple[int, ...] = _PRECISIONS) -> Iterator[acb]:
    """Ever smaller balls around a constant; none if it holds a symbol or an unknown function."""
    for bits in precisions:
        try:
            with ctx.workprec(bits):
                ball = _ball(number, {})
        except _Unknown:
            return
        if ball.is_finite():
            yield ball


def bounds(number: Expr, digits: int) -> tuple[Rational, Rational] | None:
    """Rationals on either side of a real constant that agree to `digits` significant digits.

    If the constant cannot be told from 0, they agree to that many decimals instead.

    >>> low, high = bounds(sp.sqrt(2), 10)
    >>> low**2 < 2 < high**2, high - low < Rational(1, 10**10)
    (True, True)
    """
    if number.is_Rational:
        return number, number
    found = None
    for ball in enclosures(number, tuple(bits + 4 * digits for bits in _PRECISIONS[:3])):
        if not ball.imag.contains(0) or (ends := real_ends(ball)) is None:
            return None
        low, high = (rational(end.p, end.q) for end in ends)
        if (high - low) * 10**digits <= min(abs(low), abs(high)):
            return low, high
        if low <= 0 <= high and (high - low) * 10**digits <= 1:
            found = low, high
    return found


def real_ends(ball: acb) -> tuple[fmpq, fmpq] | None:
    """Exact bounds on the real part, unless they are too long to write out."""
    parts = [ball.real.mid().man_exp(), ball.real.rad().man_exp()]
    if any(abs(exponent) > _LARGEST_EXPONENT for _, exponent in parts):
        return None
    middle, radius = (mantissa * fmpq(2) ** int(exponent) for mantissa, exponent in parts)
    return middle - radius, middle + radius


def flint_polynomial(polynomial: Poly) -> fmpq_poly:
    """A sympy polynomial with rational coefficients, in FLINT's type."""
    return fmpq_poly([fmpq(c.p, c.q) for c in reversed(polynomial.all_coeffs())])


def _ball(number: Expr, known: dict[Expr, acb]) -> acb:
    if number.is_Rational:
        return acb(fmpq(number.p, number.q))
    if number not in known:
        if isinstance(number, CRootOf):
            known[number] = _root(number, ctx.prec)
        elif isinstance(number, RootSum):
            known[number] = _root_sum(number, known)
        elif function := _FUNCTIONS.get(type(number)):
            known[number] = function(*(_ball(part, known) for part in number.args))
        else:
            raise _Unknown
    return known[number]


@lru_cache(maxsize=256)
def _root(root: CRootOf, bits: int) -> acb:
    balls = [ball for ball, _ in flint_polynomial(root.poly).complex_roots()]
    real = [ball for ball in balls if ball.imag.is_zero()]
    if root.index < len(real):
        return real[root.index]
    # Only sympy knows how it numbers the complex roots, so ask it roughly where this one is.
    for digits in (2, 6, 20):
        error = Rational(1, 10**digits)
        near = _ball(root.eval_rational(error, error), {})
        box = near + acb(arb(0, fmpq(1, error.q)), arb(0, fmpq(1, error.q)))
        if len(close := [ball for ball in balls if ball.overlaps(box)]) == 1:
            return close[0]
    raise _Unknown


def _root_sum(total: RootSum, known: Mapping[Expr, acb]) -> acb:
    if not all(c.is_Rational for c in total.poly.all_coeffs()):
        raise _Unknown
    (variable,) = total.fun.variables
    outer = {key: ball for key, ball in known.items() if not key.has(variable)}
    terms = (
        count * _ball(total.fun.expr, {**outer, variable: root})
        for root, count in flint_polynomial(total.poly).complex_roots()
    )
    return sum(terms, acb(0))
