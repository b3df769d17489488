"""The many ways to type the state at a time, and where the text of an event may be cut."""

import re
from collections.abc import Collection, Iterator

from symmarkov.errors import InputError, quoted
from symmarkov.notation.brackets import call_at, closing
from symmarkov.notation.names import GREEK, SUBSCRIPTS
from symmarkov.notation.scope import Call

_QUOTATION = r"""(?<![\w)\]}])(?:"[^"]*"|'[^']*'|“[^“”]*”|‘[^‘’]*’)"""
_LOWERED = SUBSCRIPTS | {"₊": "+", "₋": "-"}
_NUMBER = r"[0-9]+(?:\.[0-9]+)?"
_WORD = "|".join(["oo", r"\\infty", "∞", "infinity", "inf", *GREEK.values()])
_TIME = (
    rf"_(?P<low>-?{_NUMBER}[a-z]?|(?:{_WORD})(?![a-z])|[^\W\d_](?:_?[0-9]+)?)"
    rf"|(?P<plain>{_NUMBER}|[a-z](?!\w))|(?P<lowered>[{''.join(_LOWERED)}]+)"
    r"|(?P<bracket>_?[({\[]|\s+\()|(?!\w)"
)
# A label that holds none of these cannot be taken for a part of an event.
_CONFUSING = re.compile(r"""[^\w ]|\b(?:in|or|and|not|given)\b""")


class Spelling:
    """The state is X, or N in a text without an X, as for a counting process."""

    def __init__(self, text: str, labels: Collection[str], symbols: Collection[str]) -> None:
        counts = "X" not in text and "N" not in symbols and "N" not in labels
        self.letter = "N" if counts else "X"
        self._variable = re.compile(rf"(?:(?<![^\W\d])|(?<=_[a-z])){self.letter}(?:{_TIME})")
        confusing = [label for label in labels if label in text and _CONFUSING.search(label)]
        spelt = "|".join(map(re.escape, sorted(confusing, key=len, reverse=True))) or "(?!)"
        self._whole = re.compile(
            rf"{_QUOTATION}|(?:(?<=[=≠])|^)\s*(?:{spelt})(?=\s|[,;|]|$)|(?P<open>[(\[{{])"
        )

    def split(self, text: str, separator: str) -> list[str]:
        """The stripped parts between separators that are outside brackets, quotes and labels.

        A separator in round brackets is kept, as in `re.split`.
        """
        parts, start = [], 0
        for match in re.finditer(separator, self._masked(text)):
            parts += [text[start : match.start()], *match.groups()]
            start = match.end()
        return [part.strip() for part in [*parts, text[start:]]]

    def with_calls(self, text: str) -> str:
        """With each `X_3`, `X3`, `X₃` or `X_{n+1}` as `X(...)`, and a bare `X` as `X()`."""
        parts, start = [], 0
        while match := self._variable.search(text, start):
            time, end = match["low"] or match["plain"] or "", match.end()
            if match["lowered"]:
                time = "".join(_LOWERED[letter] for letter in match["lowered"])
            elif match["bracket"]:
                end = _after_bracket(text, match.end() - 1)
                time = text[match.end() : end - 1]
            parts += [text[start : match.start()], f"{self.letter}({time})"]
            start = end
        return "".join([*parts, text[start:]])

    def calls(self, text: str) -> Iterator[Call]:
        """The states at a time in text that has been through `with_calls`."""
        for match in self._variable.finditer(text):
            yield call_at(text, self.letter, match.start() + 1)[0]

    def has_state(self, text: str) -> bool:
        return self._variable.search(text) is not None

    def _masked(self, text: str) -> str:
        parts, start = [], 0
        while match := self._whole.search(text, start):
            end = _after_bracket(text, match.start()) if match["open"] else match.end()
            parts += [text[start : match.start()], "#" * (end - match.start())]
            start = end
        return "".join([*parts, text[start:]])


def _after_bracket(text: str, start: int) -> int:
    end = closing(text, start)
    if end is None:
        raise InputError(f'in {quoted(text)}, a "{text[start]}" is never closed. Close it.')
    return end + 1
