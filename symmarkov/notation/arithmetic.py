"""sympy's operations behind size guards.

sympy works out `9**9**9` or `factorial(10**9)` the moment it is asked to, and cannot be stopped.
So the size of each result is estimated first, and one formula has one budget of work.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import product
from typing import Any

import sympy
from sympy import Add, Basic, Expr, Integer, Mul, Pow, Product, Rational, S, Sum, Symbol

from symmarkov import limits
from symmarkov.errors import InputError, LimitExceeded

# In operations on small numbers: a second or two.
_WORK = 200_000
# Roots are simplified by factoring, which is slow long before the digits run out.
_RADICAND_DIGITS = 1000
_LARGEST_ARGUMENT = 10**18
_MOST_LEADING = 7
_GROWING = (sympy.exp, sympy.sinh, sympy.cosh, sympy.tanh, sympy.sin, sympy.cos, sympy.tan)
_WITH_LIMITS = (sympy.Min, sympy.Max, sympy.Abs, sympy.exp, sympy.log, sympy.KroneckerDelta)
_OF_UNKNOWN_SIGN = (sympy.acos, sympy.asin, sympy.RisingFactorial, sympy.FallingFactorial)
_ROUNDING = (sympy.floor, sympy.ceiling, sympy.Mod)
_COUNTING = (sympy.binomial, sympy.RisingFactorial, sympy.FallingFactorial)
# The ways in which sympy says that a function has no value at its arguments.
_REFUSALS = (
    *(ArithmeticError, ValueError, TypeError, IndexError, NotImplementedError),
    sympy.BasePolynomialError,
)


class Undefined(InputError):
    """A division by zero, or another operation that has no real value."""


def _digits(number: Rational) -> float:
    return math.log10(max(abs(number.p), number.q))


def _magnitude(value: Expr) -> Any:
    """Roughly the absolute value of a finite number; else that of the largest number in it."""
    if value.is_Rational:
        return abs(value)
    if value.is_number and not value.has(Sum, Product):
        size = abs(value.evalf(5))
        return size if size.is_Float else S.Zero
    return max(map(abs, value.atoms(Rational)), default=S.Zero)


def _refuse_digits(digits: Any, what: str) -> None:
    if digits > limits.INPUT_DIGITS:
        raise LimitExceeded(f"{what} would have more than {limits.INPUT_DIGITS:,} digits.")


def _guard_power(base: Expr, exponent: Expr) -> None:
    if base in (S.Zero, S.One, S.NegativeOne):
        return
    size = _magnitude(exponent if exponent.is_number else exponent.as_coeff_Add()[0])
    for factor in Mul.make_args(base):
        inner, power = factor.as_base_exp()
        if factor.is_Rational:
            inner, power = factor, S.One
        if inner is S.Exp1:
            _guard_function(sympy.exp, [power * exponent])
        elif inner.is_Rational:
            whole = Integer(abs(exponent.p)) if exponent.is_Rational else size
            _refuse_digits(_digits(inner) * whole * max(_magnitude(power), 1), "A power")
            if not exponent.is_Integer and exponent.is_number and _digits(inner) > _RADICAND_DIGITS:
                raise LimitExceeded(f"A root is taken of more than {_RADICAND_DIGITS:,} digits.")
        elif size * max(_magnitude(power), 1) > limits.DEGREE:
            raise LimitExceeded(f"A power has a degree of more than {limits.DEGREE:,}.")
        elif inner.is_number and (scale := _magnitude(inner)):
            _refuse_digits(abs(sympy.log(scale)) / 2.3 * size, "A power")


def _guard_counting(head: Any, top: Expr, count: Expr) -> None:
    """Binomials and rising or falling factorials are products of `count` factors."""
    if head is sympy.binomial and top.is_Integer and count.is_Integer and top >= 0:
        count = max(min(count, top - count), S.Zero)
    if not count.is_number:
        return
    if not count.is_Integer:
        _guard_function(sympy.factorial, [abs(top) + abs(count)])
    elif top.is_Rational:
        _refuse_digits(abs(count) * (_digits(top) + _digits(count)) / 2, "A product")
    elif abs(count) > (20 if top.is_number else 200):
        raise LimitExceeded("A binomial or factorial has too many factors to multiply out.")


def refuse_endless(*values: Expr) -> None:
    """sympy would try to add up an infinite series of numbers, to learn its sign."""
    series = (part for value in values for part in value.atoms(Sum, Product))
    if any(part.is_number for part in series):
        raise LimitExceeded("An infinite sum of numbers cannot stand here. Give its value.")


@contextmanager
def refusals() -> Iterator[None]:
    """sympy's ways of saying that something has no value, as our own."""
    try:
        yield
    except InputError:
        raise
    except _REFUSALS:
        raise Undefined("The value is not defined.") from None


