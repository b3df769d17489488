"""From rows of text cells to a table: titles, margins and totals off, labels apart."""

import re
from collections import Counter
from dataclasses import replace

from symmarkov.errors import InputError, quoted
from symmarkov.notation.tables.cells import (
    approximate,
    has_prose,
    is_counter,
    is_plain_value,
    is_wordy,
)
from symmarkov.notation.tables.entries import read_entries
from symmarkov.notation.tables.headings import find_headings, loose
from symmarkov.notation.tables.moves import read_edge_list
from symmarkov.notation.tables.table import Grid, Hints, Line, Table

_TOTAL = re.compile(r"(?:(?:row|column|col|grand|check)[ _.]?)?(?:totals?|sums?)|all|summe|[σ∑]")
_AXIS = re.compile(r"(?:from|to)(?: \w+)?:?", re.I)


def read_grid(grid: Grid, hints: Hints) -> Table:
    """Read the cells of a sheet, or of text that has been cut into cells."""
    grid = _without_margins(_without_captions(grid))
    grid = _unwrapped(grid)
    if moves := read_edge_list(grid, hints):
        return moves
    grid, short_header = _with_corner(grid)
    check_widths(grid)
    has_top, has_side = (
        (True, True) if short_header else find_headings([line.cells for line in grid], hints)
    )
    if has_top:
        grid = _without_totals(grid, has_side, hints)
    body = [Line(line.number, line.cells[has_side:]) for line in grid[has_top:]]
    top = grid[0].cells[has_side:] if has_top else None
    side = [line.cells[0] for line in grid[has_top:]] if has_side else None
    _check_labels(top, side, grid)
    rows, notes = read_entries(body, hints)
    return _labelled(Table(rows, len(grid[0].cells) - has_side, notes=notes), side, top)


def _labelled(table: Table, side: list[str] | None, top: list[str] | None) -> Table:
    side_counts, top_counts = (bool(edge and all(map(is_counter, edge))) for edge in (side, top))
    if side_counts and top_counts:
        height, width = table.shape
        return replace(
            table, row_labels=range(1, height + 1), column_labels=range(1, width + 1), numbered=True
        )
    side, top = None if side_counts else side, None if top_counts else top
    if side and top:
        top = _spelt_like(top, side)
    return replace(table, row_labels=side, column_labels=top)


def check_widths(grid: Grid) -> None:
    usual = Counter(len(line.cells) for line in grid).most_common(1)[0][0]
    model = next(line for line in grid if len(line.cells) == usual)
    for line in grid:
        if len(line.cells) != usual:
            raise InputError(
                f"line {line.number} has {_cells(len(line.cells))} "
                f"({quoted(' | '.join(line.cells))}), but line {model.number} has {usual}. "
                "Give every row the same number, with 0 where there is no move."
            )


def _cells(count: int) -> str:
    return "1 cell" if count == 1 else f"{count} cells"


def _without_captions(grid: Grid) -> Grid:
    """Drop empty lines, and titles and footnotes: words that stand alone on their lines."""
    grid = [line for line in grid if any(line.cells)]
    if not grid:
        raise InputError("There are no entries. Give the matrix row by row.")
    full = [i for i, line in enumerate(grid) if not _is_caption(line)]
    if not full:
        return grid
    labels = set(grid[full[0]].cells)
    # The rows of absorbing states may hold nothing but their labels.
    rows = [i for i, line in enumerate(grid) if i > full[-1] and _filled(line)[0] in labels]
    grid = grid[full[0] : max(full + rows) + 1]
    # pandas gives the name of the index a line of its own, under the header.
    if len(grid) > 2 and len(_filled(grid[1])) == 1:
        name = _filled(grid[1])[0]
        if name not in labels and is_wordy(name) and grid[1].cells[0] == name:
            return [Line(grid[0].number, grid[0].cells), *grid[2:]]
    return grid


def _filled(line: Line) -> list[str]:
    return [cell for cell in line.cells if cell]


def _is_caption(line: Line) -> bool:
    filled = _filled(line)
    if all(map(_AXIS.fullmatch, filled)):
        return len(filled) == 1 or len(line.cells) > len(filled) + 1
    return len(filled) == 1 and (
        filled[0].endswith(("=", ":")) or (has_prose(filled[0]) and not _is_formula(filled[0]))
    )


def _is_formula(cell: str) -> bool:
    return re.fullmatch(r"[\d.]+ ?[-*] ?\w+", cell) is not None


