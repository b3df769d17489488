"""Finding brackets and separators in text, in time linear in its length."""

import re
from collections.abc import Iterator
from typing import NamedTuple

_QUOTED = r""""[^"\n]*"|(?<![\w)\]}'])'[^'\n]*'(?!\w)"""
_OPENINGS = re.compile(r"""[(\[{"']""")
_MARKS = re.compile(rf"{_QUOTED}|[()\[\]{{}}]")


class Group(NamedTuple):
    """`text[start:end]` is a pair of brackets or of quotes, and all between them."""

    start: int
    end: int

    def inside(self, text: str) -> str:
        return text[self.start + 1 : self.end - 1]


def groups(text: str) -> Iterator[Group]:
    """The outermost brackets and quotations. A bracket that is never closed makes no group."""
    depth = start = 0
    for mark in _MARKS.finditer(text):
        if mark[0] in "([{":
            start = start if depth else mark.start()
            depth += 1
        elif mark[0] in ")]}":
            if depth == 1:
                yield Group(start, mark.end())
            depth = max(depth - 1, 0)
        elif not depth:
            yield Group(*mark.span())


def masked(text: str) -> str:
    """The text with all that is inside brackets or quotes blotted out, at the same length.

    >>> masked('min(a, b), "c, d"')
    'min(____), "____"'
    """
    if not _OPENINGS.search(text):
        return text
    pieces, done = [], 0
    for start, end in groups(text):
        pieces += [text[done : start + 1], "_" * (end - start - 2)]
        done = end - 1
    return "".join([*pieces, text[done:]])


def split(text: str, separator: str) -> list[str]:
    """Cut at each match of the pattern `separator` that is outside brackets and quotes."""
    if not _OPENINGS.search(text):
        return re.split(separator, text)
    pieces, done = [], 0
    for cut in re.finditer(separator, masked(text)):
        pieces.append(text[done : cut.start()])
        done = cut.end()
    return [*pieces, text[done:]]
