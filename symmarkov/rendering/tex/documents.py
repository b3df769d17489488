"""What articles and decks share: the engine, the fonts and the diagram."""

import re
import unicodedata

from symmarkov.errors import SymmarkovError
from symmarkov.models.model import Model
from symmarkov.rendering.escaping import terminal_text
from symmarkov.rendering.style import Style

# pdflatex has the letters of western and central Europe, but for these few.
_BEYOND_PDFLATEX = re.compile("[^\x00-\u017e–—‘’‚“”„€†‡•‰™]|[ĦħĸĿŀŉŦŧ]")
# Latin Modern adds the other Latin letters, such as those of Vietnamese.
_BEYOND_LATIN_MODERN = re.compile("[^\x00-\u017e\u1ea0-\u1ef9ƠơƯưȘșȚț–—‘’‚“”„€†‡•‰™]")
_PDFLATEX_FONTS = r"""\usepackage[T1]{fontenc}
\usepackage{lmodern}"""


def whole_document(kind: str, preamble: str, body: str) -> str:
    """`kind` is the \\documentclass line. The first line says which engine will compile it."""
    text = re.sub(r"(?m)^%.*", "", preamble + body)
    needs_unicode = _BEYOND_PDFLATEX.search(text)
    lines = [
        f"% !TEX program = {'xelatex' if needs_unicode else 'pdflatex'}",
        *engine_comment(text),
        kind,
        _unicode_fonts(text) if needs_unicode else _PDFLATEX_FONTS,
        r"\usepackage{amsmath,graphicx}",
        *_tikz_preamble(body),
        preamble,
        r"\begin{document}",
        "",
        body,
        "",
        r"\end{document}",
    ]
    return "\n".join(lines) + "\n"


def engine_comment(text: str) -> list[str]:
    if not (letter := _BEYOND_PDFLATEX.search(text)):
        return []
    return [f"% Compile with xelatex or lualatex: pdflatex has no {letter[0]}."]


def figure(model: Model, style: Style, height: str) -> tuple[str, bool]:
    """The diagram within the line and this height, or else a comment on why there is none."""
    from symmarkov.rendering.diagrams import diagram_of

    try:
        tikz = diagram_of(model, style).tikz().strip()
    except SymmarkovError as error:
        return f"% No diagram: {terminal_text(str(error))}", False
    return f"\\begin{{center}}\n\\fitted{{{height}}}{{%\n{tikz}}}\n\\end{{center}}", True


# \fitted{height}{box} scales a box down until it is within the line and that height.
FITTED = r"""\newsavebox{\fittedbox}
\newcommand{\fitted}[2]{%
  \sbox{\fittedbox}{#2}%
  \ifdim\wd\fittedbox>\linewidth
    \sbox{\fittedbox}{\resizebox{\linewidth}{!}{\usebox{\fittedbox}}}\fi
  \ifdim\dimexpr\ht\fittedbox+\dp\fittedbox\relax>#1\relax
    \sbox{\fittedbox}{\resizebox*{!}{#1}{\usebox{\fittedbox}}}\fi
  \usebox{\fittedbox}}"""


def _tikz_preamble(body: str) -> list[str]:
    if r"\begin{tikzpicture}" not in body:
        return []
    from symmarkov.rendering.diagrams import TIKZ_PREAMBLE

    return [TIKZ_PREAMBLE.strip()]


def _unicode_fonts(text: str) -> str:
    """Fonts that have the document's letters, each used only if it is installed."""
    rare = set(_BEYOND_LATIN_MODERN.findall(text))
    lines = [r"\usepackage[no-math]{fontspec}"]
    if rare:
        is_wide = any(unicodedata.east_asian_width(letter) == "W" for letter in rare)
        font = "Noto Sans CJK SC" if is_wide else "DejaVu Sans"
        choice = rf"\setmainfont{{{font}}}[Scale=0.9]\setsansfont{{{font}}}[Scale=0.9]"
        lines += [
            f"% Some letters need the font {font}. Without it, name another that has them.",
            rf"\IfFontExistsTF{{{font}}}{{{choice}\setmonofont{{{font}}}[Scale=0.9]}}{{}}",
            r"\tracinglostchars=2",
        ]
    return "\n".join(lines)
