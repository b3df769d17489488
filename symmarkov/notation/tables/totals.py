"""A last column and a last row of totals. A state may be called `total` too."""

import re
from collections.abc import Collection, Hashable
from dataclasses import replace

from symmarkov.errors import InputError, quoted
from symmarkov.notation.tables.cells import approximate, are_distributions
from symmarkov.notation.tables.table import Hints, Table

_TOTAL = re.compile(
    r"(?:(?:row|column|col|grand|check)[ _.]?)?(?:totals?|sums?)|all|check|[σ∑]"
    r"|gesamt|summe|somme|summ?a|somm?a|totale|totaal|razem|итого|всего|сумма|合[计計]"
)
_MEAN = ("mean", "average")


def without_totals(table: Table, hints: Hints) -> Table:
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
