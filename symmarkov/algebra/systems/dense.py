"""Hand integer systems to FLINT, which solves dense ones by p-adic lifting in C."""

from collections.abc import Mapping, Sequence

from flint import fmpz_mat

from symmarkov.algebra.scaled import Line, Scaled
from symmarkov.algebra.systems import Singular


def solve_dense(rows: Mapping[int, Line], right: Sequence[int]) -> list[Scaled]:
    """Solve for the unknowns named by the keys of `rows`, once for each column in `right`."""
    a, b = dense_matrix(list(rows.values()), list(rows)), dense_matrix(list(rows.values()), right)
    try:
        numerators, denominator = a.solve(b).numer_denom()
    except ZeroDivisionError:
        raise Singular from None
    return [
        Scaled(dict(zip(rows, column, strict=True)), denominator)
        for column in numerators.transpose().tolist()
    ]


def dense_matrix(rows: Sequence[Line], columns: Sequence[int]) -> fmpz_mat:
    """These columns of the rows."""
    return fmpz_mat(len(rows), len(columns), [row.get(j, 0) for row in rows for j in columns])
