"""Find the generators in which some expressions are rational functions.

Whatever is not a sum, a product or a rational number is split into powers `base ** (c * term)`
with rational c. Powers with the same base and term share a generator, so that `exp(-2*x)` is the
square of `exp(-x)`, `p**(n + 1)` is `p**n * p`, and `sqrt(6)` is `sqrt(2) * sqrt(3)`.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import reduce
from typing import NamedTuple

from flint import fmpz
from sympy import Add, Expr, Integer, Pow, Rational, S, default_sort_key, expand_mul

# exp(x/997) and exp(x) are better off as two generators than as a polynomial of degree 997.
_HIGHEST_SHARED_POWER = 200


class Power(NamedTuple):
    """`base ** (multiple * term + shift)`. Only a generator has a shift."""

    base: Expr
    term: Expr
    multiple: Rational
    shift: int = 0

    @property
    def value(self) -> Expr:
        return self.base ** (self.multiple * self.term + self.shift)

    @property
    def is_arithmetic(self) -> bool:
        """Whether this is a whole power of a sum, a product or a number: it needs no generator."""
        return self.term is S.One and self.multiple.is_Integer and is_compound(self.base)

    @property
    def is_surd(self) -> bool:
        """Whether this is a root, some power of which is arithmetic."""
        return self.term is S.One and not self.multiple.is_Integer and is_compound(self.base)

    @property
    def is_plain_root(self) -> bool:
        """Whether this is the square root of an integer, to some odd power."""
        return self.is_surd and self.base.is_Integer and self.multiple.q == 2


def is_compound(expression: Expr) -> bool:
    """Whether `expression` is a sum, a product or a rational number."""
    return expression.is_Add or expression.is_Mul or expression.is_Rational


def powers(expression: Expr) -> Iterator[Power]:
    """The powers whose product is `expression`, which is not compound."""
    base, exponent = expression.as_base_exp()
    if exponent is S.One or base is S.Zero or (base.is_Pow and not exponent.is_Integer):
        yield Power(expression, S.One, S.One)
        return
    for part in Add.make_args(exponent if exponent.is_Atom else expand_mul(exponent)):
        multiple, term = part.as_coeff_Mul(rational=True)
        if part.is_Rational and base.is_Integer and base > 1:
            for prime, count in fmpz(base.p).factor_smooth(16):
                yield Power(Integer(int(prime)), term, multiple * int(count))
        else:
            yield Power(base, term, multiple)


def find_generators(expressions: Iterable[Expr]) -> list[Power]:
    """The generators in a fixed order, each surd before whatever is under its root."""
    multiples: dict[tuple[Expr, Expr], set[Rational]] = defaultdict(set)
    pending = list({expression for expression in expressions if not expression.is_Rational})
    seen = set()
    while pending:
        expression = pending.pop()
        if expression.is_Rational or expression in seen:
            continue
        seen.add(expression)
        if is_compound(expression):
            pending.extend(expression.args)
            continue
        for power in powers(expression):
            if power.is_arithmetic or power.is_surd:
                pending.append(power.base)
            if not power.is_arithmetic:
                multiples[power.base, power.term].add(power.multiple)
    shifts = _shifts(seen)
    found = [
        Power(base, term, unit, shifts.get((base, unit * term), 0))
        for (base, term), group in multiples.items()
        for unit in _units(group, keeps_base=term is S.One and base is not S.Exp1)
    ]
    return sorted(found, key=_order)


def _shifts(expressions: Iterable[Expr]) -> dict[tuple[Expr, Expr], int]:
    """The lowest k in `sum ** (x + k)`. `(1 - p)**n / (1 - p)` would have a false pole at p = 1."""
    shifts: dict[tuple[Expr, Expr], int] = {}
    for expression in expressions:
        if expression.is_Pow and expression.base.is_Add and expression.exp.is_Add:
            shift, rest = expression.exp.as_coeff_Add()
            if shift.is_Integer and shift < shifts.get((expression.base, rest), 0):
                shifts[expression.base, rest] = int(shift)
    return shifts


def _units(multiples: set[Rational], keeps_base: bool) -> set[Rational]:
    """Few numbers, and mostly one, such that each multiple is a whole number of one of them."""
    if keeps_base and all(multiple.is_Integer for multiple in multiples):
        return {S.One}
    unit = abs(reduce(Rational.gcd, multiples))
    if max(map(abs, multiples)) > _HIGHEST_SHARED_POWER * unit:
        return {Rational(1, multiple.q) for multiple in multiples} if keeps_base else multiples
    if keeps_base:
        return {Rational(1, unit.q)}
    return {-unit if max(multiples) < 0 else unit}


def _order(power: Power) -> tuple[object, ...]:
    nesting = len(power.base.atoms(Pow)) + (not power.base.is_Rational) if power.is_surd else -1
    return -nesting, default_sort_key(power.value)
