"""From rows of text cells to a table, with its labels apart from its entries."""

from collections import Counter
from dataclasses import replace

from symmarkov.errors import InputError, quoted
from symmarkov.notation.tables.cells import is_counter, is_name, is_plain_value, is_wordy
from symmarkov.notation.tables.entries import read_entries
from symmarkov.notation.tables.headings import find_headings
from symmarkov.notation.tables.margins import without_margins, without_remarks
from symmarkov.notation.tables.moves import read_edge_list
from symmarkov.notation.tables.parts import unwrapped
from symmarkov.notation.tables.spelling import are_alike, count_up, loose, spelt_alike
from symmarkov.notation.tables.table import Grid, Hints, Line, Table
from symmarkov.notation.tables.totals import without_totals


def read_grid(grid: Grid, hints: Hints) -> Table:
    """Read the cells of a sheet, or of text that has been cut into cells."""
    grid = unwrapped(without_margins(grid))
    if lacks_corner := _lacks_corner(grid):
        grid = [Line(grid[0].number, ["", *filter(None, grid[0].cells)]), *grid[1:]]
    if moves := read_edge_list(grid, hints):
        return moves
    _check_widths(grid)
    grid = _with_labels_first(grid)
    cells = [line.cells for line in grid]
    has_top, has_side = (True, True) if lacks_corner else find_headings(cells, hints)
    if has_top and has_side:
        grid = without_remarks(grid, hints)
    top = grid[0].cells[has_side:] if has_top else None
    side = _row_labels(grid[has_top:]) if has_side else None
    spelt, notes = read_entries(grid[has_top:], has_side, hints)
    rows = [
        {j: spelt[cell] for j, cell in enumerate(line.cells[has_side:]) if cell in spelt}
        for line in grid[has_top:]
    ]
    table = without_totals(Table(rows, len(grid[0].cells) - has_side, side, top, notes), hints)
    if "" in (table.column_labels or ()):
        raise InputError(
            f"line {grid[0].number}: column {grid[0].cells.index('', has_side) + 1} has no label. "
            "Give it one, or remove it."
        )
    corner = grid[0].cells[0] if has_top and has_side else ""
    return _with_matched_labels(replace(table, corner=corner), hints)


def _lacks_corner(grid: Grid) -> bool:
    """Whether the first line is a header that is one cell short, and not a row that is."""
    header, body = grid[0].cells, grid[1:]
    is_padded = not header[-1]
    top = header[:-1] if is_padded else header
    if not body or not top or not all(top) or any(len(row.cells) != len(top) + 1 for row in body):
        return False
    side = [line.cells[0] for line in body]
    distinct = len(set(top)) == len(top) and len(set(side)) == len(side)
    worded = not any(map(is_plain_value, side)) and any(map(is_wordy, side))
    alike = distinct and are_alike(top, side)
    if is_padded:
        return alike and worded and loose(top[0]) in map(loose, side)
    named = all(map(is_wordy, top)) or (all(map(is_name, top)) and count_up(side))
    return worded or alike or (distinct and named)


def _check_widths(grid: Grid) -> None:
    usual = Counter(len(line.cells) for line in grid).most_common(1)[0][0]
    model = next(line for line in grid if len(line.cells) == usual)
    for number, cells in grid:
        if len(cells) != usual:
            raise InputError(
                f"line {number} has {len(cells)} cell{'s' * (len(cells) != 1)} "
                f"({quoted(' | '.join(cells))}), but line {model.number} has {usual}. "
                "Give every row the same number, with 0 where there is no move"
                + ("." if all(map(is_plain_value, cells[1:])) else ", and commas between formulas.")
            )


def _with_labels_first(grid: Grid) -> Grid:
    """The grid with its row labels in front, if they are its only column that is not of numbers."""
    header, body = grid[0].cells, grid[1:]
    worded = [j for j, cell in enumerate(grid[-1].cells) if not is_plain_value(cell)]
    if len(body) < 2 or len(worded) != 1 or not (j := worded[0]):
        return grid
    side = [line.cells[j] for line in body]
    if len(set(side)) < len(side) or not all(map(is_wordy, side)) or not set(side) <= set(header):
        return grid
    return [Line(n, [cells[j], *cells[:j], *cells[j + 1 :]]) for n, cells in grid]


def _row_labels(lines: Grid) -> list[str]:
    for number, cells in lines:
        if not cells[0]:
            raise InputError(f"line {number}: this row has no label. Give it one, or remove it.")
    return [line.cells[0] for line in lines]


def _with_matched_labels(table: Table, hints: Hints) -> Table:
    """The table with its labels, except for those that a program made up by counting."""
    side, top = ([*map(str, edge or ())] for edge in (table.row_labels, table.column_labels))
    side_counts, top_counts = (bool(edge and all(map(is_counter, edge))) for edge in (side, top))
    height, width = table.shape
    if side_counts and top_counts:
        rows, columns = range(1, height + 1), range(1, width + 1)
        return replace(table, row_labels=rows, column_labels=columns, numbered=True)
    if side and top:
        side, top = spelt_alike(side, top)
        if hints.square and height == width and not {*side} & {*top}:
            top_counts |= _are_made_up([label.removeprefix("V") for label in top], hints)
            side_counts |= not top_counts and _are_made_up(side, hints)
    side, top = [] if side_counts else side, [] if top_counts else top
    return replace(table, row_labels=side or None, column_labels=top or None)


def _are_made_up(labels: list[str], hints: Hints) -> bool:
    return count_up(labels) and not (hints.labels and {*labels} < {*hints.labels})
