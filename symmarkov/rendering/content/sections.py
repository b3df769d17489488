"""Models, solutions and steps as sections."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from sympy import And, Basic, Eq, Symbol

from symmarkov.errors import SymmarkovError
from symmarkov.models.chains.description import ChainDescription
from symmarkov.models.model import Model
from symmarkov.models.parameters import name_of
from symmarkov.notation.labels import label_text
from symmarkov.notation.quantities import Equalities
from symmarkov.rendering.content.blocks import (
    Block,
    Code,
    Equation,
    Equations,
    Paragraph,
    Section,
    Table,
    Words,
)
from symmarkov.rendering.content.naming import Names
from symmarkov.rendering.content.records import value_blocks
from symmarkov.rendering.content.repeats import is_within, without_repeats
from symmarkov.rendering.content.values import Values, without_long_numbers
from symmarkov.rendering.formulas.printer import names_in
from symmarkov.rendering.style import Style
from symmarkov.solutions import step as steps
from symmarkov.solutions.solution import Solution, solve

# A model shows its matrix in a notebook up to this many states.
_SHOWN_STATES = 15


def model_section(model: Model, *, with_data: bool = False) -> Section:
    """What the model is, what is assumed of it, and what was mended in it."""
    body: list[Block] = [Paragraph((model._summary(), "."))] if model.title else []
    if facts := [fact for fact in model._assumptions.facts if fact.free_symbols]:
        body.append(Paragraph(("Assume ", *_conjunction(facts), ".")))
    body += _data_by_state(model) if with_data else []
    title = (model.title or model._summary(),)
    return Section(title, body + _notes(model.notes), taken=set(model.symbols))


def solution_section(solution: Solution, style: Style, earlier: Sequence[Solution] = ()) -> Section:
    """The model's own notes are left to `model_section`."""
    notes = _notes(note for note in solution.notes if note not in solution.model.notes)
    if solution.value is None:
        return Section(_title(solution), [Paragraph((f"No answer. {solution.reason}",)), *notes])
    answer = _answer(solution, style)
    working = _step_blocks(without_repeats(solution, earlier) if style.steps else [], style, answer)
    taken = _taken_names(solution)
    names = Names([*working, answer], taken, solution._definitions, style.digits)
    shown = [block for step in working for block in names.in_step(step)]
    answer = names.in_answer(answer)
    if solution.conditions:
        answer.append(Paragraph(("Valid for ", *_conjunction(solution.conditions), ".")))
    return Section(_title(solution), answer + notes, shown, taken)


def shown_section(shown: Any, style: Style) -> Section:
    """Anything that is `Displayed`, on its own."""
    if isinstance(shown, Solution):
        section = solution_section(shown, style)
        return replace(section, body=section.body + _notes(shown.model.notes))
    if isinstance(shown, Model):
        section = model_section(shown, with_data=True)
        return replace(section, body=_model_matrix(shown) + section.body)
    items = shown if isinstance(shown, list) else [shown]
    if items and all(isinstance(item, steps.Step) for item in items):
        parts = _step_blocks(items, style)
    else:
        parts = [value_blocks(shown, None, Values(style.digits))]
    taken = _names_in(formula for part in parts for block in part for formula in block.formulas())
    names = Names(parts, taken, {}, style.digits)
    return Section((), [block for part in parts for block in names.in_step(part)], taken=taken)


def _taken_names(solution: Solution) -> set[str]:
    """The names that mean something already, and so cannot be given to a part of a formula."""
    letters = (str(letter) for name in solution._definitions for letter in name.atoms(Symbol))
    asked = re.findall(r"\b[A-Za-df-z]\b", solution.question)  # a state may be called e
    return {*solution.model.symbols, *letters, *asked}


def _step_blocks(
    working: Sequence[steps.Step], style: Style, answer: Sequence[Block] = ()
) -> list[list[Block]]:
    parts: list[list[Block]] = []
    for number, step in enumerate(working, 1):
        items = _item_blocks(step.items, style)
        if number == len(working) and items and answer and is_within(items[-1], answer[0]):
            items.pop()  # the answer follows at once
        parts.append([Paragraph(step.sentence, number, leads=bool(items)), *items])
    return parts


