"""Labels and titles are text: whatever they hold comes out as typed, and does nothing."""

import re
import unicodedata

from symmarkov.notation.names import GREEK, SUBSCRIPTS, SUPERSCRIPTS

# Controls, line separators, the marks that turn the direction of writing, and lone surrogates.
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_LOWERED = re.compile(f"[{''.join(SUBSCRIPTS)}]+")
_RAISED = re.compile(f"[{''.join(SUPERSCRIPTS)}]+")

# TeX has no commands for the Greek letters that look like Latin ones.
_LIKE_LATIN = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
GREEK_COMMANDS = {word: f"\\{word}" for sign, word in GREEK.items() if sign not in _LIKE_LATIN}

# Each sign in LaTeX and in ASCII.
_SIGNS = {
    "−": ("-", "-"),
    "±": (r"\pm", "+/-"),
    "·": (r"\cdot", "*"),
    "×": (r"\times", "x"),
    "≤": (r"\le", "<="),
    "≥": (r"\ge", ">="),
    "≠": (r"\ne", "!="),
    "≈": (r"\approx", "~"),
    "∞": (r"\infty", "oo"),
    "→": (r"\to", "->"),
    "←": (r"\leftarrow", "<-"),
    "↔": (r"\leftrightarrow", "<->"),
    "↑": (r"\uparrow", "^"),
    "↓": (r"\downarrow", "v"),
    "∈": (r"\in", "in"),
    "∅": (r"\emptyset", "{}"),
    "√": (r"\surd", "sqrt"),
    "∑": (r"\Sigma", "sum"),
    "′": ("'", "'"),
    "…": (r"\dots", "..."),
    "⋯": (r"\cdots", "..."),
    "⋮": (r"\vdots", ":"),
    "⋱": (r"\ddots", "..."),
    "µ": (r"\mu", "mu"),
} | {sign: (GREEK_COMMANDS[word], word) for sign, word in GREEK.items() if word in GREEK_COMMANDS}
_ASCII = str.maketrans(
    {sign: plain for sign, (_, plain) in _SIGNS.items()}
    | {"–": "-", "—": "--", "‘": "'", "’": "'", "“": '"', "”": '"'}
)

_LATEX = str.maketrans(
    {sign: f"\\{sign}" for sign in "#$%&_{}"}
    | {sign: f"{{{sign}}}" for sign in "[]*"}  # they would be options of a \\ before them
    | {sign: rf"\ensuremath{{{command}}}" for sign, (command, _) in _SIGNS.items()}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "`": r"\textasciigrave{}",
        '"': r"\texttt{\char34}",  # a shorthand in many languages, and missing from old fonts
        "′": r"\ensuremath{{}'}",
    }
)
_LIGATURE = re.compile(r"([-',])(?=\1)")
_LONG_WORD = re.compile(r"\S{30,}")
_GREEK_WORD = re.compile("[Ά-ώ]{3}")
_GREEK_AS_TEXT = {ord(sign): sign for sign in GREEK}

# MathJax reads no commands inside \text, so these stand outside it.
_OUTSIDE_TEXT = {sign: f"\\{sign}" for sign in "#$%&_{}"} | {
    "\\": r"\backslash",
    "~": r"\sim",
    "^": r"\wedge",
    "<": r"\lt",
    ">": r"\gt",
    "|": r"\vert",
    "*": r"\ast",
    "`": r"\grave{\,}",
}
_OUTSIDE_TEXT |= {sign: command for sign, (command, _) in _SIGNS.items()}
_WEB_RUN = re.compile(f"([{re.escape(''.join(_OUTSIDE_TEXT))}]|(?<=-)(?=-))")
_MARKDOWN = re.compile(r"[\\`*_\[\]<>|$&~#]|^[-+=]|(?:(?<=^\d)|(?<=^\d\d))[.)](?= |$)")


def terminal_text(text: str) -> str:
    r"""One line, with control characters spelt out.

    >>> print(terminal_text("red\x1b[31m"))
    red\x1b[31m
    """
    return _CONTROL.sub(lambda control: ascii(control[0])[1:-1], text)


def ascii_signs(text: str) -> str:
    """With mathematical signs and Greek letters spelt in ASCII. Other letters stay."""
    if text.isascii():
        return text
    text = _LOWERED.sub(lambda run: "_" + "".join(map(SUBSCRIPTS.__getitem__, run[0])), text)
    text = _RAISED.sub(lambda run: "^" + "".join(map(SUPERSCRIPTS.__getitem__, run[0])), text)
    return text.translate(_ASCII)


def latex_text(text: str) -> str:
    r"""LaTeX that prints the text, in text mode.

    >>> print(latex_text("50% of A&B"))
    50\% of A\&B
    """
    text = unicodedata.normalize("NFC", terminal_text(text))
    # \0 marks where a long word may break: the control characters are gone by now.
    text = _LONG_WORD.sub(lambda word: re.sub(r"(.{8})(?=[\x21-\u02ff])", "\\1\0", word[0]), text)
    text = text.translate(_LATEX | _GREEK_AS_TEXT if _GREEK_WORD.search(text) else _LATEX)
    text = _LOWERED.sub(lambda run: _script("sub", run[0], SUBSCRIPTS), text)
    text = _RAISED.sub(lambda run: _script("super", run[0], SUPERSCRIPTS), text)
    return _LIGATURE.sub(r"\1\\kern0pt{}", text).replace("\0", r"\allowbreak{}")


def web_text(text: str) -> str:
    r"""LaTeX that prints the text in math mode, for both KaTeX and MathJax.

    >>> print(web_text("up_1"))
    \text{up}{\_}\text{1}
    """
    runs = filter(None, _WEB_RUN.split(unicodedata.normalize("NFC", terminal_text(text))))
    return "".join(
        f"{{{_OUTSIDE_TEXT[run]}}}" if run in _OUTSIDE_TEXT else rf"\text{{{run}}}" for run in runs
    )


def markdown_text(text: str) -> str:
    return _MARKDOWN.sub(lambda sign: "\\" + sign[0], terminal_text(text))


def _script(place: str, run: str, plain: dict[str, str]) -> str:
    return rf"\text{place}script{{{''.join(plain[sign] for sign in run)}}}"
