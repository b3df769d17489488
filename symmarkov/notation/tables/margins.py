"""What surrounds a table on a sheet: titles, footnotes, names of axes, empty columns."""

import re

from symmarkov.errors import InputError, quoted
from symmarkov.notation.tables.cells import (
    has_prose,
    is_blank,
    is_caption,
    is_number,
    is_plain_value,
    is_wordy,
)
from symmarkov.notation.tables.spelling import are_alike, count_up, loose
from symmarkov.notation.tables.table import Grid, Hints, Line

_REMARKS = re.compile(r"notes?|remarks?|comments?|description")
_AXIS = re.compile(r"(?:from|to)(?: \w+)?:?", re.I)
_MARGIN_LINES, _MARGIN_COLUMNS = 30, 6


def without_margins(grid: Grid) -> Grid:
    """The table alone. Nothing is cut off that could be a row or a column of entries."""
    grid = [line for line in grid if any(line.cells)]
    if not grid:
        raise InputError("there are no entries. Give the matrix row by row.")
    if all(len(line.cells) == len(grid) and not line.cells[i] for i, line in enumerate(grid)):
        return grid  # rates with an empty diagonal, among which a word may stand alone
    return _without_empty_columns(_without_captions(_from_corner(grid)))


def _from_corner(grid: Grid) -> Grid:
    """The grid from the cell where a row of words meets a column of the same words."""
    for k, header in enumerate(grid[:_MARGIN_LINES]):
        for c, corner in enumerate(header.cells[:_MARGIN_COLUMNS]):
            top = [cell for cell in header.cells[c + 1 :] if cell]
            if is_number(corner) or len(top) < 2 or any(map(is_number, top)):
                continue
            left, side = (
                [_cell(line, j) for line in grid[k + 1 : k + 2 * len(top) + 2]] for j in (c - 1, c)
            )
            if are_alike(top, [cell for cell in side if cell], least=2) and _is_margin(left, c):
                return [
                    Line(line.number, line.cells[c:]) for line in grid[k:] if any(line.cells[c:])
                ]
        if _is_row(header, grid[-1]):
            break
    return grid


def _is_row(line: Line, last: Line) -> bool:
    """Whether a line could hold entries, so that no header is to be looked for below it."""
    return sum(map(is_number, line.cells)) > 1 or len(_filled(line)) == len(last.cells) > 2


def _cell(line: Line, j: int) -> str:
    return line.cells[j] if 0 <= j < len(line.cells) else ""


def _is_margin(column: list[str], c: int) -> bool:
    filled = [cell for cell in column if cell]
    return c == 0 or not any(map(is_number, filled)) or count_up(filled)


def _without_captions(grid: Grid) -> Grid:
    start = next((i for i, line in enumerate(grid) if not _is_title(line)), None)
    if start is None:
        return grid
    header, body = grid[start], grid[start + 1 :]
    labels = {loose(cell) for cell in header.cells if cell and not is_number(cell)}
    has_side = bool(body) and loose(body[0].cells[0]) in labels
    # Under labelled rows, a first cell that is alone on its line is a label or else a remark.
    while has_side and _is_lone(body[-1]) and loose(body[-1].cells[0]) not in labels:
        body.pop()
    while body and _is_footnote(body[-1], (body[-2:-1] or [header])[0], labels):
        body.pop()
    # pandas gives the name of the index a line of its own, under the header.
    if len(body) > 1 and _is_lone(body[0]) and is_wordy(body[0].cells[0]):
        body = body if loose(body[0].cells[0]) in labels else body[1:]
    return [header, *body]


def _filled(line: Line) -> list[str]:
    return [cell for cell in line.cells if cell]


def _is_lone(line: Line) -> bool:
    return _filled(line) == line.cells[:1]


def _is_title(line: Line) -> bool:
    filled = _filled(line)
    if len(line.cells) == 2 and not line.cells[0]:  # the header of a single column
        return False
    if all(map(_AXIS.fullmatch, filled)):
        return len(filled) == 1 or len(line.cells) > len(filled) + 1
    return len(filled) == 1 and (filled[0].endswith(("=", ":")) or is_caption(filled[0]))


def _is_footnote(line: Line, above: Line, labels: set[str]) -> bool:
    filled = _filled(line)
    if loose(filled[0]) in labels:  # the row of an absorbing state may hold only its label
        return False
    is_apart = bool(labels) and line.number > above.number + 1 and len(filled) < len(labels)
    if len(line.cells) == len(above.cells) and any(map(is_number, filled)):
        return False
    is_remark = len(filled) == 1 or (len(line.cells) != len(above.cells) and ":" in filled[0])
    if not is_number(filled[0]) and (is_remark or is_apart):
        return is_caption(" ".join(filled)) or (bool(labels) and "=" in filled[0])
    return False


def _without_empty_columns(grid: Grid) -> Grid:
    """Drop those on either side, and those between labelled ones; none from a plain square."""
    header = grid[0].cells
    is_short = all(len(cells) == len(header) + 1 and cells[0] in header for _, cells in grid[1:])
    if is_short and all(header):
        return grid  # the header lacks its corner
    has_words = any(map(is_wordy, header))
    if not has_words and all(len(line.cells) == len(grid) for line in grid):
        return grid
    used = sorted({j for line in grid for j, cell in enumerate(line.cells) if cell})
    edge = [cell for line in grid if (cell := _cell(line, used[0]))]
    if len(edge) == 1 and _AXIS.fullmatch(edge[0]) and used[1:] and not _cell(grid[0], used[1]):
        used.pop(0)
    kept = used if has_words and len(used) > len(grid) else range(used[0], used[-1] + 1)
    if len(kept) == max(len(line.cells) for line in grid):
        return grid
    return [Line(n, [cells[j] for j in kept if j < len(cells)]) for n, cells in grid]


def without_remarks(grid: Grid, hints: Hints) -> Grid:
    """Drop a labelled table's column of remarks. Its words would be read as symbols."""
    header, body = grid[0].cells, grid[1:]
    states = {*hints.labels, *(line.cells[0] for line in body)}
    for j in range(1, len(header)):
        if header[j] in states:
            continue
        words = [line.cells[j] for line in body if not is_blank(line.cells[j])]
        if _REMARKS.fullmatch(header[j].lower()) and not any(map(is_number, words)):
            return [Line(n, cells[:j] + cells[j + 1 :]) for n, cells in grid]
        others = (cell for line in body for k, cell in enumerate(line.cells) if k not in (0, j))
        if (
            words
            and all(has_prose(w) and not is_plain_value(w) for w in words)
            and all(map(is_plain_value, others))
        ):
            raise InputError(
                f"the column {quoted(header[j])} holds words such as {quoted(words[0])}. Remove "
                "it; if they are symbols and it is a state, list it under `states`."
            )
    return grid
