"""From a model to the nodes and arcs of its diagram."""

from collections.abc import Hashable, Iterator, Sequence
from itertools import cycle, pairwise
from textwrap import wrap
from typing import Any

from sympy import Basic, Expr, S

from symmarkov.algebra.tidy import tidy
from symmarkov.errors import LimitExceeded, NoAnswer
from symmarkov.models import remarks
from symmarkov.models.chains.dynamics import Dynamics
from symmarkov.models.model import Model
from symmarkov.notation.labels import label_text
from symmarkov.notation.quantities import Label
from symmarkov.rendering.decimals import rounded
from symmarkov.rendering.diagrams.graph import WHITE, Arc, Emphasis, Graph, Line, Node
from symmarkov.rendering.style import Style

_RECURRENT_TINTS = ("DCE9F9", "FDE6CC", "DBF0D8", "EBDFF5", "FAF3C4", "F9DCE1", "D3EFEF")
_TRANSIENT_TINTS = ("F0F0F0", "DFDFDF")
_MOST_ARCS = 100_000
# With more arcs than this, a decision process shows its optimal actions alone.
_MOST_DECISION_ARCS = 48
# With more states than this, a birth–death process has dots.
_LONGEST_LINE = 10
_LETTERS_A_LINE = 14


def graph_of(model: Model, style: Style) -> Graph:
    describe = {"birth-death": _line, "queue": _line, "decision": _decision}.get(model.kind, _chain)
    with remarks.collecting():
        return describe(model, style)


def _chain(model: Any, style: Style) -> Graph:
    chain = model._dynamics
    _check_size(sum(map(len, chain.rows)))
    absorbing = {members[0] for members in chain.closed_classes if len(members) == 1}
    nodes = [
        _state(label, i in absorbing, fill)
        for i, (label, fill) in enumerate(zip(model.states, _tints(chain), strict=True))
    ]
    arcs = [
        Arc(i, j, (_shown(entry, style),))
        for i, row in enumerate(chain.rows)
        for j, entry in sorted(row.items())
        if i != j or not chain.continuous
    ]
    return Graph(_title(model), nodes, arcs)


def _tints(chain: Dynamics) -> list[str]:
    """A colour for each closed class, and a grey for each transient class of several states."""
    colours, greys = cycle(_RECURRENT_TINTS), cycle(_TRANSIENT_TINTS)
    fills = {}
    for members in chain.classes:
        if members[0] in chain.recurrent or len(members) > 1:
            fills |= dict.fromkeys(
                members, next(colours if members[0] in chain.recurrent else greys)
            )
    return [fills.get(i, WHITE) for i in range(chain.size)]


def _line(model: Any, style: Style) -> Graph:
    """The familiar line. An arc that comes out of the dots has a label if its rate is known."""
    size = model._line.size
    if size is not None and size <= _LONGEST_LINE:
        whole = _chain(model._chain, style)
        return Graph(_title(model), whole.nodes, whole.arcs, in_line=True)
    states = model._landmarks()
    rates = {k: model._rates_at_landmark(s) for k, s in enumerate(states) if s is not None}
    stopped = [k for k, pair in rates.items() if pair == (0, 0)]
    tints = dict(zip(stopped, cycle(_RECURRENT_TINTS)))
    others = _TRANSIENT_TINTS[0] if stopped else _RECURRENT_TINTS[0]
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
    arcs = [Arc(i, j, (_shown(rate, style),)) for i, j, rate in moves if rate != 0]
    return Graph(_title(model), nodes, arcs, in_line=True)


def _decision(model: Any, style: Style) -> Graph:
    """An action is an arc to a fork, from which its outcomes leave; a sure one is a plain arc."""
    process, best = model._process, _optimal_actions(model)
    size = sum(len(choice.row) + (len(choice.row) > 1) for _, _, choice in process.every_choice())
    _check_size(size)
    if best and size > _MOST_DECISION_ARCS:
        return _optimal_policy(model, [actions[0] for actions in best], style)
    deciding = set(process.deciding)
    nodes = [
        _state(label, i not in deciding, _RECURRENT_TINTS[i not in deciding])
        for i, label in enumerate(model.states)
    ]
    arcs = []
    for i, action, (row, amount) in process.every_choice():
        if i in deciding:
            emphasis: Emphasis = "optimal" if best and action in best[i] else "inferior"
            label = (action, " (", _shown(amount, style), ")") if amount != 0 else (action,)
            arcs += _action(
                nodes, Arc(i, len(nodes), label, emphasis if best else "plain"), row, style
            )
    captions = {
        f"Bold actions are optimal{_when(model)}.": best,
        f"{model._amount_word.capitalize()}s are in brackets.": any(len(a.label) > 1 for a in arcs),
    }
    return Graph(_title(model), nodes, arcs, " ".join(filter(captions.get, captions)))


def _action(nodes: list[Node], stem: Arc, row: dict[int, Expr], style: Style) -> Iterator[Arc]:
    """The arcs of one action. Its fork, if it needs one, is added to the nodes."""
    if len(row) == 1:
        yield Arc(stem.source, min(row), stem.label, stem.emphasis)
        return
    nodes.append(Node(kind="fork"))
    yield stem
    for j, probability in sorted(row.items()):
        yield Arc(stem.target, j, (_shown(probability, style),), stem.emphasis)


def _optimal_policy(model: Any, policy: Sequence[str], style: Style) -> Graph:
    chain = model._process.chain(tuple(policy))
    nodes = [
        _state(label, not action, fill, *[(action,)] * bool(action))
        for label, action, fill in zip(model.states, policy, _tints(chain), strict=True)
    ]
    arcs = [
        Arc(i, j, (_shown(probability, style),))
        for i in model._process.deciding
        for j, probability in sorted(chain.rows[i].items())
    ]
    return Graph(_title(model), nodes, arcs, f"Each state shows its optimal action{_when(model)}.")


def _optimal_actions(model: Any) -> list[list[str]]:
    """By state, with the policy's own action first; none if there is no optimal policy."""
    try:
        model.policy()
    except (NoAnswer, LimitExceeded):
        return []
    last = model._optimum()[-1]
    pairs = zip(last.policy, last.best, strict=True)
    return [list(dict.fromkeys([action, *others])) for action, others in pairs]


def _when(model: Any) -> str:
    return " at stage 0" if model._process.criterion == "finite" else ""


def _state(label: Hashable, absorbing: bool, fill: str, *more: Line) -> Node:
    text = label_text(label)
    width = max(_LETTERS_A_LINE, len(text) // 3 + 4)
    rows = wrap(text, width, break_long_words=False, break_on_hyphens=False)
    lines: list[Line] = [(row,) for row in (rows if len(text) > width else [text])]
    if len(text) == 1 or text.removeprefix("-").isdecimal():
        lines = [(Label(text),)]  # as in the matrices and equations beside the diagram
    return Node((*lines, *more), "absorbing" if absorbing else "state", fill, text)


def _shown(value: Expr, style: Style) -> Basic | str:
    """The exact value, or its decimal if a number of digits is asked for."""
    decimal = rounded(value, style.digits) if style.digits and value is not S.Zero else None
    if decimal is None or decimal.exponent:
        return value
    return "−" * decimal.negative + decimal.digits.replace(".", "," if style.decimal_comma else ".")


def _title(model: Model) -> str:
    return model.title or model._summary()


def _check_size(arcs: int) -> None:
    if arcs > _MOST_ARCS:
        raise LimitExceeded(f"a diagram of {arcs:,} arcs is beyond the limit of {_MOST_ARCS:,}.")
