"""Proved bounds on constants, by ball arithmetic.

A ball that leaves out 0 proves a sign, which a floating-point value never does.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache, reduce
from math import prod

import sympy as sp
from flint import acb, acb_poly, arb, ctx, fmpq, fmpq_poly
from sympy import CRootOf, Expr, Poly, Rational, RootSum, S, Symbol

from symmarkov.algebra.arithmetic.to_sympy import rational

Values = Mapping[Symbol, Rational]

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
    sp.atan2: lambda y, x: acb(arb.atan2(y.real, x.real)),
    sp.conjugate: acb.conjugate,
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


def enclosures(
    number: Expr, precisions: tuple[int, ...] = _PRECISIONS, at: Values | None = None
) -> Iterator[acb]:
    """Ever smaller balls around the value; none if a symbol has no value or a function no ball."""
    for bits in precisions:
        try:
            with ctx.workprec(bits):
                ball = _ball(number, at or {}, {})
        except _Unknown:
            return
        if ball.is_finite():
            yield ball


def bounds(number: Expr, digits: int, at: Values | None = None) -> tuple[Rational, Rational] | None:
    """Rationals on either side of a real constant that agree to `digits` significant digits.

    If the constant cannot be told from 0, they agree to that many decimals instead. `at` gives
    values to symbols, far more quickly than substituting does.

    >>> low, high = bounds(sp.sqrt(2), 10)
    >>> low**2 < 2 < high**2, high - low < Rational(1, 10**10)
    (True, True)
    """
    if number.is_Rational:
        return number, number
    found = None
    for ball in enclosures(number, tuple(bits + 4 * digits for bits in _PRECISIONS[:3]), at):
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


def _ball(number: Expr, at: Values, known: dict[Expr, acb]) -> acb:
    number = at.get(number, number)
    if number.is_Rational:
        return acb(fmpq(number.p, number.q))
    if number not in known:
        if function := _FUNCTIONS.get(type(number)):
            known[number] = function(*(_ball(part, at, known) for part in number.args))
        elif isinstance(number, CRootOf):
            known[number] = _root(number, ctx.prec)
        elif isinstance(number, RootSum):
            known[number] = _root_sum(number, at, known)
        else:
            known[number] = _ball(_case(number, at), at, known)
    return known[number]


def _case(number: Expr, at: Values) -> Expr:
    """The formula that applies at the point, for what is defined by cases."""
    if isinstance(number, sp.KroneckerDelta) and (value := number.xreplace(at)).is_Rational:
        return value
    for value, condition in number.args if isinstance(number, sp.Piecewise) else ():
        if (truth := condition.xreplace(at)) is S.true:
            return value
        if truth is not S.false:
            break
    raise _Unknown


@lru_cache(maxsize=256)
def _roots(polynomial: Poly, bits: int) -> list[acb]:
    """Each root as often as it occurs, the real ones first if the coefficients are rational."""
    coefficients = polynomial.all_coeffs()
    if all(c.is_Rational for c in coefficients):
        roots = flint_polynomial(polynomial).complex_roots()
        return [ball for ball, count in roots for _ in range(count)]
    try:
        with ctx.workprec(2 * bits):
            balls = acb_poly([_ball(c, {}, {}) for c in reversed(coefficients)])
            return balls.roots(tol=arb(2) ** -bits, maxprec=8 * bits)
    except ValueError:  # A multiple root cannot be isolated from inexact coefficients.
        raise _Unknown from None


@lru_cache(maxsize=256)
def _root(root: CRootOf, bits: int) -> acb:
    balls = _roots(root.poly, bits)
    real = [ball for ball in balls if ball.imag.is_zero()]
    if root.index < len(real):
        return real[root.index]
    # Only sympy knows how it numbers the complex roots, so ask it roughly where this one is.
    for digits in (2, 6, 20):
        error = Rational(1, 10**digits)
        near = _ball(root.eval_rational(error, error), {}, {})
        box = near + acb(arb(0, fmpq(1, error.q)), arb(0, fmpq(1, error.q)))
        if len(close := [ball for ball in balls if ball.overlaps(box)]) == 1:
            return close[0]
    raise _Unknown


def _root_sum(total: RootSum, at: Values, known: Mapping[Expr, acb]) -> acb:
    (variable,), polynomial = total.fun.variables, total.poly
    if polynomial.free_symbols - {polynomial.gen}:
        polynomial = Poly([c.xreplace(at) for c in polynomial.all_coeffs()], polynomial.gen)
    outer = {key: ball for key, ball in known.items() if not key.has(variable)}
    roots = _roots(polynomial, ctx.prec)
    return sum((_ball(total.fun.expr, at, {**outer, variable: root}) for root in roots), acb(0))
