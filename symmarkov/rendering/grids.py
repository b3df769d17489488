"""Plain tables of text, for reports: aligned for a terminal, or as CSV."""

import csv
import io
import re
from collections.abc import Iterable

from symmarkov.rendering.escaping import terminal_text

Grid = Iterable[Iterable[str]]


def csv_grid(rows: Grid) -> str:
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(map(_inert, row) for row in rows)
    return out.getvalue()


def _inert(cell: str) -> str:
    """Text that no spreadsheet runs as a formula, even one that cuts the line at semicolons."""
    if re.fullmatch(r"-[0-9]+", cell):
        return cell
    return re.sub(r"(^|;)(?=[\s\"]*[=+\-@＝＋－＠])", r"\1'", terminal_text(cell))


def text_grid(rows: Grid, widest: int | None = 60) -> str:
    from symmarkov.rendering.as_text import width_of

    grid = [[terminal_text(cell)[:widest] for cell in row] for row in rows]
    widths = [max(map(width_of, column)) for column in zip(*grid, strict=True)]
    padded = (
        (cell + " " * (width - width_of(cell)) for cell, width in zip(row, widths, strict=True))
        for row in grid
    )
    return "\n".join("  ".join(row).rstrip() for row in padded)
