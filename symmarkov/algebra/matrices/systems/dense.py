"""Hand integer systems to FLINT, which solves dense ones by p-adic lifting in C."""

from collections.abc import Sequence

from flint import fmpz_mat

from symmarkov.algebra.arithmetic.scaled import Line, Scaled
from symmarkov.algebra.matrices.systems import Singular


def solve_dense(rows: Sequence[Line], columns: Sequence[Line]) -> list[Scaled]:
    """The columns of X with A X = B, from the rows of A and the columns of B."""
    indices = range(len(rows))
    a, b = dense_matrix(rows, indices), dense_matrix(columns, indices).transpose()
    try:
        numerators, denominator = a.solve(b).numer_denom()
    except ZeroDivisionError:
        raise Singular from None
    return [
        Scaled(dict(enumerate(column)), denominator) for column in numerators.transpose().tolist()
    ]


def dense_matrix(rows: Sequence[Line], columns: Sequence[int]) -> fmpz_mat:
    """These columns of the rows."""
    return fmpz_mat(len(rows), len(columns), [row.get(j, 0) for row in rows for j in columns])
