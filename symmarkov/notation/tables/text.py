"""A table from text in any notation."""

import re
import unicodedata
from collections.abc import Iterable, Iterator

from symmarkov.errors import InputError
from symmarkov.notation.tables.grids import read_grid
from symmarkov.notation.tables.lines import Lines, cuts
from symmarkov.notation.tables.moves import ARROW, read_arrows
from symmarkov.notation.tables.scanning import masked, split
from symmarkov.notation.tables.table import Grid, Hints, Table

_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\u00ad\u202a-\u202e\x1a]")
_SPACES = re.compile("[\u00a0\u2000-\u200a\u202f\u205f\u3000]")
_MINUS = re.compile("[−–‐‑‒﹣－]")
_COMMENT = re.compile(r"\s*(?:#(?:\s|$|#)|%|//)")
_RULE = re.compile(r"[\s|+:]*(?:[-=─━═]{3}|:-|-:)[-=─━═\s|+:]*")


def read_text_table(text: str, hints: Hints) -> Table:
    text = plain(text)
    lines = [
        (number, line)
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip() and not _COMMENT.match(line) and not _RULE.fullmatch(line)
    ]
    if 2 * sum(bool(ARROW.search(masked(line))) for _, line in lines) > max(len(lines) - 1, 0):
        return read_arrows(lines, hints)
    return best_reading(_grids(lines), hints)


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


def best_reading(grids: Iterable[Grid], hints: Hints) -> Table:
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
