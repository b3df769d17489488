"""What a diagram shows, with no word on where."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from sympy import Basic

# One line of lettering: text, which stays as typed, and mathematics.
Line = tuple[str | Basic, ...]
Emphasis = Literal["plain", "optimal", "inferior"]

WHITE = "FFFFFF"
# The colour and the width in points of each kind of arc.
STROKES: dict[Emphasis, tuple[str, float]] = {
    "plain": ("1A1A1A", 0.6),
    "optimal": ("1450A0", 1.2),
    "inferior": ("666666", 0.5),
}


@dataclass(frozen=True)
class Node:
    """A state, the dots that stand for states left out, or the fork of an action's outcomes."""

    lines: tuple[Line, ...] = ()
    kind: Literal["state", "absorbing", "dots", "fork"] = "state"
    fill: str = WHITE
    name: str = ""

    @property
    def is_state(self) -> bool:
        return self.kind in ("state", "absorbing")


@dataclass(frozen=True)
class Arc:
    source: int
    target: int
    label: Line = ()
    emphasis: Emphasis = "plain"


@dataclass(frozen=True)
class Graph:
    nodes: Sequence[Node]
    arcs: Sequence[Arc]
    heading: str = ""
    in_line: bool = False

    def has_head(self, arc: Arc) -> bool:
        """An action runs into its fork, and only its outcomes have arrowheads."""
        return self.nodes[arc.target].kind != "fork"


@dataclass(frozen=True)
class Figure:
    """Mostly one graph. Several have the same states, which stand alike in each panel."""

    panels: Sequence[Graph]
    caption: str = ""
