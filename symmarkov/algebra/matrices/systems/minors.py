"""Cramer's rule with no division, for a few equations in many symbols.

All largest minors of (A | b) are expanded together, one row after another, so that every product
has a mere entry as one of its factors. A minor is known by the bit mask of its columns.
"""

from collections import Counter
from collections.abc import Iterator, Sequence

from symmarkov.algebra.arithmetic.scaled import Line, Scaled, Whole, augmented
from symmarkov.algebra.matrices.systems import Singular


def solve_by_minors(
    rows: Sequence[Line], columns: Sequence[Line], most: int
) -> list[Scaled] | None:
    """None if more than `most` minors would have to be kept at once."""
    size = len(rows)
    solutions = []
    for column in columns:
        minors: dict[int, Whole] = {0: 1}
        for row, spent in _narrow_order(augmented(rows, [column])):
            minors = _expanded(minors, row, spent)
            if len(minors) > most:
                return None
        solutions.append(_by_cramer(minors, size))
    return solutions


def _narrow_order(rows: list[Line]) -> Iterator[tuple[Line, int]]:
    """Each row, with the mask of the columns that no later row has. Few are open at a time."""
    uses = Counter(j for row in rows for j in row)
    opened: set[int] = set()
    spent = 0
    while rows:
        widening = [sum((j not in opened) - (uses[j] == 1) for j in row) for row in rows]
        row = rows.pop(widening.index(min(widening)))
        opened.update(row)
        uses.subtract(row.keys())
        spent |= sum(1 << j for j in row if not uses[j])
        yield row, spent


def _expanded(minors: dict[int, Whole], row: Line, spent: int) -> dict[int, Whole]:
    """The minors with one more row. In the end each lacks one column, so it may not pass up two."""
    larger: dict[int, Whole] = {}
    for j, value in row.items():
        signed = value, -value
        for mask, minor in minors.items():
            key = mask | 1 << j
            if key != mask and (spent & ~key).bit_count() < 2:
                term = minor * signed[(mask >> j).bit_count() % 2]
                larger[key] = larger[key] + term if key in larger else term
    return larger


def _by_cramer(minors: dict[int, Whole], size: int) -> Scaled:
    everything = (1 << size + 1) - 1
    if not (determinant := minors.get(everything ^ 1 << size)):
        raise Singular
    # In the minor without column j, b stands size - 1 - j places right of where Cramer has it.
    numerators = {
        j: (-1) ** (size - 1 - j) * minor
        for j in range(size)
        if (minor := minors.get(everything ^ 1 << j))
    }
    return Scaled(numerators, determinant)
