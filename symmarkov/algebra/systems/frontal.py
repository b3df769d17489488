"""Sparse elimination without fractions: Bareiss's method on separate fronts.

Each connected set of eliminated unknowns leaves an update to the equations around it. Times the
determinant of that set, the update is whole. So every division is exact, and an entry is only as
long as the part of the matrix that has been eliminated next to it.
"""

from collections import defaultdict
from collections.abc import Sequence
from math import prod
from typing import NamedTuple

from symmarkov.algebra.scaled import Line, Scaled, Whole, common_multiple
from symmarkov.algebra.systems.dense import solve_dense
from symmarkov.algebra.systems.ordering import Step


class _Update(NamedTuple):
    """Stands for `rows / determinant`."""

    rows: dict[int, Line]
    determinant: Whole


class _Equation(NamedTuple):
    """`pivot * x[unknown] + row · x = 0`, in unknowns that are eliminated later."""

    unknown: int
    pivot: Whole
    row: Line


def solve_by_fronts(
    rows: Sequence[Line], columns: Sequence[Line], steps: Sequence[Step]
) -> list[Scaled] | None:
    """Eliminate by `steps`, solve what is left as a dense core, and substitute back.

    Only integer systems may leave a core. Gives None if a pivot is 0.
    """
    # The right side rides along as further columns.
    right = range(len(rows), len(rows) + len(columns))
    untouched = {i: dict(row) for i, row in enumerate(rows)}
    for j, column in zip(right, columns, strict=True):
        for i, value in column.items():
            untouched[i][j] = value

    last = len(steps)
    place = defaultdict(lambda: last, {step.pivot: index for index, step in enumerate(steps)})
    waiting: dict[int, list[_Update]] = defaultdict(list)
    triangle = []
    for index, (k, front) in enumerate(steps):
        own = {i: {k: untouched[i].pop(k)} if k in untouched[i] else {} for i in front}
        own[k] = untouched.pop(k)
        assembled, scale = _assembled(own, waiting.pop(index, []))
        row = assembled.pop(k)
        if not (pivot := row.pop(k, 0)):
            return None
        triangle.append(equation := _Equation(k, pivot, row))
        update = {i: _eliminated(assembled[i], equation, scale) for i in front}
        waiting[min(map(place.__getitem__, front), default=last)].append(_Update(update, pivot))

    if untouched:
        cores = solve_dense(_core(untouched, waiting[last]), right)
    else:
        cores = [Scaled({}, 1)] * len(right)
    if not steps:
        return cores
    first, *others = (update.determinant for update in waiting[last])
    scale = common_multiple(others, first)
    return [_substituted(triangle, j, core, scale) for j, core in zip(right, cores, strict=True)]


def _assembled(rows: dict[int, Line], updates: list[_Update]) -> _Update:
    """The rows plus the updates, over the product of their determinants."""
    if not updates:
        return _Update(rows, 1)
    scale = prod(update.determinant for update in updates)
    rows = {i: {j: value * scale for j, value in row.items()} for i, row in rows.items()}
    for update in updates:
        others = scale / update.determinant if len(updates) > 1 else None
        for i, row in update.rows.items():
            target = rows[i]
            for j, value in row.items():
                term = value if others is None else value * others
                target[j] = target[j] + term if j in target else term
    return _Update(rows, scale)


def _eliminated(row: Line, equation: _Equation, scale: Whole) -> Line:
    """Bareiss's step: (pivot · row − row[unknown] · pivot's row) / scale."""
    unknown, pivot, pivot_row = equation
    factor = -row.pop(unknown, 0)
    result = {j: value * pivot for j, value in row.items()}
    if factor:
        for j, value in pivot_row.items():
            result[j] = result[j] + factor * value if j in result else factor * value
    return {j: value / scale for j, value in result.items() if value}


def _core(rows: dict[int, Line], updates: list[_Update]) -> dict[int, Line]:
    """The equations that are left, each scaled only by the updates that reach it."""
    reaching = defaultdict(list)
    for update in updates:
        for i, row in update.rows.items():
            if row:
                reaching[i].append(_Update({i: row}, update.determinant))
    return {i: _assembled({i: row}, reaching[i]).rows[i] for i, row in rows.items()}


def _substituted(triangle: list[_Equation], column: int, core: Scaled, scale: Whole) -> Scaled:
    """By Cramer's rule an eliminated unknown adds only its set's determinant to the denominator."""
    denominator = core.denominator * scale
    known = {i: value * scale for i, value in core.numerators.items()} | {column: -denominator}
    for unknown, pivot, row in reversed(triangle):
        if value := sum(x * known[j] for j, x in row.items() if j in known):
            known[unknown] = -value / pivot
    del known[column]
    return Scaled(known, denominator)
