"""B · Aⁿ for a whole number n, with each row over one denominator.

- *Stepping* multiplies by A n times. It only ever multiplies a long number by a short one, and
  keeps to the zeros of A, so it wins while n is small for the size of A.
- The *recurrence* of the characteristic polynomial wins on numbers once n is large, because it
  squares a polynomial of m coefficients in place of a matrix of m² entries.
- *Squaring* is left for a large n with symbols, or with too many rows for that polynomial. It
  suits powers that stay small, such as those of a permutation.
"""

from collections.abc import Sequence

from flint import fmpq, fmpz

from symmarkov.algebra.field import balanced_sum
from symmarkov.algebra.growth import Growth
from symmarkov.algebra.recurrence import power_by_recurrence
from symmarkov.algebra.scaled import Line, Scaled, cancelled, combination, common_multiple
from symmarkov.algebra.systems.dense import dense_matrix

Matrix = Sequence[Scaled]

_MOST_ROWS_FOR_RECURRENCE = 400
_MOST_STEPS = 100_000


def power(left: Matrix, matrix: Matrix, n: int) -> Matrix:
    """left · matrixⁿ."""
    if not (n and left and matrix) or (n > 2 and product(left[:1], matrix) == left):
        return left
    if n > _MOST_STEPS and _is_numeric(matrix) and _has_fractional_trace(matrix):
        # A few steps are then enough to refuse an answer that is too long.
        _by_stepping(left[:1], matrix, 16, Growth(n, len(left), is_certain=True))
    size = len(matrix)
    entries = sum(len(row.numerators) for row in matrix)
    if _is_numeric(matrix) and size <= _MOST_ROWS_FOR_RECURRENCE:
        if n > 8 and n * entries > size**3 // 2:
            return power_by_recurrence(left, matrix, n)
        return _by_stepping(left, matrix, n, Growth(n))
    if n <= _MOST_STEPS and n * len(left) * entries <= 100 * size**3:
        return _by_stepping(left, matrix, n, Growth(n))
    return _by_squaring(left, matrix, n)


def product(a: Matrix, b: Matrix) -> list[Scaled]:
    """a · b, with whatever the denominators of b brought in needlessly cancelled again."""
    scales, weights = [], []
    for row, denominator in a:
        scale = common_multiple((b[k].denominator for k in row), denominator**0)
        scales.append(scale)
        weights.append({k: x * (scale / b[k].denominator) for k, x in row.items()})
    rows = _whole_product(weights, b)
    return [
        cancelled(Scaled(row, old.denominator * scale), scale)
        for row, old, scale in zip(rows, a, scales, strict=True)
    ]


def _whole_product(a: Sequence[Line], b: Matrix) -> list[Line]:
    rows = [row.numerators for row in b]
    operations = sum(len(rows[k]) for row in a for k in row)
    if not (b and _is_numeric(b)) or operations * 4 < len(a) * len(b) ** 2:
        return [combination(row, rows) for row in a]
    columns = sorted({j for row in rows for j in row})
    dense = dense_matrix(a, range(len(b))) * dense_matrix(rows, columns)
    return [{j: x for j, x in zip(columns, row, strict=True) if x} for row in dense.tolist()]


def _is_numeric(matrix: Matrix) -> bool:
    return isinstance(matrix[0].denominator, fmpz)


def _has_fractional_trace(matrix: Matrix) -> bool:
    """Whether the trace of A² is not whole, which proves that denominators grow for ever."""
    products = (
        fmpq(x * matrix[j].numerators.get(i, 0), row.denominator * matrix[j].denominator)
        for i, row in enumerate(matrix)
        for j, x in row.numerators.items()
    )
    return balanced_sum(list(products)).denominator != 1


def _by_stepping(left: Matrix, matrix: Matrix, n: int, growth: Growth) -> Matrix:
    for done in range(1, n + 1):
        left = product(left, matrix)
        if done.bit_count() == 1:
            growth.check(done, left)
    return left


def _by_squaring(left: Matrix, square: Matrix, n: int) -> Matrix:
    growth = Growth(n)
    for place in range(n.bit_length()):
        if place:
            square = product(square, square)
            growth.check(2**place, square)
        if n >> place & 1:
            left = product(left, square)
    return left
