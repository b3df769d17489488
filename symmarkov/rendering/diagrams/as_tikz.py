"""A diagram as a TikZ picture that can be edited: its arcs are tied to named nodes."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from symmarkov.rendering.diagrams.graph import STROKES, Arc, Line, Node
from symmarkov.rendering.diagrams.lettering import FONT_SIZE, LINE_HEIGHT
from symmarkov.rendering.escaping import latex_text
from symmarkov.rendering.latex_math import LatexPrinter
from symmarkov.rendering.style import Style

if TYPE_CHECKING:
    from symmarkov.rendering.diagrams.geometry import Curve, Scene, Shape

TIKZ_PREAMBLE = "\\usepackage{tikz}\n\\usetikzlibrary{arrows.meta, shapes.misc}\n"

_STYLES = {
    "state": "circle, draw, line width=0.6pt, align=center",
    "absorbing": "state, double, double distance=1.2pt, outer sep=1.2pt",
    "dots": "circle",
    "fork": "circle, fill",
}


def tikz_of(scene: "Scene", style: Style) -> str:
    graph = scene.graph
    lines = [
        *(rf"\definecolor{{{_colour(c)}}}{{HTML}}{{{c}}}" for c in _colours(scene)),
        *(_node(i, node, scene, style) for i, node in enumerate(graph.nodes)),
        *(_arc(k, arc, scene, style) for k, arc in enumerate(graph.arcs)),
    ]
    if graph.caption:
        text = latex_text(graph.caption)
        lines.append(rf"\node[font=\footnotesize] at {_point(scene.caption.centre)} {{{text}}};")
    low, high = map(_point, scene.frame.corners)
    # Left to itself, TikZ would make room for the control points of the curves.
    lines += [r"\pgfresetboundingbox", rf"\path {low} rectangle {high};"]
    needs = " ".join([r"\usepackage{amsmath}", *TIKZ_PREAMBLE.splitlines()])
    options = ",\n    ".join(_options(scene))
    body = "\n  ".join([rf"\begin{{tikzpicture}}[{options}]", *lines])
    return f"% In the preamble: {needs}\n{body}\n\\end{{tikzpicture}}"


def _options(scene: "Scene") -> Iterator[str]:
    font = rf"\fontsize{{{FONT_SIZE}}}{{{LINE_HEIGHT}}}\selectfont"
    yield f"x=1pt, y=1pt, inner sep=0pt, font={font}"
    yield ">={Stealth[length=5.5pt, width=4pt, inset=1.3pt]}"
    kinds = {"state", *(node.kind for node in scene.graph.nodes)}
    yield from (f"{kind}/.style={{{look}}}" for kind, look in _STYLES.items() if kind in kinds)
    for emphasis in dict.fromkeys(arc.emphasis for arc in scene.graph.arcs):
        colour, width = STROKES[emphasis]
        yield f"{emphasis}/.style={{color={_colour(colour)}, line width={width}pt}}"


def _colours(scene: "Scene") -> list[str]:
    strokes = (STROKES[arc.emphasis][0] for arc in scene.graph.arcs)
    return sorted({*strokes, *(node.fill for node in scene.graph.nodes if node.is_state)})


def _node(i: int, node: Node, scene: "Scene", style: Style) -> str:
    shape = scene.shapes[i]
    options: list[str] = [node.kind]
    if node.kind == "fork":
        options.insert(0, next(arc.emphasis for arc in scene.graph.arcs if arc.target == i))
    if node.is_state:
        options.append(f"fill={_colour(node.fill)}")
    text = r"\\".join(_lettering(line, style) for line in node.lines)
    return rf"\node[{', '.join([*options, _size(shape)])}] (s{i}) at {_point(shape.centre)} {{{text}}};"


def _size(shape: "Shape") -> str:
    if not shape.core:
        return f"minimum size={shape.height:.1f}pt"
    return (
        f"rounded rectangle, minimum width={shape.width:.1f}pt, minimum height={shape.height:.1f}pt"
    )


def _arc(k: int, arc: Arc, scene: "Scene", style: Style) -> str:
    options = ", ".join([arc.emphasis, *["->"] * scene.graph.has_head(arc)])
    ground = "[fill=white, inner sep=1pt]" if scene.is_crossed(k) else ""
    label = f"node{ground} at {_point(scene.labels[k].centre)} {{{_lettering(arc.label, style)}}}"
    return rf"\draw[{options}] (s{arc.source}) {_way(scene.curves[k])} (s{arc.target}) {label};"


def _way(curve: "Curve") -> str:
    if curve.reach:
        return f"to[out={curve.leaving:.0f}, in={curve.entering:.0f}, distance={curve.reach:g}pt]"
    bend = round((curve.leaving - curve.entering + 180) / 2)
    return f"to[bend {'left' if bend > 0 else 'right'}={abs(bend)}]" if bend else "--"


def _lettering(line: Line, style: Style) -> str:
    printer = LatexPrinter(replace(style, format="latex"))
    with printer.flat():
        return "".join(latex_text(p) if isinstance(p, str) else f"${printer(p)}$" for p in line)


def _point(z: complex) -> str:
    return f"({round(z.real, 1) + 0:g}, {round(z.imag, 1) + 0:g})"


def _colour(code: str) -> str:
    return f"c{code}"