def _guard_domain(head: Any, arguments: Sequence[Expr]) -> None:
    """sympy may never come back from these."""
    if head not in _WITH_LIMITS and any(part in (S.Infinity, -S.Infinity) for part in arguments):
        raise Undefined(f"{head.__name__} has no value at infinity.")
    refuse_endless(*arguments)
    is_plain = all(part.is_extended_real for part in arguments if part.is_number)
    if (head is sympy.atan2 or head in _ROUNDING) and not is_plain:
        raise LimitExceeded(f"{head.__name__} needs a number that is plainly real.")
    if head is sympy.atan2 and any(part.has(*_OF_UNKNOWN_SIGN) for part in arguments):
        raise LimitExceeded("atan2 cannot tell the signs of these arguments.")


def _guard_function(head: Any, arguments: Sequence[Expr]) -> None:
    first = arguments[0]
    if head in (sympy.factorial, sympy.gamma) and first.is_number:
        size = float(min(_magnitude(first), _LARGEST_ARGUMENT))
        _refuse_digits(size * math.log10(max(size / math.e, 1)), "A factorial")
    elif head in _COUNTING:
        _guard_counting(head, *arguments)
    elif head is sympy.harmonic and first.is_number:
        terms = max(_magnitude(first), first.q if first.is_Rational else 1)
        if terms * max(_magnitude(arguments[-1]) if arguments[1:] else 1, 1) > limits.DEGREE:
            raise LimitExceeded(f"A harmonic number has more than {limits.DEGREE:,} terms.")
    elif head in _GROWING:
        if first.is_number and _magnitude(first) > _LARGEST_ARGUMENT:
            raise LimitExceeded(f"The argument of {head.__name__} is too large.")
        for term in Add.make_args(first) if head is sympy.exp else ():
            for logarithm in term.atoms(sympy.log):  # exp(n log 2) turns into 2**n
                _guard_power(logarithm.args[0], term.as_coeff_Mul()[0])
    elif head in _ROUNDING:
        irrational = [part for part in arguments if not part.is_Rational]
        if any(_magnitude(part) > _LARGEST_ARGUMENT for part in irrational):
            raise LimitExceeded(f"The argument of {head.__name__} is too large.")


