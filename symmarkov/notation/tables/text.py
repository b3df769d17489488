"""A table from text in any notation."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import replace

from symmarkov.errors import InputError
from symmarkov.notation.tables.brackets import find_bracketed
from symmarkov.notation.tables.grids import read_grid
from symmarkov.notation.tables.latex import find_latex
from symmarkov.notation.tables.lines import Lines, cuts
from symmarkov.notation.tables.moves import ARROW, read_arrows
from symmarkov.notation.tables.scanning import masked, split
from symmarkov.notation.tables.table import Grid, Hints, Table

_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\u00ad\u202a-\u202e\x1a]")
_SPACES = re.compile("[\u00a0\u2000-\u200a\u202f\u205f\u3000]")
_MINUS = re.compile("[−–‐‑‒﹣－]")
_COMMENT = re.compile(r"\s*(?:#(?:\s|$|#)|%|//)")
_RULE = re.compile(r"(?=.*(?:[-=]{3}|[─━═]|:-|-:))[-=\s|+:\u2500-\u257f]*")
_NAME = re.compile(r"^ *[^\W\d]\w* *= *(?=\S)")
_DRAWING = str.maketrans(dict.fromkeys("⎡⎢⎣⎤⎥⎦⎛⎜⎝⎞⎟⎠", " ") | dict.fromkeys("│┃║┆", "|"))


def read_text_table(text: str, hints: Hints) -> Table:
    """Text is moves with arrows, LaTeX, rows in brackets, or else lines of cells."""
    lines = [
        (number, line)
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip() and not _COMMENT.match(line) and not _RULE.fullmatch(line)
    ]
    if _are_arrows(lines):
        return read_arrows(lines, hints)
    if latex := find_latex(text):
        return latex[1].around(read_grid(latex[0], hints))
    if bracketed := find_bracketed("\n".join(line for _, line in lines)):
        rows, frame = bracketed
        if frame.turned and hints.shape:
            hints = replace(hints, shape=hints.shape[::-1])
        return frame.around(_best_reading(cuts(rows), hints))
    return _best_reading(_grids(_without_drawing(lines)), hints)


def _are_arrows(lines: Lines) -> bool:
    """Whether most lines have an arrow. One in a corner cell or in a title does not count."""
    count = sum(bool(ARROW.search(line) and ARROW.search(masked(line))) for _, line in lines)
    return 2 * count >= len(lines) > 0 and not any("\\begin" in line for _, line in lines)


def _without_drawing(lines: Lines) -> Lines:
    """The lines without the matrix's name, and without brackets and frames drawn by characters."""
    bare = [(n, _NAME.sub("", line).translate(_DRAWING)) for n, line in lines]
    return [(number, line) for number, line in bare if line.strip()]


def plain(text: str) -> str:
    """Text with ordinary spaces, minus signs and line ends, and nothing invisible."""
    text = re.sub(r"\r+\n|[\r\x85\u2028\u2029]", "\n", text)
    if text.isascii():
        return text.replace("\x1a", "")
    text = _MINUS.sub("-", _SPACES.sub(" ", _INVISIBLE.sub("", text)))
    return unicodedata.normalize("NFC", text)


def _grids(lines: Lines) -> Iterator[Grid]:
    yield from cuts(lines)
    if any(";" in line for _, line in lines):
        rows = [(n, row) for n, line in lines for row in split(line, ";") if row.strip()]
        yield from cuts(rows)


def _best_reading(grids: Iterable[Grid], hints: Hints) -> Table:
    """The first grid that makes a table of the expected shape, or else the first to make one."""
    first: Table | InputError | None = None
    for grid in grids:
        try:
            table = read_grid(grid, hints)
        except InputError as error:
            first = first or error
            continue
        if hints.fit(*table.shape) or (table.row_labels and table.column_labels):
            return table
        first = first or table
    if isinstance(first, Table):
        return first
    raise first or InputError("There are no entries. Give the matrix row by row.")
