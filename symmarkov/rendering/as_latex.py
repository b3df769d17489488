"""A LaTeX fragment to paste, or a whole article."""

from collections.abc import Collection, Sequence

from symmarkov.models.model import Model
from symmarkov.rendering.content.sections import model_section, solution_section
from symmarkov.rendering.style import Style
from symmarkov.rendering.tex.displays import Page
from symmarkov.rendering.tex.documents import engine_comment, figure, whole_document
from symmarkov.rendering.tex.pieces import Typesetter, joined
from symmarkov.solutions.solution import Solution

_ARTICLE = Page(width=41, height=30)
# A fragment has to fit the narrow text of a default article.
_FRAGMENT = Page(width=34, height=30)
_PREAMBLE = r"""\usepackage[margin=25mm]{geometry}
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.6ex}
\raggedright
\raggedbottom"""


def opening(model: Model, style: Style) -> str:
    content = model_section(model, with_data=style.standalone)
    setter = _typesetter(style, content.taken)
    title, body = setter.words(content.title), joined(setter.pieces(content.body))
    if not style.standalone:
        return _paragraphs(_run_in(title), body)
    heading = rf"{{\Large\bfseries {title}\par}}\medskip"
    return _paragraphs(heading, body) + "\n" + figure(model, style, _ARTICLE).source


def section(solution: Solution, style: Style, earlier: Sequence[Solution]) -> str:
    content = solution_section(solution, style, earlier)
    setter = _typesetter(style, content.taken)
    title = setter.words(content.title)
    heading = rf"\subsection*{{{title}}}" if style.standalone else _run_in(title)
    working = joined(setter.pieces(content.steps))
    answer = list(setter.pieces(content.body))
    lead = _paragraphs(heading, working, r"\textbf{Answer.}" if working else "")
    return lead + ("\n\n" if answer[0].is_paragraph and not working else "\n") + joined(answer)


def document(opening: str, sections: list[str], style: Style) -> str:
    body = _paragraphs(opening, *sections)
    if style.standalone:
        return whole_document(r"\documentclass[11pt,a4paper]{article}", _PREAMBLE, body)
    packages = "amsmath,graphicx" if r"\resizebox" in body else "amsmath"
    return "\n".join([rf"% Needs \usepackage{{{packages}}}.", *engine_comment(body), body, ""])


def _typesetter(style: Style, taken: Collection[str]) -> Typesetter:
    return Typesetter(style, _ARTICLE if style.standalone else _FRAGMENT, taken)


def _run_in(title: str) -> str:
    """A heading that suits any class of document, and any place in it."""
    return rf"\par\medskip\noindent\textbf{{{title}}}"


def _paragraphs(*parts: str) -> str:
    return "\n\n".join(filter(None, parts))
