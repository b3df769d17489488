"""Sums, products and powers of sparse matrices."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TypeVar

from sympy import Expr

from symmarkov.algebra.field import (
    Element,
    Field,
    Sparse,
    balanced_sum,
    field_of,
    to_elements,
    to_expressions,
)

Value = TypeVar("Value")
Rows = list[dict[int, Element]]


def total(values: Iterable[Expr]) -> Expr:
    """The tidy sum of finite values."""
    terms = list(values)
    field = Field(terms)
    return field.expression(balanced_sum([field.element(term) for term in terms]))


def dot(left: Iterable[Expr], right: Iterable[Expr]) -> Expr:
    """The tidy sum of the products of finite values, pair by pair."""
    pairs = list(zip(left, right, strict=True))
    field = Field(value for pair in pairs for value in pair)
    return field.expression(balanced_sum([field.element(a) * field.element(b) for a, b in pairs]))


def multiply(a: Sparse, b: Sparse) -> list[dict[int, Expr]]:
    """The matrix product."""
    field = field_of(a, b)
    return to_expressions(field, _product(to_elements(field, a), to_elements(field, b)))


def times_power(left: Sparse, rows: Sparse, n: int) -> list[dict[int, Expr]]:
    """left · Aⁿ."""
    field = field_of(left, rows)
    result, square = to_elements(field, left), to_elements(field, rows)
    while n:
        if n % 2:
            result = _product(result, square)
        if n := n // 2:
            square = _product(square, square)
    return to_expressions(field, result)


def transposed(rows: Sequence[Mapping[int, Value]], width: int) -> list[dict[int, Value]]:
    """The columns of a matrix that has `width` of them."""
    columns: list[dict[int, Value]] = [{} for _ in range(width)]
    for i, row in enumerate(rows):
        for j, value in row.items():
            columns[j][i] = value
    return columns


def _product(a: Rows, b: Rows) -> Rows:
    result = []
    for row in a:
        sums: dict[int, Element] = {}
        for k, x in row.items():
            for j, y in b[k].items():
                sums[j] = sums[j] + x * y if j in sums else x * y
        result.append({j: value for j, value in sums.items() if value})
    return result
