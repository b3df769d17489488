"""B · Aⁿ for a whole number n, with each row over one denominator.

- *Stepping* multiplies by A n times. It only ever multiplies a long number by a short one, and
  keeps to the zeros of A, so it wins while n is small for the size of A.
- The *recurrence* of the characteristic polynomial wins on numbers once n is large, because it
  squares a polynomial of m coefficients in place of a matrix of m² entries.
- *Squaring* is left for a large n with symbols, or with too many rows for that polynomial. It
  suits powers that stay small, such as those of a permutation.
"""

from collections.abc import Sequence

from flint import fmpq

from symmarkov.algebra.arithmetic.field import Field, balanced_sum
from symmarkov.algebra.arithmetic.rational_functions import reduced
from symmarkov.algebra.arithmetic.scaled import (
    Line,
    Scaled,
    cancelled,
    combination,
    common_multiple,
)
from symmarkov.algebra.matrices.growth import TELLING_EXPONENT, Growth
from symmarkov.algebra.matrices.recurrence import power_by_recurrence
from symmarkov.algebra.matrices.systems.dense import dense_matrix

Matrix = Sequence[Scaled]

_MOST_ROWS_FOR_RECURRENCE = 400
_MOST_STEPS = 100_000


def power(field: Field, left: Matrix, matrix: Matrix, n: int) -> Matrix:
    """left · matrixⁿ."""
    if not (n and left and matrix):
        return left
    if n > 2 and len(left) == 1 and product(field, left, matrix) == left:
        return left
    size = len(matrix)
    entries = sum(len(row.numerators) for row in matrix)
    if not field.generators:
        if n > _MOST_STEPS and _has_fractional_trace(matrix):
            # A few steps are then enough to refuse an answer that is too long.
            growth = Growth(n, len(left), is_certain=True)
            _by_stepping(field, left[:1], matrix, TELLING_EXPONENT, growth)
        if size <= _MOST_ROWS_FOR_RECURRENCE and n > 8 and 2 * n * entries > size**3:
            return power_by_recurrence(left, matrix, n)
    if n <= _MOST_STEPS and n * len(left) * entries <= 100 * size**3:
        return _by_stepping(field, left, matrix, n, Growth(n))
    return _by_squaring(field, left, matrix, n)


def product(field: Field, a: Matrix, b: Matrix) -> list[Scaled]:
    """a · b, with whatever the denominators of b brought in needlessly cancelled again."""
    scales, weights = [], []
    for row in a:
        scale = common_multiple((b[k].denominator for k in row.numerators), field.one.denominator)
        scales.append(scale)
        weights.append({k: x * (scale / b[k].denominator) for k, x in row.numerators.items()})
    rows = _whole_product(field, weights, [row.numerators for row in b])
    return [
        cancelled(Scaled(row, old.denominator * scale), scale)
        for row, old, scale in zip(rows, a, scales, strict=True)
    ]


def _whole_product(field: Field, a: Sequence[Line], b: Sequence[Line]) -> list[Line]:
    """By FLINT if these are integers, and not too many of them are 0."""
    operations = sum(len(b[k]) for row in a for k in row)
    if not field.generators and 4 * operations > len(a) * len(b) ** 2:
        columns = sorted({j for row in b for j in row})
        dense = dense_matrix(a, range(len(b))) * dense_matrix(b, columns)
        return [{j: x for j, x in zip(columns, row, strict=True) if x} for row in dense.tolist()]
    rows = [combination(row, b) for row in a]
    if not field.relations:
        return rows
    return [{j: reduced(x, field.relations) for j, x in row.items()} for row in rows]


def _has_fractional_trace(matrix: Matrix) -> bool:
    """Whether the trace of A² is not whole, which proves that denominators grow for ever."""
    products = [
        fmpq(x * matrix[j].numerators.get(i, 0), row.denominator * matrix[j].denominator)
        for i, row in enumerate(matrix)
        for j, x in row.numerators.items()
    ]
    return balanced_sum(products).denominator != 1


def _by_stepping(field: Field, left: Matrix, matrix: Matrix, n: int, growth: Growth) -> Matrix:
    for done in range(1, n + 1):
        left = product(field, left, matrix)
        if done.bit_count() == 1:
            growth.check(done, left)
    return left


def _by_squaring(field: Field, left: Matrix, square: Matrix, n: int) -> Matrix:
    growth = Growth(n)
    for place in range(n.bit_length()):
        if place:
            square = product(field, square, square)
            growth.check(2**place, square)
        if n >> place & 1:
            left = product(field, left, square)
    return left
