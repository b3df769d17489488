"""Rows and columns that are about the states, and are not states: totals and sample sizes.

One that is called a total is left out. One that only behaves as such could be a state, and so is
an error unless the caller lists it. A state may be called `total` too.
"""

import re
from collections.abc import Collection, Hashable
from dataclasses import replace
from math import isclose

from symmarkov.errors import InputError, quoted
from symmarkov.notation.tables.cells import approximate, are_distributions
from symmarkov.notation.tables.table import Hints, Table

Sizes = list[list[float]]

_TOTAL = re.compile(
    r"(?:(?:row|column|col|grand|check)[ _.]?)?(?:totals?|sums?)|all|check|[σ∑]"
    r"|gesamt|summe|somme|summ?a|somm?a|totale|totaal|razem|итого|всего|сумма|合[计計]"
)
_MEAN = ("mean", "average")
_MEND = "Remove it; if it is a state, list all the `states`."


def without_totals(table: Table, hints: Hints) -> Table:
    """The table without its named totals, once nothing else in it looks like one."""
    table = _without_named_totals(table, hints)
    if hints.square and not hints.shape and len(table.rows) > 1:
        _refuse_totals_on_both_edges(table)
        if table.row_labels and table.column_labels:
            _refuse_summaries(table, "column")
            if not {*table.row_labels} <= {*table.column_labels}:
                _refuse_summaries(table.transposed(), "row")
    return table


def _without_named_totals(table: Table, hints: Hints) -> Table:
    side, top = table.row_labels, table.column_labels
    if not top:
        return table
    has_row = bool(side and len(side) > 1 and _is_total(side[-1], hints, _MEAN))
    is_named = _is_total(top[-1], hints)
    if table.width > 1 and (is_named or top[-1] == ""):
        rows = [[str(row.get(j, 0)) for j in range(table.width)] for row in table.rows]
        rows = rows[: len(rows) - has_row]
        wrong = next((i for i, row in enumerate(rows) if not _adds_up(row)), None)
        if are_distributions(rows):  # which need their last column, so it is a state
            return table
        if wrong is None:
            kept = [{j: c for j, c in row.items() if j < table.width - 1} for row in table.rows]
            table = replace(table, rows=kept, width=table.width - 1, column_labels=top[:-1])
        elif is_named and not has_row:
            raise InputError(
                f"in row {side[wrong] if side else wrong + 1}, {quoted(rows[wrong][-1])} under "
                f"{quoted(top[-1])} is not the sum of the others. Mend the row or remove that "
                "column; if it is a state, list it under `states`."
            )
    if side and has_row and side[-1] not in (table.column_labels or ()):
        return replace(table, rows=table.rows[:-1], row_labels=side[:-1])
    return table


def _is_total(label: Hashable, hints: Hints, others: Collection[str] = ()) -> bool:
    word = str(label).lower()
    return bool(word in others or _TOTAL.fullmatch(word)) and label not in hints.labels


def _adds_up(cells: list[str]) -> bool:
    *sizes, total = map(approximate, cells)
    if total is None or None in sizes:
        return cells[-1] in ("0", "1")
    numbers = list(filter(None, sizes))
    return abs(sum(numbers) - total) <= 0.02 * sum(map(abs, numbers))


def _refuse_totals_on_both_edges(table: Table) -> None:
    if len(table.rows) != table.width:
        return
    last = table.width - 1
    if _holds_sums(_sizes(table, 2), last) and all(
        _holds_sums(_sizes(way), last) for way in (table, table.transposed())
    ):
        raise InputError(
            "the last row and the last column hold the sums of the others. Remove them; "
            "if they belong to a state, list all the `states`."
        )


def _refuse_summaries(table: Table, line: str) -> None:
    """Look at each column whose label no row has, which would else pass for an absorbing state."""
    side = set(table.row_labels or ())
    spare = [(j, label) for j, label in enumerate(table.column_labels or ()) if label not in side]
    sizes = _sizes(table) if 0 < len(spare) < table.width else []
    for j, label in spare:
        if _holds_sums(sizes, j):
            raise InputError(f"the {line} {quoted(label)} holds the sums of the others. {_MEND}")
        if _stands_beside_shares(sizes, j):
            raise InputError(f"the shares are complete without the {line} {quoted(label)}. {_MEND}")


def _sizes(table: Table, height: int | None = None) -> Sizes:
    """The first rows as floats, or none of them if an entry is not a plain number."""
    sizes = []
    for row in table.rows[:height]:
        found = [approximate(str(row[j])) if j in row else 0.0 for j in range(table.width)]
        if None in found:
            return []
        sizes.append([size or 0.0 for size in found])
    return sizes


def _holds_sums(sizes: Sizes, j: int) -> bool:
    """Equal entries, as in `0 1 1`, and the halves of a distribution are no sign of a total."""
    return (
        all(isclose(sum(row), 2 * row[j], rel_tol=1e-3) for row in sizes)
        and any(sum(map(bool, row)) > 2 for row in sizes)
        and not _all_sum_to_a_whole([sum(row) for row in sizes])
    )


def _stands_beside_shares(sizes: Sizes, j: int) -> bool:
    """Whether the rows are probabilities or percentages without column j, and far off with it."""
    return (
        all(row[j] > sum(row) / 10 for row in sizes)
        and any(sum(map(bool, row)) > 2 for row in sizes)
        and _all_sum_to_a_whole([sum(row) - row[j] for row in sizes])
    )


def _all_sum_to_a_whole(sums: list[float]) -> bool:
    return any(all(isclose(each, whole, rel_tol=0.005) for each in sums) for whole in (1, 100))
