"""The steps of a worked solution as blocks, with nothing shown twice."""

from collections.abc import Iterable, Sequence
from typing import Any

from sympy import Basic, Eq

from symmarkov.notation.quantities import Equalities
from symmarkov.rendering.content.blocks import (
    Block,
    Equation,
    Equations,
    Matrix,
    Paragraph,
    Table,
    Words,
)
from symmarkov.rendering.content.prose import title_of
from symmarkov.rendering.content.records import value_blocks
from symmarkov.rendering.content.values import Values
from symmarkov.rendering.style import Style
from symmarkov.solutions.solution import Solution
from symmarkov.solutions.step import Named, Step
from symmarkov.solutions.step import Table as StepTable


def step_blocks(
    working: Sequence[Step], style: Style, answer: Sequence[Block] = ()
) -> list[list[Block]]:
    parts: list[list[Block]] = []
    for number, step in enumerate(working, 1):
        items = _item_blocks(step.items, style)
        if number == len(working) and items and answer and _is_answer(items[-1], answer[0]):
            items.pop()  # the answer follows at once
        parts.append([Paragraph(step.sentence, number, leads=bool(items)), *items])
    return parts


def _item_blocks(items: Iterable[Any], style: Style) -> list[Block]:
    """Equations that follow one another make one block, to be aligned together."""
    exact = Values(style.digits, decimals=False)
    blocks: list[Block] = []
    for item in items:
        if isinstance(item, StepTable):
            blocks.append(_table(item, Values(style.digits)))
        elif isinstance(item, Named):
            blocks += value_blocks(item.value, item.name, exact)
        else:
            is_equation = isinstance(item, Eq | Equalities)
            row = Equation(item.args[0], item.args[1:]) if is_equation else Equation(None, (item,))
            last = blocks[-1] if blocks else None
            if isinstance(last, Equations) and not last.entries:
                blocks[-1] = Equations([*last.rows, row])
            else:
                blocks.append(Equations([row]))
    return blocks


def _table(table: StepTable, values: Values) -> Table:
    def cell(content: Any) -> Words:
        is_formula = isinstance(content, Basic) and not content.is_number
        return (content,) if is_formula else values.cell(content)

    rows = [[cell(content) for content in row] for row in table.rows]
    return Table([(title,) for title in table.header], rows, table.marked)


def without_repeats(solution: Solution, earlier: Sequence[Solution]) -> list[Step]:
    """The steps, with one that cites an earlier section in place of those they both open with."""
    steps = list(solution.steps)
    source = max(earlier, key=lambda other: _shared(steps, other.steps), default=None)
    count = _shared(steps, source.steps) if source else 0
    if source is None or count < 2:
        return steps
    title, name = title_of(source), source._heading.name
    rest = steps[count:]
    if not rest:
        return [Step(("The working is that of “", *title, "”."))]
    if count == len(source.steps) and name is not None:
        return [Step(("Start from “", *title, "”."), [Named(name, source.value)]), *rest]
    return [Step(("Work as in “", *title, "”, up to this point."), steps[count - 1].items), *rest]


def _is_answer(block: Block, answer: Block) -> bool:
    """Whether a block is the answer itself, but perhaps for its plain zeros and ones."""
    if isinstance(block, Equations) and isinstance(answer, Equations):
        said, whole = ({row[:2] for row in part.rows} for part in (block, answer))
        return said <= whole and all(right in ((0,), (1,)) for _, right in whole - said)
    if isinstance(block, Matrix) and isinstance(answer, Matrix):
        return (block.name, block.cells) == (answer.name, answer.cells)
    return False


def _shared(steps: Sequence[Step], others: Sequence[Step]) -> int:
    pairs = enumerate(zip(steps, others, strict=False))
    return next((k for k, (step, other) in pairs if step != other), min(len(steps), len(others)))
