"""A parser's place in its text, and the errors that point at that place."""

import re

from symmarkov.errors import InputError, quoted
from symmarkov.notation.scope import Scope
from symmarkov.notation.tokens import Scanner, Token


class Cursor:
    """`token` is next, `position` is where the last one ended, `closers` are the brackets due."""

    def __init__(self, text: str, scope: Scope) -> None:
        self.scanner = Scanner(text, scope)
        self.text = self.scanner.text
        self.closers: list[str] = []
        self.move_to(0)

    def move_to(self, position: int) -> None:
        self.position = position
        self.token = self.scanner.token_at(position)

    def take(self) -> Token:
        token = self.token
        self.move_to(token.end)
        return token

    def ahead(self, count: int) -> Token:
        token = self.token
        for _ in range(count):
            token = self.scanner.token_at(token.end)
        return token

    def accept(self, *kinds: str) -> Token | None:
        return self.take() if self.token.kind in kinds else None

    def expect(self, kind: str, mend: str) -> Token:
        if token := self.accept(kind):
            return token
        raise self.scanner.error(self.token.start, mend)

    def unexpected(self) -> InputError:
        token = self.token
        typed = quoted(self.text[token.start : token.end])
        if token.kind == "end":
            complaint = "the formula stops short. Add the value that is missing."
        elif re.fullmatch("[0-9],[0-9]", self.text[max(token.start - 1, 0) : token.end + 1]):
            complaint = "a comma inside a number. Write a decimal point, or use --decimal-comma."
        elif token.kind in (")", "]", "}") and not self.closers:
            complaint = f"this {typed} closes nothing. Remove it, or add the opening bracket."
        else:
            complaint = f"{typed} cannot stand here. Remove it, or add the value that is missing."
        return self.scanner.error(token.start, complaint)

    def two_readings(self, start: int, first: str, second: str) -> InputError:
        """The error for the text from `start` to here."""
        typed = quoted(self.text[start : self.position])
        complaint = f"{typed} has two readings. Write {quoted(first)} or {quoted(second)}."
        return self.scanner.error(start, complaint)
