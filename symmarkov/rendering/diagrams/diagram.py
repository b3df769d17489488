"""The diagram that users hold."""

from functools import cached_property
from typing import TYPE_CHECKING

from symmarkov.models.model import Model
from symmarkov.rendering.diagrams.as_dot import dot_of
from symmarkov.rendering.diagrams.as_svg import svg_of
from symmarkov.rendering.diagrams.as_tikz import tikz_of
from symmarkov.rendering.diagrams.describing import graph_of
from symmarkov.rendering.diagrams.graph import Graph
from symmarkov.rendering.style import Style

if TYPE_CHECKING:
    from symmarkov.rendering.diagrams.geometry import Scene


class Diagram:
    """A model's state diagram. A notebook shows it."""

    def __init__(self, graph: Graph, style: Style) -> None:
        self._graph = graph
        self._style = style

    def tikz(self) -> str:
        """One `tikzpicture`. Its first line names what the preamble needs."""
        return tikz_of(self._scene, self._style)

    def svg(self) -> str:
        return svg_of(self._scene, self._style)

    def dot(self) -> str:
        """Graphviz source, with no positions."""
        return dot_of(self._graph, self._style)

    @property
    def size(self) -> tuple[float, float]:
        """The width and the height in points, with lettering of 10 points."""
        return self._scene.frame.width, self._scene.frame.height

    def _repr_svg_(self) -> str:
        return self.svg()

    def __repr__(self) -> str:
        return f"<Diagram: {self._graph.title}>"

    @cached_property
    def _scene(self) -> "Scene":
        from symmarkov.rendering.diagrams.layout import laid_out

        return laid_out(self._graph, self._style)


def diagram_of(model: Model, style: Style | None = None) -> Diagram:
    style = style or Style()
    return Diagram(graph_of(model, style), style)
