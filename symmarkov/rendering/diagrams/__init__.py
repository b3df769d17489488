"""State diagrams. A model is described once, laid out once, and written as TikZ, SVG or DOT."""

from symmarkov.rendering.diagrams.as_tikz import TIKZ_PREAMBLE
from symmarkov.rendering.diagrams.diagram import Diagram, diagram_of

__all__ = ["TIKZ_PREAMBLE", "Diagram", "diagram_of"]
