"""Several questions often start from the same working, which a document shows once."""

from collections.abc import Sequence

from symmarkov.rendering.content.blocks import Block, Equations, Matrix
from symmarkov.solutions.solution import Solution
from symmarkov.solutions.step import Named, Step, say


def without_repeats(solution: Solution, earlier: Sequence[Solution]) -> list[Step]:
    """The steps, with one that cites an earlier section in place of those they both open with."""
    steps = list(solution.steps)
    source = max(earlier, key=lambda other: _shared(steps, other.steps), default=None)
    count = _shared(steps, source.steps) if source else 0
    if source is None or count < 2:
        return steps
    title = source._heading.title
    name = source._heading.name
    if count == len(source.steps) and name is not None and count < len(steps):
        citation = Step(say("Start from the answer to “{}”.", title), [Named(name, source.value)])
    else:
        sentence = say("Take steps {} from “{}”, which end in:", f"1–{count}", title)
        if count == len(steps) or not steps[count - 1].items:
            sentence = say("Take steps {} from “{}”.", f"1–{count}", title)
        citation = Step(sentence, steps[count - 1].items if count < len(steps) else ())
    return [citation, *steps[count:]]


def is_within(block: Block, answer: Block) -> bool:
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
