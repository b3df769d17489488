"""A formula as a textbook writes it. Of several equal layouts, the shortest is chosen."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import count

from sympy import Add, Basic, Dummy, Expr, Piecewise, Pow, Product, S, Sum, Symbol, exp, ordered

from symmarkov.algebra.series.monomials import with_binomials, written_term
from symmarkov.algebra.series.terms import (
    ONE,
    Monomial,
    Terms,
    formula_of,
    is_defined,
    is_divisor,
    is_plain,
    product_of,
    terms_of,
)
from symmarkov.algebra.signs import Assumptions
from symmarkov.algebra.tidy import Signs, tidy

# Beyond this many terms no layout is readable, so none is searched for.
_MOST_TERMS = 6
_RATIO = Dummy("rho", positive=True)


def written(formula: Expr, assumptions: Assumptions | None = None) -> Expr:
    """The same value, laid out for reading.

    >>> from sympy import symbols
    >>> (a, b), K = symbols("a b", positive=True), Symbol("K", integer=True)
    >>> written(b / (b - a) - a ** (K + 1) / b**K / (b - a))
    (1 - (a/b)**(K + 1))/(-a/b + 1)
    """
    if is_plain(formula):
        return tidy(formula, assumptions)
    if not is_defined(formula) or formula in (S.Infinity, S.NegativeInfinity):
        return formula
    return _in_ratio(_laid_out, [formula], assumptions)


def written_with(name: Expr, top: Expr, bottom: Expr, assumptions: Assumptions) -> Expr:
    """top/bottom, with `name` for 1/bottom."""

    def write(above: Expr, below: Expr, signs: Signs) -> Expr:
        options = _divisions(terms_of(above), terms_of(below))
        return shortest(
            _laid_out(whole + formula_of(rest) * name, signs) for whole, rest in options
        )

    return _in_ratio(write, [top, bottom], assumptions)


def shortest(options: Iterable[Expr]) -> Expr:
    return min(options, key=lambda option: (len(option.atoms(Sum)), option.count_ops()))


def ratio_in(formula: Expr) -> tuple[Symbol, Symbol] | None:
    """The λ and μ of a formula that has a power of λ/μ."""
    for power in ordered(formula.atoms(exp, Pow)):
        base, exponent = power.as_base_exp()
        if not exponent.is_Number and (pair := _symbol_pair(-exponent if base is S.Exp1 else base)):
            return pair
    return None


def _symbol_pair(ratio: Expr) -> tuple[Symbol, Symbol] | None:
    top, bottom = ratio.as_numer_denom()
    return (top, bottom) if all(s.is_Symbol and not s.is_integer for s in (top, bottom)) else None


def with_letters(formula: Basic, taken: Iterable[str]) -> Basic:
    """With k, j, i, ... for the variables of sums and products, outermost first."""
    taken = {*taken, *(symbol.name for symbol in formula.atoms(Symbol) if not symbol.is_Dummy)}
    taken |= {symbol.name for symbol in formula.free_symbols}
    names = (name for i in count() for name in ([*"kjimlr"] if i == 0 else [f"k_{i}"]))
    letters = (Symbol(name, integer=True) for name in names if name not in taken)
    known: list[Symbol] = []

    def renamed(part: Basic, depth: int) -> Basic:
        if not part.has(Sum, Product):
            return part
        if not isinstance(part, Sum | Product):
            return part.func(*(renamed(argument, depth) for argument in part.args))
        known.extend(next(letters) for _ in range(depth + len(part.limits) - len(known)))
        new = {
            old: known[depth + i] for i, old in enumerate(reversed(part.variables)) if old.is_Dummy
        }
        return part.func(renamed(part.function, depth + len(part.limits)), *part.limits).xreplace(
            new
        )

    return renamed(formula, 0)


@dataclass(frozen=True)
class _SignsInRatio:
    assumptions: Assumptions
    meaning: dict[Expr, Expr]

    def sign(self, expression: Expr) -> int | None:
        return self.assumptions.sign(expression.xreplace(self.meaning))


def _in_ratio(write: Callable[..., Expr], formulas: list[Expr], known: Assumptions | None) -> Expr:
    """Where λ/μ is raised to a power, the rest is written in λ/μ too: (1 − λ/μ)(λ/μ)ⁿ."""
    known = known or Assumptions()
    first_try = write(*formulas, known)
    if not (pair := ratio_in(first_try)):
        return first_try
    top, bottom = pair
    meaning = {_RATIO: top / bottom}
    in_ratio = (formula.xreplace({top: _RATIO * bottom}) for formula in formulas)
    return write(*in_ratio, _SignsInRatio(known, meaning)).xreplace(meaning)


def _laid_out(formula: Expr, signs: Signs) -> Expr:
    if formula.has(Piecewise):
        return formula
    terms = terms_of(formula)
    if formula.has(Product):
        terms = terms_of(Add(*(c * with_binomials(m, signs) for m, c in terms.items())))
    by_divisors: dict[Monomial, dict[Monomial, Expr]] = {}
    for monomial, coefficient in terms.items():
        divisors = frozenset(power for power in monomial if is_divisor(*power))
        by_divisors.setdefault(divisors, {})[monomial - divisors] = coefficient
    whole = formula_of(by_divisors.pop(ONE, {}))
    if len(by_divisors) == 1:
        ((divisors, top),) = by_divisors.items()
        return shortest(_with_fraction(whole, top, divisors, signs))
    fractions = (_fraction(top, divisors, signs) for divisors, top in by_divisors.items())
    return Add(_sum(terms_of(whole), signs), *fractions)


def _with_fraction(whole: Expr, top: Terms, divisors: Monomial, signs: Signs) -> Iterator[Expr]:
    options: Iterable[tuple[Expr, Terms]] = [(S.Zero, top)]
    if [power for _, power in divisors] == [-1]:
        options = _divisions(top, terms_of(1 / product_of(divisors)))
    for more, rest in options:
        yield _sum(terms_of(whole + more), signs) + _fraction(rest, divisors, signs)


def _divisions(top: Terms, bottom: Terms) -> list[tuple[Expr, Terms]]:
    """Ways to write top = whole·bottom + rest, with no more terms than before."""
    options = [(S.Zero, top)]
    if len(top) * len(bottom) > _MOST_TERMS**2:
        return options
    lead = _in_order(bottom)[0]
    exact = [(monomial, lead) for monomial in _in_order(top) if len(top) == len(bottom)]
    for above, below in dict.fromkeys([(m, m) for m in _in_order(bottom) if m in top] + exact):
        whole = top[above] * product_of(above) / (bottom[below] * product_of(below))
        rest = terms_of(formula_of(top) - whole * formula_of(bottom))
        if not rest:
            return [(whole, rest)]
        if above == below and (len(rest) < len(top) or product_of(above).has(Sum)):
            options.append((whole, rest))
    return options


def _fraction(top: Terms, divisors: Monomial, signs: Signs) -> Expr:
    above, below = formula_of(top), S.One
    for base, power in divisors:
        unit, normal = _normalised(terms_of(base), signs)
        above, below = above * unit**power, below * normal**-power
    return _sum(terms_of(above), signs) / below


def _normalised(terms: Terms, signs: Signs) -> tuple[Expr, Expr]:
    """A divisor as unit·normal, such as μ/(μ − λ) times 1 − ρᴷ⁺¹."""
    units = [S.One]
    for monomial in _in_order(terms)[:_MOST_TERMS]:
        own = product_of(monomial)
        units += [
            terms[monomial] * (1 if own.has(Sum) else own),
            1 / terms[monomial].as_numer_denom()[1],
        ]
    formula = formula_of(terms)
    options = {_flat(terms_of(formula / unit), signs): unit for unit in dict.fromkeys(units)}
    best = shortest(options)
    return options[best], best


def _in_order(terms: Terms) -> list[Monomial]:
    return list(ordered(terms, keys=lambda monomial: (len(monomial), str(product_of(monomial)))))


def _flat(terms: Terms, signs: Signs) -> Expr:
    return Add(*(written_term(c, monomial, signs) for monomial, c in terms.items()))


def _sum(terms: Terms, signs: Signs) -> Expr:
    if not 1 < len(terms) <= _MOST_TERMS:
        return _flat(terms, signs)
    return shortest(_layouts(terms, signs))


def _layouts(terms: Terms, signs: Signs) -> Iterator[Expr]:
    yield _flat(terms, signs)
    shared = frozenset.intersection(*terms)
    coefficients = [terms[monomial] for monomial in _in_order(terms)]
    for factor in dict.fromkeys([*coefficients, 1 / coefficients[0].as_numer_denom()[1], S.One]):
        inner = {monomial - shared: tidy(c / factor) for monomial, c in terms.items()}
        yield written_term(factor, shared, signs) * _flat(inner, signs)
    if ONE in terms:
        rest = {monomial: c for monomial, c in terms.items() if monomial}
        yield tidy(terms[ONE], signs) + _sum(rest, signs)
        if len(rest) == 1:  # a + b·x is (a + b) − b·(1 − x)
            ((monomial, c),) = rest.items()
            yield tidy(terms[ONE] + c, signs) + tidy(-c, signs) * (
                1 - written_term(S.One, monomial, signs)
            )