def _without_margins(grid: Grid) -> Grid:
    """Drop the empty columns on either side, unless they make a matrix of entries square."""
    if all(len(line.cells) == len(grid) for line in grid) and not any(map(is_wordy, grid[0].cells)):
        return grid
    used = {j for line in grid for j, cell in enumerate(line.cells) if cell}
    first, last = min(used), max(used)
    edge = [line.cells[first] for line in grid if line.cells[first:] and line.cells[first]]
    if len(edge) == 1 and _AXIS.fullmatch(edge[0]) and len(grid) > 2 and first + 1 in used:
        first += not grid[0].cells[first + 1 : first + 2] or not grid[0].cells[first + 1]
    return [Line(line.number, line.cells[first : last + 1]) for line in grid]


def _unwrapped(grid: Grid) -> Grid:
    """Join the blocks in which R and pandas print a wide matrix, each under its own header."""
    sides = [line.cells[0] if line.cells else "" for line in grid]
    if len(grid) < 6 or sides[1] not in sides[3:]:
        return grid
    step = sides.index(sides[1], 3) - 1
    blocks = [grid[k : k + step] for k in range(0, len(grid), step)]
    for k, block in zip(range(0, len(grid), step), blocks, strict=True):
        if sides[k + 1 : k + step] != sides[1:step] or any(
            len(line.cells) != len(block[0].cells) + 1 for line in block[1:]
        ):
            return grid
    return [
        Line(first.number, first.cells + [c for line in others for c in line.cells[i > 0 :]])
        for i, (first, *others) in enumerate(zip(*blocks, strict=True))
    ]


def _with_corner(grid: Grid) -> tuple[Grid, bool]:
    """Give a header that has no corner cell an empty one."""
    header, body = grid[0], grid[1:]
    top = header.cells[:-1] if not header.cells[-1] else header.cells
    if not body or not all(top) or any(len(line.cells) != len(top) + 1 for line in body):
        return grid, False
    side = [line.cells[0] for line in body]
    shared = {*map(loose, top)} & {*map(loose, side)}
    distinct = len(set(top)) == len(top) and len(set(side)) == len(side)
    worded = not any(map(is_plain_value, side)) and any(map(is_wordy, side))
    alike = distinct and 2 * len(shared) > min(len(top), len(side))
    if len(top) < len(header.cells):
        found = alike and worded and loose(top[0]) in shared
    else:
        found = worded or alike or (distinct and all(map(is_wordy, top)))
    return ([Line(header.number, ["", *top]), *body], True) if found else (grid, False)


def _without_totals(grid: Grid, has_side: bool, hints: Hints) -> Grid:
    """Drop a last column and a last row of totals. A state may be called `total` too."""
    header, last = grid[0].cells, grid[-1].cells
    named_column, named_row = _is_total(header[-1], hints), has_side and _is_total(last[0], hints)
    if named_column or (not header[-1] and len(header) > 2):
        lines = grid[1 : len(grid) - named_row]
        wrong = next((line for line in lines if not _adds_up(line.cells[has_side:])), None)
        if wrong is None:
            grid = [Line(line.number, line.cells[:-1]) for line in grid]
        elif named_column and not named_row:
            raise InputError(
                f"line {wrong.number}: {quoted(wrong.cells[-1])} under {quoted(header[-1])} is not "
                "the sum of its row. Mend the row or remove that column; if it is a state, "
                "list it under `states`."
            )
    return grid[:-1] if named_row and last[0] not in grid[0].cells[1:] else grid


def _is_total(label: str, hints: Hints) -> bool:
    return _TOTAL.fullmatch(label.lower()) is not None and label not in hints.labels


def _adds_up(cells: list[str]) -> bool:
    *sizes, total = map(approximate, cells)
    if total is None or None in sizes:
        return total in (None, 0, 1)
    numbers = list(filter(None, sizes))
    return abs(sum(numbers) - total) <= 0.02 * sum(map(abs, numbers))


def _check_labels(top: list[str] | None, side: list[str] | None, grid: Grid) -> None:
    if top is not None and not all(top):
        raise InputError(
            f"line {grid[0].number}: column {grid[0].cells.index('', 1) + 1} has no label. "
            "Give it one, or remove it."
        )
    if side is not None and not all(side):
        line = next(line for line in grid[top is not None :] if not line.cells[0])
        raise InputError(f"line {line.number}: this row has no label. Give it one, or remove it.")


def _spelt_like(top: list[str], side: list[str]) -> list[str]:
    """The header in the spelling of the rows, where a program or a hand has made them differ."""
    spelling = {loose(label): label for label in side}
    if len(spelling) < len(side) or len({*map(loose, top)}) < len(top):
        return top
    return [spelling.get(loose(label), label) for label in top]