class Calculator:
    """Builds one formula. With `real`, every step on the way has to be real too."""

    def __init__(self, *, real: bool = True, size: int = 0) -> None:
        self.real = real
        self.work_left = _WORK + 20 * size  # A long formula is allowed its length.

    def _spend(self, work: float) -> None:
        self.work_left -= int(work)
        if self.work_left < 0:
            raise LimitExceeded("The formula takes too many steps to work out.")

    def _checked(self, value: Expr) -> Expr:
        if value is S.NaN or value is S.ComplexInfinity or isinstance(value, sympy.AccumBounds):
            raise Undefined("The value is not defined.")
        coefficient = value.as_coeff_Mul()[0]
        digits = _digits(coefficient) if coefficient.is_Rational else 0
        _refuse_digits(digits, "A number")
        self._spend((1 if value.is_Rational else 10 + len(value.args)) + (digits / 1000) ** 2)
        return value

    def add(self, terms: Iterable[Expr]) -> Expr:
        constant, others = S.Zero, []
        for term in terms:
            if term.is_Rational:
                constant = self._checked(constant + term)
            else:
                others.append(term)
        return self._checked(Add(constant, *others)) if others else constant

    def multiply(self, factors: Iterable[Expr]) -> Expr:
        constant, others = S.One, []
        for factor in factors:
            coefficient, rest = factor.as_coeff_Mul(rational=True)
            constant = self._checked(constant * coefficient)
            if rest is not S.One:
                others.append(rest)
        return self._checked(Mul(constant, *others)) if others else constant

    def power(self, base: Expr, exponent: Expr) -> Expr:
        if base is S.Exp1:
            return self.apply(sympy.exp, [exponent])
        refuse_endless(exponent)
        _guard_power(base, exponent)
        if base is S.Zero and exponent.is_extended_negative:
            raise Undefined("There is a division by zero.")
        if self.real and exponent.is_integer is False and base.is_extended_negative:
            raise Undefined("The root of a negative number is not real.")
        value = Pow(base, exponent)
        is_lost = exponent.is_infinite and value.has(S.NaN, S.ComplexInfinity)
        return self._checked(S.NaN if is_lost else value)

    def apply(self, head: Any, arguments: Sequence[Expr]) -> Expr:
        if head is sympy.sqrt:
            return self.power(arguments[0], S.Half)
        _guard_domain(head, arguments)
        _guard_function(head, arguments)
        if head in (sympy.Min, sympy.Max):
            self._spend(20 * sum(not part.is_Rational for part in arguments) ** 2)
        try:
            value = head(*arguments)
        except _REFUSALS:
            value = S.NaN
        is_complex = self.real and head in (sympy.log, sympy.asin, sympy.acos)
        if value.has(S.NaN, S.ComplexInfinity) or (is_complex and value.is_extended_real is False):
            raise Undefined(f"{head.__name__} has no real value there.")
        return self._checked(value)

    def series(self, head: Any, term: Expr, index: Symbol, low: Expr, high: Expr) -> Expr:
        """A `Sum` or `Product`, written out if it has a known number of terms."""
        refuse_endless(low, high)
        if any(end.is_number and end.is_finite and not end.is_Integer for end in (low, high)):
            raise InputError("The limits of a sum or product must be whole numbers.")
        if low is S.Infinity or high is S.NegativeInfinity:
            return S.Zero if head is Sum else S.One
        if not (low.is_Integer and high.is_Integer):
            return head(term, (index, low, high))
        if high - low > self.work_left:
            raise LimitExceeded("A sum or product has too many terms to write out.")
        terms = (self.rebuild(term, {index: Integer(k)}) for k in range(low, high + 1))
        return self.add(terms) if head is Sum else self.multiply(terms)

    def progression(self, first: Sequence[Expr], last: Expr) -> Expr | None:
        """The sum `1 + r + ... + r^K`, if `last` gives the terms before the dots at small K."""
        counts = sorted((symbol for symbol in last.free_symbols if symbol.is_integer), key=str)
        index = sympy.Dummy("k", integer=True, nonnegative=True)
        for count, end in product(counts, range(-1, _MOST_LEADING)):
            matched = 0
            with suppress(Undefined):
                for term, k in zip(reversed(first), range(end, -3, -1), strict=False):
                    if self.rebuild(last, {count: Integer(k)}) != term:
                        break
                    matched += 1
            if matched >= min(2, len(first)):
                start = end - matched + 1
                rest = Sum(last.xreplace({count: index + start}), (index, 0, count - start))
                return self.add([*first[:-matched], rest])
        return None

    def rebuild(self, expr: Basic, values: Mapping[Basic, Basic]) -> Basic:
        """`expr` with `values` put in, worked out from the leaves up."""
        self._spend(1)
        if expr in values:
            return values[expr]
        if not expr.args or isinstance(expr, sympy.CRootOf):
            return expr
        if isinstance(expr, sympy.Piecewise):
            return self._rebuild_cases(expr, values)
        if isinstance(expr, Sum | Product):
            return self._rebuild_series(expr, values)
        if isinstance(expr, sympy.RootSum):
            return expr.subs(values, simultaneous=True)
        parts = [self.rebuild(part, values) for part in expr.args]
        if expr.is_Add:
            return self.add(parts)
        if expr.is_Mul:
            return self.multiply(parts)
        if expr.is_Pow:
            return self.power(*parts)
        if isinstance(expr, Expr):
            return self.apply(expr.func, parts)
        return expr.func(*parts)

    def _rebuild_cases(self, expr: Expr, values: Mapping[Basic, Basic]) -> Expr:
        """A case that does not apply is never worked out: it may well be 0/0."""
        pieces = []
        for value, condition in expr.args:
            holds = self.rebuild(condition, values)
            if holds is not S.false:
                pieces.append((self.rebuild(value, values), holds))
            if holds is S.true:
                break
        return self.cases(pieces)

    def cases(self, pieces: Sequence[tuple[Expr, Basic]]) -> Expr:
        if not pieces:
            raise Undefined("None of the cases applies.")
        self._spend(100 * len(pieces) ** 2)
        return self._checked(sympy.Piecewise(*pieces))

    def _rebuild_series(self, expr: Expr, values: Mapping[Basic, Basic]) -> Expr:
        *inner, (index, low, high) = expr.limits
        term = expr.func(expr.function, *inner) if inner else expr.function
        low, high = self.rebuild(low, values), self.rebuild(high, values)
        outside = {symbol: value for symbol, value in values.items() if symbol != index}
        if low.is_Integer and high.is_Integer and high < low:
            return S.Zero if expr.func is Sum else S.One
        return self.series(expr.func, self.rebuild(term, outside), index, low, high)
