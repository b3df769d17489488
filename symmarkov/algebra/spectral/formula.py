"""A closed form, kept in the pieces from which it is shown to people."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property

from sympy import Add, Dummy, Expr, KroneckerDelta, Piecewise
from sympy.logic.boolalg import Boolean

# Operations in a value that is written out wherever it occurs, and not given a name.
_SHORT = 4


@dataclass
class Formula:
    """The sum of `terms`, the limit first, except at the first steps that `cases` lists."""

    terms: list[Expr] = field(default_factory=list)
    cases: list[tuple[Expr, Boolean]] = field(default_factory=list)
    # What the names in the terms stand for: r for an eigenvalue, rho, theta and omega for the
    # parts of a complex one, and slope for the derivative of a polynomial at its root.
    meanings: dict[Dummy, Expr] = field(default_factory=dict)
    conditions: list[Boolean] = field(default_factory=list)
    # What stands under a square root, and may have either sign.
    radicands: list[Expr] = field(default_factory=list)

    @cached_property
    def value(self) -> Expr:
        return self.written(lambda terms: Add(*(t.xreplace(self.meanings) for t in terms)))

    @property
    def has_impulses(self) -> bool:
        return any(term.has(KroneckerDelta) for term in self.terms)

    def written(self, added: Callable[[Iterable[Expr]], Expr]) -> Expr:
        """The whole formula, with its terms joined by `added`."""
        general = added(self.terms)
        return Piecewise(*self.cases, (general, True)) if self.cases else general

    def name(self, letter: str, meaning: Expr) -> Dummy:
        symbol = Dummy(letter)
        self.meanings[symbol] = meaning
        return symbol

    def name_if_long(self, letter: str, meaning: Expr) -> Expr:
        return meaning if meaning.count_ops() <= _SHORT else self.name(letter, meaning)