def _item_blocks(items: Iterable[Any], style: Style) -> list[Block]:
    """Equations that follow one another make one block, to be aligned together."""
    exact = Values(style.digits, decimals=False)
    blocks: list[Block] = []
    for item in items:
        if isinstance(item, steps.Table):
            blocks.append(_table(item, Values(style.digits)))
        elif isinstance(item, steps.Named):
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


def _table(table: steps.Table, values: Values) -> Table:
    def cell(content: Any) -> Words:
        is_formula = isinstance(content, Basic) and not content.is_number
        return (content,) if is_formula else values.cell(content)

    rows = [[cell(content) for content in row] for row in table.rows]
    return Table([(title,) for title in table.header], rows, table.marked)


def _answer(solution: Solution, style: Style) -> list[Block]:
    def form(value: Basic) -> Basic:
        chosen = solution._forms.get(value, value)
        return solution._definitions.get(chosen, chosen)  # never π₀ = π₀

    name = solution._heading.name or _subject(solution)
    blocks = value_blocks(solution.value, name, Values(style.digits))
    if style.format == "beamer":
        blocks = [part for block in blocks for part in without_long_numbers(block)]
    return [block.changed(form) for block in blocks] if solution._forms else blocks


def _subject(solution: Solution) -> Basic | None:
    """The symbol that a list of values or of regions is about."""
    for call in solution._asked[-1:]:
        if call.name in ("regions", "solve_for") and call.arguments:
            return Symbol(name_of(call.arguments[-1]))
    return None


def _title(solution: Solution) -> Words:
    title = solution._heading.title
    if not isinstance(title, str):
        return tuple(title)
    return (Code(title),) if title == solution.question.strip() else (title,)


def _model_matrix(model: Model) -> list[Block]:
    """P or Q, for a model that has one of a size to take in."""
    if len(getattr(model, "_states", ())) > _SHOWN_STATES:
        return []
    try:
        solution = solve(model, "matrix")
    except SymmarkovError:
        return []
    return Values(decimals=False).blocks(solution.value, solution._heading.name)


def _data_by_state(model: Model) -> list[Block]:
    """What a small chain is given besides its moves, which a diagram does not show."""
    if not isinstance(model, ChainDescription) or len(model.states) > _SHOWN_STATES:
        return []
    given = {
        "Initial probability": model._initial,
        "Population": model._population,
        "Cost" if model._counts_costs else "Reward": model._state_rewards,
    }
    rows = [[(title,), *((x,) for x in row)] for title, row in given.items() if row is not None]
    header = [("State",), *((label_text(state),) for state in model.states)]
    return [Table(header, rows)] if rows else []


def _conjunction(conditions: Sequence[Basic]) -> Words:
    """a < 1, b < 1 and c < 1. Two bounds on one symbol are joined: 0 ≤ p < 1."""
    parts: list[Basic] = []
    for condition in conditions:
        if parts and _is_chain(parts[-1], condition):
            parts[-1] = And(parts[-1], condition)
        else:
            parts.append(condition)
    gaps = [*[", "] * (len(parts) - 2), " and "]
    return tuple(word for pair in zip(parts, [*gaps, ""], strict=False) for word in pair)[:-1]


def _is_chain(first: Basic, second: Basic) -> bool:
    if not all(hasattr(condition, "lts") for condition in (first, second)):
        return False
    pairs = ((first, second), (second, first))
    return any(low.gts == high.lts and not low.gts.is_number for low, high in pairs)


def _notes(notes: Iterable[str]) -> list[Block]:
    return [Paragraph((f"Note: {note}",)) for note in notes]


def _names_in(formulas: Iterable[Basic]) -> set[str]:
    return {name for formula in formulas for name in names_in(formula)}
