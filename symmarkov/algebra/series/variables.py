"""The variables of sums and products in a finished formula."""

from collections.abc import Iterable
from itertools import chain, count

from sympy import Basic, Expr, Max, Min, Product, Sum, Symbol


def with_letters(formula: Basic, taken: Iterable[str]) -> Basic:
    """With k, j, i, ... for the variables, outermost first. No name in use is chosen."""
    taken = {*taken, *(symbol.name for symbol in formula.free_symbols)}
    taken |= {symbol.name for symbol in formula.atoms(Symbol) if not symbol.is_Dummy}
    names = chain("kjimlr", (f"k_{i}" for i in count(1)))
    unused = (Symbol(name, integer=True) for name in names if name not in taken)
    letters: list[Symbol] = []

    def renamed(part: Basic, depth: int) -> Basic:
        if not part.has(Sum, Product):
            return part
        if not isinstance(part, Sum | Product):
            return part.func(*(renamed(argument, depth) for argument in part.args))
        inner = depth + len(part.limits)
        letters.extend(next(unused) for _ in range(inner - len(letters)))
        pairs = zip(reversed(part.variables), letters[depth:], strict=False)
        whole = part.func(renamed(part.function, inner), *part.limits)
        return whole.xreplace({old: new for old, new in pairs if old.is_Dummy})

    return renamed(formula, 0)


def with_fixed_limits(formula: Basic) -> Basic:
    """Let no inner sum's limits depend on an outer variable; a factor of 0 or 1 does their work.

    sympy's `doit` starts with the inner sum, and with a symbol in its limits it may never finish,
    even after numbers are put in for everything else.
    """
    if not formula.has(Sum):
        return formula
    if not isinstance(formula, Sum):
        return formula.func(*map(with_fixed_limits, formula.args))
    *inner_limits, outer = formula.limits
    term = Sum(formula.function, *inner_limits) if inner_limits else formula.function
    if outer[2].is_infinite:
        return formula
    return Sum(with_fixed_limits(_widened(term, *outer)), outer)


def _widened(term: Expr, outer: Symbol, low: Expr, high: Expr) -> Expr:
    if not (term.has(Sum) and term.has(outer)):
        return term
    if not isinstance(term, Sum):
        return term.func(*(_widened(part, outer, low, high) for part in term.args))
    *inner_limits, (variable, first, last) = term.limits
    if last.is_infinite or not {first.diff(outer), last.diff(outer)} <= {0, 1}:
        return term
    body = Sum(term.function, *inner_limits) if inner_limits else term.function
    for gap in (variable - first, last - variable):
        body *= Max(0, Min(1, gap + 1)) if gap.has(outer) else 1
    return Sum(body, (variable, first.xreplace({outer: low}), last.xreplace({outer: high})))
