"""The words around a value: a left side, a unit, "for n < c", "where ρ = λ/μ", "does not exist"."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from symmarkov.checking.pasted import as_prose
from symmarkov.errors import InputError, quoted
from symmarkov.notation.labels import label_text
from symmarkov.notation.names import GREEK, NAME, spelling
from symmarkov.notation.tables.scanning import masked, split

_EQUALS = r"(?<![<>!=])=(?![=>])|(?=≈)"
_NO_VALUE = re.compile(
    r"(?:does|do)(?: not|n['’]?t) (?:exist|converge)|\bd\.?n\.?e\b|\bnot (?:unique|defined)"
    r"|\bno (?:\w+ ){0,2}(?:answer|limit|solution|distribution|state|value)|^(?:none|null|no|∄)$"
    r"|\bundefined|\bnon-?(?:existent|unique)|\bunstable|\bnot stable|there (?:is|are) no"
    r"|infinitely many|\\nexists",
    re.I,
)
_INFINITE = re.compile(r"\+?(?:infinite|infinity|unbounded|diverges)", re.I)
_UNIT = re.compile(
    r"([-+−]?[\d.,/ ]*\d ?%?) *((?:[^\W\d_]{2,}+|(?<= )[hsd]\b|/)(?:[ /]*[^\W\d_]++\.?){0,5})"
)
_NO_UNIT = re.compile(
    r"\b(?:or|over|to|not|plus|minus|squared|cubed|factorial|hundreds?|thousands?|[mb]illions?"
    r"|hal(?:f|ves)|thirds?|quarters?|(?!months?|lengths?|births?|deaths?)\w+ths?)\b",
    re.I,
)
_DATE = re.compile(r"\d{4}-\d\d-\d\d(?:[ T][\d:]+)?|\d{1,2}([/.])\d{1,2}\1(?:19|20)\d\d")
_BREAK = re.compile(
    r"[,;]?\s*\b(where|with|for|if|when|provided|otherwise|else)\b|;|\n|,(?!\d)|(?<!\d),"
)
_CLAUSE_REWRITINGS = [
    (r"(?s)\\begin\{d?cases\}.*\\end\{d?cases\}", r"(\g<0>)"),  # keeps its rows together
    (r"\\text\{\s*(where|with|for|if|when|otherwise)\s*\}", r" \1 "),
    (r"\n\s*(?=[=≈+−-])", " "),
    (r",? \((?:for |if )?([^(),;]*(?:[<>≤≥≠]|\\[lgn]eq?\b)[^(),;]*)\)$", r" for \1"),
    (r"\b([a-z]) (?:is )?even\b|\beven ([a-z])\b", r"mod(\1\2, 2) = 0"),
    (r"\b([a-z]) (?:is )?odd\b|\bodd ([a-z])\b", r"mod(\1\2, 2) = 1"),
]
_RANGE = re.compile(
    r"\b(\w+) *= *(\w+) *(?:(?:, *[\w+-]+ *)*, *(?:\.{2,3}|…|\\[lc]?dots) *,?|\.{2,3}) *(\w*)"
)
_RELATION = re.compile(r"[<>≤≥≠∈]|!=|\\(?:[lgn]eq?|in)\b|\bin\b")


def denies_answer(answer: Any) -> bool:
    """Whether it says, in some way, "does not exist"."""
    if not isinstance(answer, str):
        return answer is None
    return _NO_VALUE.search(as_prose(answer).strip()) is not None


def sides(text: str) -> list[str]:
    """The parts of `π = 3/8 ≈ 0.38`. One that follows ≈ keeps that sign."""
    return [part.strip() for part in split(text, _EQUALS) if part.strip()] or [""]


def without_unit(text: str, known: Collection[str]) -> tuple[str, str]:
    """A number and the words after it, as in `2.5 hours`; other text is left whole."""
    if _DATE.fullmatch(text):
        raise InputError(
            f"{quoted(text)} is a date, which is what a spreadsheet makes of a fraction. "
            "Format the column as text, and enter the answer again."
        )
    if _INFINITE.fullmatch(text):
        return "oo", ""
    match = _UNIT.fullmatch(as_prose(text).strip())
    if not match or _NO_UNIT.search(match[2]):
        return text, ""
    if any(_is_mathematics(word, known) for word in NAME.findall(match[2])):
        return text, ""
    is_percent = match[2].replace(" ", "").lower() == "percent"
    return (f"{match[1]}%", "") if is_percent else (match[1].strip(), match[2])


def _is_mathematics(word: str, known: Collection[str]) -> bool:
    name = spelling(word)
    letters = set(word) <= set(known)  # `2 pq` is a product.
    return letters or name in known or name in GREEK.values() or not word.isascii() or name == "oo"


@dataclass
class Statement:
    """A value, or one for each of several cases, and the names that it defines for itself."""

    values: list[str] = field(default_factory=list)
    conditions: list[list[str]] = field(default_factory=list)
    definitions: dict[str, str] = field(default_factory=dict)

    @property
    def right_sides(self) -> str:
        return " ".join([*(sides(value)[-1] for value in self.values), *self.definitions.values()])

    def add_case(self, value: str) -> None:
        self.values.append(value)
        self.conditions.append([])


def read_statement(text: str, symbols: Collection[str]) -> Statement:
    """Take apart `A for n < c; B for n >= c, where rho = lambda/mu`.

    >>> read_statement("L = r/(1 - r) if r < 1, where r = a/b", ["a", "b"])
    Statement(values=['L = r/(1 - r)'], conditions=[['r < 1']], definitions={'r': 'a/b'})
    """
    statement = Statement()
    for keyword, piece in _pieces(text):
        left, *right = sides(piece)
        name = spelling(left) if right and NAME.fullmatch(left) else None
        is_new = name is not None and name not in symbols
        is_used = is_new and left in statement.right_sides
        if not statement.values:
            statement.add_case(piece)
        elif keyword in ("for", "if", "when", "provided") or (name, right) == ("rho", ["1"]):
            statement.conditions[-1].append(piece)
        elif name and is_new and (is_used or keyword in ("where", "with")):
            statement.definitions[name] = right[0]
        elif name in symbols or _RELATION.search(masked(piece)):
            statement.conditions[-1].append(piece)
        else:
            statement.add_case(piece)
    return statement


def _pieces(text: str) -> Iterator[tuple[str | None, str]]:
    """Each clause, with the word that leads it."""
    for pattern, replacement in _CLAUSE_REWRITINGS:
        text = re.sub(pattern, replacement, text)
    if _RANGE.search(masked(text)):  # `n = 0, 1, ..., M`, but not the range of a sum
        text = _RANGE.sub(lambda m: f"{m[2]} <= {m[1]} <= {m[3] or 'oo'}", text)
    keyword, start = None, 0
    for cut in [*_BREAK.finditer(masked(text)), None]:
        if piece := text[start : cut.start() if cut else None].strip():
            yield keyword, piece
        if cut:
            keyword, start = cut[1] or (None if piece else keyword), cut.end()


_BETWEEN_PAIRS = (
    r"[;\n]|\\\\|\band\b|,(?=\s)|,(?=[^\s,=:≈]+\s*[=:≈])|(?<=[\d%])\s+(?=[^\s=:≈]+\s*[=:≈])"
)
_ARROW = r"->|=>|→|↦|\\to\b|\\mapsto\b|:"


def read_pairs(text: str) -> list[tuple[str, str]] | None:
    """The names and values of `A = 0.3, B: 0.7`; None unless every part has a name."""
    text = text.strip()
    if re.fullmatch(r"\{_*\}|\(_*\)|\[_*\]", masked(text)):
        text = text[1:-1]
    pairs = []
    for part in split(text, _BETWEEN_PAIRS):
        if part := part.strip(" ,&"):
            head, *rest = split(part, _ARROW) if re.search(_ARROW, masked(part)) else sides(part)
            if not rest:
                return None
            pairs.append((head.strip(" &"), " = ".join(rest).strip()))
    return pairs or None


def as_pairs(answer: Any) -> list[tuple[str, Any]] | None:
    """The named parts of a mapping, or of text."""
    if isinstance(answer, Mapping):
        return [(label_text(name), value) for name, value in answer.items()]
    return read_pairs(answer) if isinstance(answer, str) else None


def as_items(answer: Any) -> list[Any]:
    """The items of a list, or of text such as `{1, 2}` or `x = 1 or x = 2`."""
    if not isinstance(answer, str):
        return list(answer) if isinstance(answer, list | tuple | set | frozenset) else [answer]
    text = as_prose(answer).strip() if answer.lstrip().startswith((r"\{", r"\left\{")) else answer
    if re.fullmatch(r"\{_*\}|\[_*\]", masked(text)):
        text = text[1:-1]
    separator = r"[;\n]|\bor\b|\band\b|,(?=\s)"
    parts = split(text, separator if re.search(separator, masked(text)) else ",")
    return [part.strip() for part in parts if part.strip()]
