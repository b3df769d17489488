"""From a chain or a birth–death process to the nodes and arcs of its diagram."""

from collections.abc import Hashable
from dataclasses import replace
from itertools import cycle, pairwise
from textwrap import wrap
from typing import Any

from sympy import Basic, Expr, S

from symmarkov.algebra.tidy import tidy
from symmarkov.models.chains.dynamics import Dynamics
from symmarkov.notation.labels import label_text
from symmarkov.notation.quantities import Label
from symmarkov.rendering.decimals import rounded
from symmarkov.rendering.diagrams.graph import WHITE, Arc, Graph, Line, Node
from symmarkov.rendering.style import Style

RECURRENT_TINTS = ("DCE9F9", "FDE6CC", "DBF0D8", "EBDFF5", "FAF3C4", "F9DCE1", "D3EFEF")
TRANSIENT_TINTS = ("F0F0F0", "DFDFDF")
# With more states than this, a birth–death process has dots.
_LONGEST_LINE = 10
_LETTERS_A_LINE = 14


def chain_graph(model: Any, style: Style) -> Graph:
    chain = model._dynamics
    absorbing = {members[0] for members in chain.closed_classes if len(members) == 1}
    nodes = [
        state_node(label, i in absorbing, fill)
        for i, (label, fill) in enumerate(zip(model.states, tints(chain), strict=True))
    ]
    arcs = [
        Arc(i, j, (shown(entry, style),))
        for i, row in enumerate(chain.rows)
        for j, entry in sorted(row.items())
        if i != j or not chain.continuous
    ]
    return Graph(nodes, arcs)


def tints(chain: Dynamics) -> list[str]:
    """A colour for each closed class, and a grey for each transient class of several states."""
    colours, greys = cycle(RECURRENT_TINTS), cycle(TRANSIENT_TINTS)
    fills = {}
    for members in chain.classes:
        if members[0] in chain.recurrent or len(members) > 1:
            fills |= dict.fromkeys(
                members, next(colours if members[0] in chain.recurrent else greys)
            )
    return [fills.get(i, WHITE) for i in range(chain.size)]


def line_graph(model: Any, style: Style) -> Graph:
    """The familiar line. An arc that comes out of the dots has a label if its rate is known."""
    size = model._line.size
    if size is not None and size <= _LONGEST_LINE:
        return replace(chain_graph(model._chain, style), in_line=True)
    states = model._landmarks()
    rates = {k: model._rates_at_landmark(s) for k, s in enumerate(states) if s is not None}
    stopped = [k for k, pair in rates.items() if pair == (0, 0)]
    tints = dict(zip(stopped, cycle(RECURRENT_TINTS)))
    others = TRANSIENT_TINTS[0] if stopped else RECURRENT_TINTS[0]
    nodes = [
        Node((("⋯",),), "dots", name="⋯")
        if state is None
        else Node(((state,),), "absorbing" if k in tints else "state", tints.get(k, others))
        for k, state in enumerate(states)
    ]
    moves = []
    for k, (left, right) in enumerate(pairwise(states)):
        birth = rates[k][0] if left is not None else model._rates_at_landmark(right - 1)[0]
        death = rates[k + 1][1] if right is not None else model._rates_at_landmark(left + 1)[1]
        moves += [(k, k + 1, birth), (k + 1, k, death)]
    if not model._continuous:
        moves += [(k, k, tidy(1 - birth - death)) for k, (birth, death) in rates.items()]
    arcs = [Arc(i, j, (shown(rate, style),)) for i, j, rate in moves if rate != 0]
    return Graph(nodes, arcs, in_line=True)


def state_node(label: Hashable, absorbing: bool, fill: str, *more: Line) -> Node:
    text = label_text(label)
    width = max(_LETTERS_A_LINE, len(text) // 3 + 4)
    rows = wrap(text, width, break_long_words=False, break_on_hyphens=False)
    lines: list[Line] = [(row,) for row in (rows if len(text) > width else [text])]
    if len(text) == 1 or text.removeprefix("-").isdecimal():
        lines = [(Label(text),)]  # as in the matrices and equations beside the diagram
    return Node((*lines, *more), "absorbing" if absorbing else "state", fill, text)


def shown(value: Expr, style: Style) -> Basic | str:
    """The exact value, or its decimal if a number of digits is asked for."""
    decimal = rounded(value, style.digits) if style.digits and value is not S.Zero else None
    if decimal is None or decimal.exponent:
        return value
    return "−" * decimal.negative + decimal.digits.replace(".", "," if style.decimal_comma else ".")
