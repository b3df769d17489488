"""One step of a worked solution, as data that every format can render."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, TypeVar

from sympy import Basic, Eq

from symmarkov.models.values import Displayed
from symmarkov.notation.quantities import Equalities

# Words, with mathematics between them.
Sentence = tuple[str | Basic, ...]


def say(template: str, *mathematics: Basic | str) -> Sentence:
    """A sentence with each `{}` filled in. User text goes in as an argument, never the template."""
    words = template.split("{}")
    parts = [part for pair in zip(words, [*mathematics, ""], strict=True) for part in pair]
    return tuple(part for part in parts if not isinstance(part, str) or part)


@dataclass(frozen=True)
class Named:
    """`name = value`, where the value is a labelled vector or matrix, or any other answer."""

    name: Basic
    value: Any


@dataclass(frozen=True)
class Table:
    """Cells are text, mathematics or None (empty). `marked` cells, by row and column, stand out."""

    header: Sequence[str | Basic]
    rows: Sequence[Sequence[str | Basic | None]]
    marked: frozenset[tuple[int, int]] = frozenset()


@dataclass(frozen=True)
class Step(Displayed):
    """One short sentence and its mathematics: equations, named values and tables.

    `values` gives the true value of each quantity in the equations. An equation in letters
    alone, such as πP = π, states a rule, and is listed with `general` set.
    """

    sentence: Sentence
    items: Sequence[Basic | Named | Table] = ()
    values: Mapping[Basic, Basic] = field(default_factory=dict, repr=False)
    general: bool = False

    @property
    def equations(self) -> list[Eq]:
        """Every equation among the items; a = b = c gives two."""
        chains = [item.args for item in self.items if isinstance(item, Eq | Equalities)]
        return [Eq(a, b, evaluate=False) for sides in chains for a, b in pairwise(sides)]


Derivation = TypeVar("Derivation", bound=Callable[..., Iterable[Step]])
DERIVATIONS: dict[tuple[type, str], Callable[..., Iterable[Step]]] = {}


def derives(model: type, *questions: str) -> Callable[[Derivation], Derivation]:
    """Register a derivation. It is called as the question's method is: `(model, *arguments)`."""

    def register(derivation: Derivation) -> Derivation:
        DERIVATIONS.update({(model, name): derivation for name in questions})
        return derivation

    return register
