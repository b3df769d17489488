"""The ways in which lines of text may be cut into cells, likeliest first."""

import re
from collections.abc import Callable, Iterator

from symmarkov.notation.tables.cells import has_prose, is_number, is_plain_value, unquoted
from symmarkov.notation.tables.scanning import masked, split
from symmarkov.notation.tables.table import Grid, Line

Lines = list[tuple[int, str]]

# A space ends an entry unless an operator is beside it: `1 - p` is one entry, `1 -p` two.
_SPACE = r"(?<![-+*/^·×\s])\s++(?![*/^·×%]|[-+]\s)"
_GAP = r"\s{2,}|\t"
_DECIMAL_COMMAS = re.compile(r"(?:[^,]|(?<=\d),(?=\d++(?![,.]\d)))*+")
_TITLE_WORDS = re.compile(
    r"\b(?:matrix|table|transitions?|probabilities|generator|chain|source|note|the|by|of|for)\b"
    r"|[:=]$",
    re.I,
)


def cuts(lines: Lines) -> Iterator[Grid]:
    """Each grid that the lines could stand for."""
    outside = [masked(line) for _, line in lines if not _is_prose(line)] or [""]

    def mostly(mark: str) -> bool:
        return 2 * sum(mark in line for line in outside) > len(outside) - (len(outside) > 1)

    if mostly("\t"):
        yield _cut(lines, lambda line: split(line, "\t"))
    for mark in "&|;":
        if mostly(mark):
            yield _cut(lines, lambda line, mark=mark: _between(line, mark))  # type: ignore[misc]
    if not mostly(","):
        yield from _cuts_at_spaces(lines)
    elif _has_decimal_commas(outside):
        yield from _cuts_at_spaces(lines)
        yield _cut(lines, lambda line: split(line, ","))
    else:
        yield _cut(lines, lambda line: split(line, ","))
        if not any("." in line for line in outside):
            yield _cut(lines, lambda line: split(line, r",\s"))
        yield from _cuts_at_spaces(lines)


def _cut(lines: Lines, cells_of: Callable[[str], list[str]]) -> Grid:
    return [Line(number, [unquoted(cell) for cell in cells_of(line)]) for number, line in lines]


def _between(line: str, mark: str) -> list[str]:
    if mark == "|":
        line = re.sub(r"^\s*\||(?<!\\)\|\s*$", "", line)
    return split(line, rf"(?<!\\){re.escape(mark)}")


def _is_prose(line: str) -> bool:
    return (
        not re.search(r"[\t;|&]|,\S", line)
        and has_prose(line)
        and not any(map(is_number, line.replace(",", " ").split()))
    )


def _has_decimal_commas(lines: list[str]) -> bool:
    """Whether each comma stands alone in a number, as in `0,5 0,25` but not in `1,0` or `0,1,0`."""
    with_commas = [line for line in lines if "," in line]
    return all(map(_DECIMAL_COMMAS.fullmatch, with_commas)) and all(
        len(line.split()) > 1 or re.match(r"\s*0,", line) for line in with_commas
    )


def _cuts_at_spaces(lines: Lines) -> Iterator[Grid]:
    lines = _without_titles(
        [(number, line.replace("|", " ").rstrip("\\ ")) for number, line in lines]
    )
    if any(re.search(r"\S(?:\s\s|\t)\s*\S", line) for _, line in lines):
        yield _cut(lines, lambda line: split(line.strip(), _GAP))
    yield _cut(lines, lambda line: split(line.strip(), _SPACE))
    yield _cut(lines, lambda line: split(line.strip(), r"\s+"))


def _without_titles(lines: Lines) -> Lines:
    """Spaces would cut a title into cells, which could pass for a header."""

    def is_title(line: str) -> bool:
        words = line.split()
        entries = sum(map(is_plain_value, words))
        return (
            bool(_TITLE_WORDS.search(line.strip()))
            and 2 * entries < len(words)
            and (not re.search(r"\S\s\s+\S", line) and not is_number(words[-1]))
        )

    kept = [i for i, (_, line) in enumerate(lines) if not is_title(line)]
    return lines[kept[0] : kept[-1] + 1] if kept else lines
