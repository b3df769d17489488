"""Matrices and vectors, from text in any common notation or from Python objects."""

from collections.abc import Collection
from typing import Any

from symmarkov.notation.tables.objects import read_object
from symmarkov.notation.tables.table import Hints, Table
from symmarkov.notation.tables.text import read_text_table

__all__ = ["Table", "read_table"]


def read_table(
    source: Any,
    *,
    shape: tuple[int, int] | None = None,
    square: bool = False,
    labels: Collection[str] = (),
    by_move: bool = False,
    decimal_comma: bool = False,
) -> Table:
    """Find the labels and the cells of a table. The cells are left for `exact` to read.

    The keywords say what is expected: the shape, the labels, a list of moves. They settle what
    would have two readings, and are not enforced: the table may come back in any shape.

    >>> table = read_table(";up;down\\nup;0,9;0,1\\ndown;1;")
    >>> table.row_labels, table.dense()
    (['up', 'down'], [['0.9', '0.1'], ['1', 0]])
    """
    if isinstance(source, Table):
        return source
    hints = Hints(shape, square, labels, by_move, decimal_comma)
    return read_text_table(source, hints) if isinstance(source, str) else read_object(source, hints)
