"""The text of one LaTeX cell: a label without its escapes, or a formula for the grammar."""

import re

from symmarkov.notation.names import GREEK, SUBSCRIPTS, SUPERSCRIPTS

BRACED = r"\{(?:[^{}\\]|\\.|\{(?:[^{}\\]|\\.|\{(?:[^{}\\]|\\.)*+\})*+\})*+\}"

_TEXT = rf"\\(?:text(?:rm|bf|it|sf|tt)?|math(?:rm|bf|it|sf)|mbox|emph|num|matindex)\s*({BRACED})"
_RUN = re.compile(rf"{_TEXT}|(\{{(?:\\[A-Za-z]+|\\grave\{{\\?[, ]\}}|\\?[^\w{{}}]|\\[_{{}}])\}})")
_SIGNS = {word: sign for sign, word in reversed(GREEK.items())} | {
    **dict.fromkeys(["textbackslash", "backslash"], "\\"),
    **dict.fromkeys(["textasciitilde", "sim"], "~"),
    **dict.fromkeys(["textasciicircum", "wedge"], "^"),
    **dict.fromkeys(["textless", "lt"], "<"),
    **dict.fromkeys(["textgreater", "gt"], ">"),
    **dict.fromkeys(["textbar", "vert"], "|"),
    **dict.fromkeys(["textasciigrave", "grave"], "`"),
    **dict.fromkeys(["allowbreak", "kern0pt"], ""),
    **dict(zip(["ast", "char34", "le", "ge", "pm", "to"], '*"≤≥±→', strict=True)),
    **dict(zip(["infty", "times", "cdot", "uparrow", "downarrow"], "∞×·↑↓", strict=True)),
}
_ESCAPE = re.compile(
    r"\\([&%$#_{}])|\\text(sub|super)script\{([^{}]*)\}"
    r"|\\(?:ensuremath|texttt)(?=\{)|\\(kern0pt|char34|[A-Za-z]+)(?:\{ ?\})?|[{}]"
)


def cell_text(cell: str) -> str:
    r"""A cell without its styling.

    >>> cell_text(r"\text{R\&D}"), cell_text("0{,}5"), cell_text(r"\frac{1}{2}")
    ('R&D', '0,5', '\\frac{1}{2}')
    """
    cell = " ".join(cell.replace("{,}", ",").split())
    while (inner := re.fullmatch(rf"(?:\\(?:textbf|mathbf|num))?({BRACED})", cell)) and (
        not _RUN.fullmatch(cell) or cell[0] == "\\"
    ):
        cell = inner[1][1:-1].strip()
    if cell and not _RUN.sub("", cell) and "frac" not in cell.split("{", 2)[1]:
        return _ESCAPE.sub(_unescaped, _RUN.sub(lambda run: run[1] or run[2], cell)).strip()
    return re.sub(r"\\([&%_])", r"\1", cell)


def _unescaped(escape: re.Match[str]) -> str:
    sign, place, script, command = escape.groups()
    if place:
        small = {plain: x for x, plain in (SUBSCRIPTS if place == "sub" else SUPERSCRIPTS).items()}
        return "".join(small.get(letter, letter) for letter in script)
    return sign or (_SIGNS.get(command, escape[0]) if command else "")
