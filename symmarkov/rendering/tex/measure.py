"""Estimates how much room our own LaTeX will take, from the metrics of Computer Modern."""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

_TOKEN = re.compile(
    r"\\begin\{array\}\{\w*\}|\\(?:begin|end)\{\w+\}|\\\\(?:\[[\d.]+ex\])?|\\kern0pt|\\char34"
    r"|[A-Za-z]_\{[0-9]+\} ?|\\[A-Za-z]+|\\.|[0-9]+|.",
    re.S,
)
_SCRIPT_SCALE = 0.72
_OPERATIONS = {"+": 0.78, "-": 0.78, r"\times": 0.78, r"\cdot": 0.28}
_RELATIONS = {"=", "<", ">", r"\le", r"\ge", r"\ne", r"\approx", r"\in", r"\mid", r"\to"}
_TOKENS_BY_WIDTH = {
    0.0: r"\displaystyle \ensuremath \allowbreak \kern0pt \boxed \fbox \textbf $",
    0.17: r"\,",
    0.37: r"( ) [ ] ! , . ; : ' | i j l t \left \right \lvert \rvert",
    1.0: r"m w M W % @ \% \infty \quad \cdots \ddots \dots",
    1.7: r"\sin \cos \tan \log \min \max \exp \sinh \cosh",
}
_WIDTHS = {token: width for width, tokens in _TOKENS_BY_WIDTH.items() for token in tokens.split()}
_WORDS = {r"\text", r"\mathrm", r"\mathit", r"\operatorname", r"\texttt"}
_LARGE = {r"\sum", r"\prod"}
_LONGEST = 5000  # characters; anything longer is far wider than any page


class Size(NamedTuple):
    width: float
    above: float = 0.75
    below: float = 0.25

    @property
    def height(self) -> float:
        return self.above + self.below


@lru_cache(maxsize=2**16)
def measure(latex: str, *, words: bool = False) -> Size:
    r"""The size of a displayed formula, or of `words` on one line.

    >>> measure(r"\frac{1}{1 + x}").width < measure("1/(1 + x)").width
    True
    """
    if len(latex) > _LONGEST:
        return Size(len(latex) / 20)
    if latex.isdecimal():
        return Size(len(latex) / 2)
    return _group(iter(_TOKEN.findall(latex)), 0, words)


def width_of(latex: str) -> float:
    return measure(latex).width


def text_width(text: str) -> float:
    """Of words with formulas between dollar signs, on one line."""
    parts = text.replace(r"\$", "S").split("$")
    return sum(measure(part, words=k % 2 == 0).width for k, part in enumerate(parts))


def _group(tokens: Iterator[str], level: int, words: bool) -> Size:
    """What is left of a group or an environment. Levels: 0 display, 1 in a fraction, 2 script."""
    rows: list[list[list[Size]]] = [[[]]]
    limits = False  # whether scripts now go over and under a Σ
    for token in tokens:
        cell = rows[-1][-1]
        if token == "}" or token.startswith(r"\end"):
            break
        if token.startswith("\\\\"):
            rows.append([[]])
        elif token == "&":
            rows[-1].append([])
        elif token in "_^":
            script = _argument(tokens, 2, words)
            cell.append(_scripted(cell.pop() if cell else Size(0), token, script, limits))
        else:
            limits = token in _LARGE and level == 0
            cell.append(_atom(token, tokens, level, words))
    return _stacked([[_beside(cell) for cell in row] for row in rows])


def _argument(tokens: Iterator[str], level: int, words: bool) -> Size:
    return _atom(next(tokens, ""), tokens, level, words)


def _atom(token: str, tokens: Iterator[str], level: int, words: bool) -> Size:
    if token == "{":
        return _group(tokens, level, words)
    if token.startswith(r"\begin"):
        inside = _group(tokens, 0, words)
        return inside._replace(width=inside.width + 1)
    if token in (r"\frac", r"\binom"):
        top, bottom = (_argument(tokens, level + 1, words) for _ in range(2))
        extra = 1.5 if token == r"\binom" else 0.25
        return Size(max(top.width, bottom.width) + extra, top.height + 0.4, bottom.height - 0.25)
    if token == r"\tfrac":
        return Size(max(_argument(tokens, 2, words).width for _ in range(2)) + 0.35, 0.95, 0.5)
    if token == r"\sqrt":
        inside = _argument(tokens, level, words)
        return Size(inside.width + 1, inside.above + 0.2, inside.below)
    if token in _WORDS:
        return _argument(tokens, level, True)
    if token in (*_LARGE, r"\int"):
        return Size(1.7, 1.1, 0.6) if level == 0 else Size(1.2)
    return _leaf(token, level, words)


@lru_cache(maxsize=1024)
def _leaf(token: str, level: int, words: bool) -> Size:
    scale = _SCRIPT_SCALE if level > 1 else 1
    if token[1:3] == "_{":  # one token, since a large answer has little else than these
        letter, digits = _leaf(token[0], level, words), _leaf(token[3:].strip("} "), 2, words)
        return _scripted(letter, "_", digits, limits=False)
    return Size(scale * _token_width(token, level > 1 or words, words), 0.75 * scale, 0.25 * scale)


def _token_width(token: str, tight: bool, words: bool) -> float:
    """TeX puts space around a sign, unless it is `tight`, as in a script."""
    if token in _OPERATIONS:
        return _OPERATIONS[token] + 0.45 * (not tight)
    if token in _RELATIONS:
        return 0.78 + 0.56 * (not tight)
    if token in _WIDTHS:
        return _WIDTHS[token]
    if token.isspace():
        return 0.33 if words else 0
    if token.isdecimal():
        return 0.5 * len(token)
    if len(token) != 1:
        return 0.62
    if unicodedata.east_asian_width(token) in "WF":
        return 1.0
    return 0.8 if token.isupper() else 0.53


def _scripted(base: Size, place: str, script: Size, limits: bool) -> Size:
    width = max(base.width, script.width) if limits else base.width + script.width + 0.05
    reach = script.height + 0.15 if limits else 0.1
    above, below = (
        (base.above + reach, base.below) if place == "^" else (base.above, base.below + reach)
    )
    return Size(width, above, below)


def _beside(sizes: list[Size]) -> Size:
    widths, aboves, belows = zip(Size(0, 0, 0), *sizes, strict=True)
    return Size(sum(widths), max(aboves), max(belows))


def _stacked(rows: list[list[Size]]) -> Size:
    if len(rows) == 1 == len(rows[0]):
        return rows[0][0]
    columns = range(max(map(len, rows)))
    width = sum(max(row[j].width for row in rows if j < len(row)) + 1 for j in columns)
    height = sum(max(_beside(row).height + 0.3, 1.3) for row in rows)
    return Size(width, height / 2 + 0.25, height / 2 - 0.25)
