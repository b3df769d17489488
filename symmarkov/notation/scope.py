"""What the names in a piece of text stand for."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field

from sympy import Basic, Symbol


@dataclass(frozen=True)
class Call:
    """`name(inside)[index][index]`, with the text between the brackets left as it was typed."""

    name: str
    inside: str | None = None
    indexes: tuple[str, ...] = ()


def positive_symbol(name: str) -> Symbol:
    return Symbol(name, positive=True)


@dataclass(frozen=True)
class Scope:
    """The grammar asks its scope about every name, in canonical spelling (`lambda`, `mu_1`)."""

    resolve: Callable[[str], Basic] = positive_symbol
    # The model's own names. They settle whether `e^x` is exp(x), and whether `pq` is p·q.
    known: Collection[str] = ()
    split_products: bool = False
    decimal_comma: bool = False
    # Words, as typed, whose brackets the grammar hands over unread: questions, or `X(t)`.
    calls: Collection[str] = ()
    answer: Callable[[Call], Basic] | None = field(default=None, repr=False)
