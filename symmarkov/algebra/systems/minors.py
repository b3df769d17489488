"""Cramer's rule with no division, for a few equations in many symbols."""

from collections.abc import Sequence

from symmarkov.algebra.scaled import Line, Scaled, Whole
from symmarkov.algebra.systems import Singular


def solve_by_minors(rows: Sequence[Line], columns: Sequence[Line]) -> list[Scaled]:
    """Expand all largest minors of (A | b) together, one row after another.

    There are 2ⁿ minors on the way, but every product has a mere entry as one of its factors.
    """
    size = len(rows)
    everything = (1 << size + 1) - 1
    solutions = []
    for column in columns:
        minors: dict[int, Whole] = {0: 1}
        for i, row in enumerate(rows):
            minors = _expanded(minors, row | {size: column[i]} if i in column else row)
        if not (determinant := minors.get(everything ^ 1 << size)):
            raise Singular
        # In the minor without column j, b stands size - 1 - j places right of where Cramer has it.
        numerators = {
            j: (-1) ** (size - 1 - j) * minor
            for j in range(size)
            if (minor := minors.get(everything ^ 1 << j))
        }
        solutions.append(Scaled(numerators, determinant))
    return solutions


def _expanded(minors: dict[int, Whole], row: Line) -> dict[int, Whole]:
    """The minors with one more row, by the bit mask of their columns."""
    larger: dict[int, Whole] = {}
    for mask, minor in minors.items():
        for j, value in row.items():
            if not mask >> j & 1:
                term = minor * (-value if (mask >> j).bit_count() % 2 else value)
                key = mask | 1 << j
                larger[key] = larger[key] + term if key in larger else term
    return larger
