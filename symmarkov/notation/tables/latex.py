r"""Matrices in LaTeX: the matrix environments, `array`, `tabular` and `\bordermatrix`."""

import re
from itertools import pairwise
from typing import NamedTuple

from symmarkov.errors import InputError
from symmarkov.notation.tables.framing import Frame, read_frame
from symmarkov.notation.tables.scanning import groups
from symmarkov.notation.tables.table import Grid, Line

_BRACED = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*+\})*+\})*+\}"
_ENVIRONMENT = re.compile(
    r"\\(begin|end)\s*\{(\w{0,9}(?:matrix|array|tabular|longtable)\w?\*?)\}", re.IGNORECASE
)
_COMMAND = re.compile(r"\\(?:[kb]?bordermatrix|p?matrix)\s*(?=\{)")
_ROW_END = re.compile(r"\\\\\*?(?:\s*\[[-\d. ]+[a-z]{2}\])?|\\cr\b|\\tabularnewline\b")
# A percent sign that ends a cell of digits was meant as one, though TeX would not take it so.
_COMMENT = re.compile(r"(?m)(?<![\d\\])(?:(?<!\d )%|%(?! *(?:&|\\|$))).*|(?<=\\\\)%.*")
_DECORATION = re.compile(
    rf"\\begin\{{block\}}{_BRACED}|\\end\{{block\}}"
    rf"|\\(?:[hv]?phantom|[hv]space\*?|c(?:line|midrule(?:\(\w+\))?)|noalign|label|tag|caption"
    rf"|(?:row|cell)?color|(?:sub)*section\*?|paragraph)\s*{_BRACED}"
    rf"|\\(?:renewcommand|setlength|setcounter)\s*(?:{_BRACED}|\\\w+)\s*{_BRACED}"
    r"|\\(?:(?:BA)?hline|hdashline|(?:top|mid|bottom)rule|centering|displaystyle|q?quad|nonumber"
    r"|noindent|small|footnotesize|scriptstyle|strut|endhead)(?![A-Za-z])"
    r"|\\(?:begin|end)\{(?:equation|align|gather|displaymath|math|center|table|document)\w*\*?\}"
    r"(?:\[[!htbpH]+\])?"
    r"|(?<!\\)\\[\[\](),;:! ]|(?<!\\)\$"
)
_STYLED = re.compile(
    rf"\\(?:text(?:rm|bf|it|sf|tt)?|math(?:rm|bf|it|sf)|mbox|emph|num|matindex)\s*({_BRACED})"
)
_SPANNING = re.compile(rf"\\multi(column|row)\s*\{{(\d{{1,3}})\}}\s*{_BRACED}\s*({_BRACED})")
_OPENING = re.compile(r"(?:\\left\s*|\\[bB]igg?l?)?(?:[(\[]|\\[{|]|\\lbrack)\s*\Z")
_CLOSING = re.compile(r"\s*(?:\\right\s*|\\[bB]igg?r?)?(?:[)\]]|\\[}|]|\\rbrack)")
_ESCAPES = {
    "textbackslash": "\\",
    "textasciitilde": "~",
    "textasciicircum": "^",
    "textless": "<",
    "textgreater": ">",
    "textbar": "|",
    "textquotedbl": '"',
}
_ESCAPE = re.compile(rf"\\([&%$#_{{}}])|\\({'|'.join(_ESCAPES)})(?:\{{\}}| )?")


class _Block(NamedTuple):
    start: int
    end: int
    grid: Grid


def find_latex(text: str) -> tuple[Grid, Frame] | None:
    """The cells of the LaTeX matrix in the text, and what stands around it."""
    if "\\" not in text:
        return None
    text = _DECORATION.sub(" ", _COMMENT.sub("", text))
    text = _outside_boxes(text)
    blocks, start, end = _blocks(text)
    if not blocks:
        return (_grid(text), Frame()) if "&" in text and _ROW_END.search(text) else None
    before, after = text[:start].replace("&", " "), _ROW_END.sub("\n", text[end:])
    opening, closing = _OPENING.search(before[-200:]), _CLOSING.match(after)
    if opening and closing:
        before, after = before.removesuffix(opening[0]), after[closing.end() :]
    return _joined(blocks), read_frame(before, after)


