"""A model as a simulation sees it."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass

from sympy import Expr


@dataclass(frozen=True)
class Course:
    """States are numbered from 0, and a `size` of None means that they never end.

    `moves(i)` gives the rate, or the probability, of going from i to each other state.
    """

    size: int | None
    continuous: bool
    start: Mapping[int, Expr]
    moves: Callable[[int], Mapping[int, Expr]]
    label: Callable[[int], Hashable]
