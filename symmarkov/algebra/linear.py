"""Exact solutions of linear systems."""

from collections.abc import Sequence

from sympy import Expr, S

from symmarkov.algebra.field import (
    Element,
    Sparse,
    balanced_sum,
    field_of,
    to_elements,
    to_expressions,
)
from symmarkov.algebra.products import transposed


class Singular(ArithmeticError):
    """The matrix of a linear system has no inverse."""


def solve_linear(rows: Sparse, right: Sparse) -> list[dict[int, Expr]]:
    """X with A X = B, for a square and regular A."""
    field = field_of(rows, right)
    return to_expressions(field, _solve(to_elements(field, rows), to_elements(field, right)))


def solve_vector(rows: Sparse, right: Sequence[Expr]) -> list[Expr]:
    """x with A x = b, for a square and regular A."""
    return [row.get(0, S.Zero) for row in solve_linear(rows, [{0: value} for value in right])]


def null_distribution(rows: Sparse) -> list[Expr]:
    """x with x A = 0 and sum 1, for an irreducible A with zero row sums."""
    field = field_of(rows)
    columns = to_elements(field, transposed(rows, len(rows)))
    columns[0] = {0: field.one}
    right = [{0: field.one}, *({} for _ in columns[1:])]
    weights = [row.get(0, field.zero) for row in _solve(columns, right)]
    total = balanced_sum(weights)
    return [field.expression(weight / total) for weight in weights]


def _solve(
    rows: list[dict[int, Element]], right: list[dict[int, Element]]
) -> list[dict[int, Element]]:
    size = len(rows)
    rest = [row | {size + j: x for j, x in b.items()} for row, b in zip(rows, right, strict=True)]
    done = []
    for k in range(size):
        holders = [row for row in rest if k in row]
        if not holders:
            raise Singular
        pivot = min(holders, key=len)
        rest = [row for row in rest if row is not pivot]
        scale = pivot.pop(k)
        done.append({j: x / scale for j, x in pivot.items()})
        for row in holders:
            if row is not pivot:
                _subtract(row, row.pop(k), done[k])
    for row in reversed(done):
        for j in [j for j in row if j < size]:
            _subtract(row, row.pop(j), done[j])
    return [{j - size: x for j, x in row.items()} for row in done]


def _subtract(row: dict[int, Element], factor: Element, other: dict[int, Element]) -> None:
    for j, x in other.items():
        row[j] = row.get(j, 0) - factor * x
        if not row[j]:
            del row[j]