def without_layout(text: str) -> str:
    r"""Text without dollar signs, spacing commands, and the `\left` and `\right` of brackets."""
    if "\\" not in text and not text.lstrip().startswith("$"):
        return text
    return re.sub(r"\\(?:left|right)\s*(?=[()\[\]])", "", _DECORATION.sub(" ", text))


def _outside_boxes(text: str) -> str:
    """The text without the commands that shrink a matrix to fit the page."""
    box = re.search(rf"\\(?:(?:adjustbox|scalebox)|resizebox{_BRACED}){_BRACED}\s*(?=\{{)", text)
    group = box and next(groups(text[box.end() :]), None)
    if not box or not group:
        return text
    rest = text[box.end() :]
    return text[: box.start()] + group.inside(rest) + rest[group.end :]


def _blocks(text: str) -> tuple[list[_Block], int, int]:
    """The innermost environments, and where the outermost begins and ends."""
    marks = list(_ENVIRONMENT.finditer(text))
    if not marks and (command := _COMMAND.search(text)):
        body = re.compile(_BRACED).match(text, command.end())
        if body is None:
            raise InputError(
                f"{command[0].strip()} has no closing brace. Add it after the last row."
            )
        return (
            [_Block(command.start(), body.end(), _grid(body[0][1:-1]))],
            command.start(),
            body.end(),
        )
    if 2 * sum(mark[1] == "begin" for mark in marks) != len(marks) or (
        marks and marks[0][1] == "end"
    ):
        raise InputError(r"each \begin of a matrix needs its \end. Give the whole environment.")
    blocks = [
        _Block(begin.start(), end.end(), _grid(_body(begin[2], text[begin.end() : end.start()])))
        for begin, end in pairwise(marks)
        if (begin[1], end[1]) == ("begin", "end")
    ]
    for first, second in pairwise(blocks):
        if re.search(
            r"[=+\d]", re.sub(rf"\\\w+(?:{_BRACED})*", "", text[first.end : second.start])
        ):
            raise InputError("there is more than one matrix. Give one alone.")
    return (blocks, marks[0].start(), marks[-1].end()) if marks else ([], 0, 0)


def _body(environment: str, text: str) -> str:
    """What an environment holds, after its options and its layout of columns."""
    options = r"(?:\s*\[[a-z][-\w\s,=]*\])?"
    has_layout = "matrix" not in environment.lower()
    width = rf"\s*{_BRACED}" if environment in ("tabularx", "tabular*") else ""
    head = re.match(rf"{width}{options}\s*{_BRACED}{options}" if has_layout else options, text)
    return text[head.end() :] if head else text


def _joined(blocks: list[_Block]) -> Grid:
    """One matrix, with its labels if those are set as little matrices above it and beside it."""
    grids = sorted((block.grid for block in blocks), key=lambda g: sum(len(r.cells) for r in g))
    body, top, side = grids.pop(), None, None
    for grid in grids:
        if top is None and len(grid) == 1 and body and len(grid[0].cells) == len(body[0].cells):
            top = grid[0].cells
        elif side is None and len(grid) == len(body) and all(len(r.cells) == 1 for r in grid):
            side = [line.cells[0] for line in grid]
        else:
            raise InputError("there is more than one matrix. Give one alone.")
    if side is not None:
        body = [Line(n, [label, *cells]) for label, (n, cells) in zip(side, body, strict=True)]
    return body if top is None else [Line(1, ["", *top] if side else top), *body]


def _grid(body: str) -> Grid:
    body = _SPANNING.sub(lambda m: m[3] + "&" * (int(m[2]) - 1) * (m[1] == "column"), body)
    rows = [row for row in _ROW_END.split(body) if row.strip()]
    return [
        Line(number, [cell_text(cell) for cell in re.split(r"(?<!\\)&", row)])
        for number, row in enumerate(rows, 1)
    ]


def cell_text(cell: str) -> str:
    r"""A cell without its styling: `\text{AA\_1}` is the label AA_1, and `0{,}5` is 0,5."""
    cell = " ".join(cell.replace("{,}", ",").split())
    while styled := _STYLED.fullmatch(cell) or re.fullmatch(f"({_BRACED})", cell):
        cell = styled[1][1:-1].strip()
    return _ESCAPE.sub(lambda match: match[1] or _ESCAPES[match[2]], cell)
