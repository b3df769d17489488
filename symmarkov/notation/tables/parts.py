"""A matrix that is too large for the page, and was printed in labelled parts."""

from symmarkov.errors import InputError, quoted
from symmarkov.notation.tables.table import Grid, Line


def joined_parts(parts: list[Grid]) -> Grid:
    """One grid from parts that each have a corner cell, a header and row labels."""
    rows: dict[str, tuple[int, dict[str, str]]] = {}
    top = list(dict.fromkeys(label for part in parts for label in part[0].cells[1:]))
    for header, *body in parts:
        for number, (label, *cells) in body:
            row = rows.setdefault(label, (number, {}))[1]
            given = dict(zip(header.cells[1:], cells, strict=False))
            if not len(given) == len(cells) == len(header.cells) - 1 or row.keys() & given.keys():
                raise InputError(
                    f"line {number}: the row {quoted(label)} does not continue the matrix above "
                    "it. Give one matrix alone, with each label once."
                )
            row.update(given)
    for label, (number, row) in rows.items():
        if len(row) < len(top):
            raise InputError(f"line {number}: a part of row {quoted(label)} is missing. Add it.")
    body = [Line(n, [label, *(row[to] for to in top)]) for label, (n, row) in rows.items()]
    return [Line(parts[0][0].number, ["", *top]), *body]


def unwrapped(grid: Grid) -> Grid:
    """The grid in one piece, if it is in parts whose headers have no corner, as R prints them."""
    if len(grid) < 5 or len(grid[1].cells) != len(grid[0].cells) + 1:
        return grid
    first = grid[1].cells[0]
    starts = [k - 1 for k, line in enumerate(grid) if k and line.cells[:1] == [first]]
    if len(starts) < 2 or any(len(grid[k + 1].cells) != len(grid[k].cells) + 1 for k in starts):
        return grid
    parts = [grid[start:end] for start, end in zip(starts, [*starts[1:], None], strict=True)]
    return joined_parts([[Line(p[0].number, ["", *p[0].cells]), *p[1:]] for p in parts])
