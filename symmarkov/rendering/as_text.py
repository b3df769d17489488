"""Plain text for a terminal."""

from typing import Any

from symmarkov.models.model import Model
from symmarkov.rendering.as_json import jsonable
from symmarkov.rendering.style import Style
from symmarkov.solutions.solution import Solution


def opening(model: Model, style: Style) -> str:
    return "\n".join(filter(None, [model.title, model._summary(), *model.notes]))


def section(solution: Solution, style: Style) -> str:
    lines = [solution.reason or jsonable(solution.value), *solution.conditions, *solution.notes]
    return "\n  ".join(map(str, [solution._heading.title, *lines]))


def document(opening: str, sections: list[str], style: Style) -> str:
    return "\n\n".join([opening, *sections]) + "\n"


def displayed(shown: Any) -> str:
    return section(shown, Style()) if isinstance(shown, Solution) else repr(shown)
