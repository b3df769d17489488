"""Cutting text at its brackets and separators, without reading what lies between them."""

import re
from collections.abc import Iterator

from symmarkov.errors import InputError, quoted
from symmarkov.notation.scope import Call

# A quotation opens only where a word could, so the apostrophe of `Joe's` is none.
_QUOTATION = re.compile(r"""(?<![\w)\]}])(?:"[^"]*"|'[^']*'|“[^“”]*”)""")
_WORD = re.compile(r"[^\W\d]\w*")
_OPENING = re.compile(r"\s*([(\[])")


def _depths(text: str, start: int = 0) -> Iterator[tuple[int, int]]:
    """Each position outside quotation marks, with the number of brackets open after it."""
    depth, position = 0, start
    while position < len(text):
        letter = text[position]
        if letter in "\"'“" and (quotation := _QUOTATION.match(text, position)):
            position = quotation.end()
            continue
        depth += (letter in "([{") - (letter in ")]}")
        yield position, depth
        position += 1


def split_top_level(text: str, separator: str = ",") -> list[str]:
    """The stripped parts of `text` between separators that are outside brackets and quotes.

    >>> split_top_level('0, "a, b", avoid = {1, 2}')
    ['0', '"a, b"', 'avoid = {1, 2}']
    >>> split_top_level("  ")
    []
    """
    if not text.strip():
        return []
    parts, start = [], 0
    for position, depth in _depths(text):
        if depth <= 0 and position >= start and text.startswith(separator, position):
            parts.append(text[start:position].strip())
            start = position + len(separator)
    return [*parts, text[start:].strip()]


def closing(text: str, start: int) -> int | None:
    """The position of the bracket that closes the one at `start`."""
    return next((position for position, depth in _depths(text, start) if depth == 0), None)


def call_at(text: str, name: str, position: int) -> tuple[Call, int]:
    """The call whose `name` ends at `position`, and the position after its last bracket."""
    inside = None
    indexes: list[str] = []
    while opening := _OPENING.match(text, position):
        start, is_round = opening.start(1), opening[1] == "("
        if is_round and (inside is not None or indexes):
            break
        end = closing(text, start)
        if end is None or text[end] != (")" if is_round else "]"):
            raise InputError(
                f'In {quoted(text)}, column {start + 1}: this "{opening[1]}" is never closed. '
                f'Add "{")" if is_round else "]"}".'
            )
        if is_round:
            inside = text[start + 1 : end]
        else:
            indexes.append(text[start + 1 : end])
        position = end + 1
    return Call(name, inside, tuple(indexes)), position


def read_call(text: str) -> Call | None:
    """The call that makes up the whole of `text`, if there is one.

    >>> read_call("transition(2)[1, 2]")
    Call(name='transition', inside='2', indexes=('1, 2',))
    """
    text = text.strip()
    if not (word := _WORD.match(text)):
        return None
    call, end = call_at(text, word[0], word.end())
    return call if end == len(text) else None
