"""Models, solutions and steps as sections."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from sympy import Basic, Symbol

from symmarkov.errors import SymmarkovError
from symmarkov.models.chains.description import ChainDescription
from symmarkov.models.model import Model
from symmarkov.notation.labels import label_text
from symmarkov.rendering.content.blocks import (
    Block,
    Paragraph,
    Section,
    Table,
)
from symmarkov.rendering.content.naming import Names
from symmarkov.rendering.content.prose import conjunction, title_of, typeset, validity
from symmarkov.rendering.content.records import value_blocks
from symmarkov.rendering.content.values import Values
from symmarkov.rendering.content.working import numbered, step_blocks, worked_parts
from symmarkov.rendering.formulas.printer import names_in
from symmarkov.rendering.style import Style
from symmarkov.solutions.solution import Solution, solve
from symmarkov.solutions.step import Step

# A model shows its matrix in a notebook up to this many states.
_SHOWN_STATES = 15


def model_section(model: Model, *, with_data: bool = False) -> Section:
    """What the model is, what is assumed of it, and what was mended in it."""
    body: list[Block] = [Paragraph((model._summary(), "."))] if model.title else []
    if facts := [fact for fact in model._assumptions.facts if fact.free_symbols]:
        body.append(Paragraph(("Assume ", *conjunction(facts), ".")))
    body += _data_by_state(model) if with_data else []
    title = (model.title or model._summary(),)
    return Section(title, body + _notes(model.notes, model), taken=set(model.symbols))


def solution_section(solution: Solution, style: Style, earlier: Sequence[Solution] = ()) -> Section:
    """The model's own notes are left to `model_section`."""
    model = solution.model
    notes = _notes([note for note in solution.notes if note not in model.notes], model)
    if solution.value is None:
        reason = Paragraph(typeset(f"No answer. {solution.reason}", model.symbols))
        return Section(title_of(solution), [reason, *notes])
    working, answer = worked_parts(solution, earlier, style)
    taken = _taken_names(solution)
    names = Names([*working, answer], taken, solution._definitions, style.digits)
    shown = [block for step in working for block in names.in_step(step)]
    answer = names.in_answer(answer)
    answer += validity(solution.value, solution.conditions)
    return Section(title_of(solution), answer + notes, shown, taken)


def shown_section(shown: Any, style: Style) -> Section:
    """Anything that is `Displayed`, on its own."""
    if isinstance(shown, Solution):
        section = solution_section(shown, style)
        return replace(section, body=section.body + _notes(shown.model.notes, shown.model))
    if isinstance(shown, Model):
        section = model_section(shown, with_data=True)
        return replace(section, body=_model_matrix(shown) + section.body)
    items = shown if isinstance(shown, list) else [shown]
    if items and all(isinstance(item, Step) for item in items):
        parts = numbered(step_blocks(step, style) for step in items)
    else:
        parts = [value_blocks(shown, None, Values(style.digits))]
    taken = _names_in(formula for part in parts for block in part for formula in block.formulas())
    names = Names(parts, taken, {}, style.digits)
    blocks = [block for part in parts for block in names.in_step(part)]
    return Section((), blocks + validity(shown, []), taken=taken)


def _taken_names(solution: Solution) -> set[str]:
    """The names that mean something already, and so cannot be given to a part of a formula."""
    letters = (str(letter) for name in solution._definitions for letter in name.atoms(Symbol))
    asked = re.findall(r"\b[A-Za-df-z]\b", solution.question)  # a state may be called e
    return {*solution.model.symbols, *letters, *asked}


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


def _notes(notes: Iterable[str], model: Model) -> list[Block]:
    return [Paragraph(typeset(f"Note: {note}", model.symbols)) for note in notes]


def _names_in(formulas: Iterable[Basic]) -> set[str]:
    return {name for formula in formulas for name in names_in(formula)}
