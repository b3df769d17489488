"""Finds the derivation for each call in a question, and joins their steps."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from importlib import import_module
from inspect import signature
from pkgutil import iter_modules
from typing import Any

from sympy import Expr

from symmarkov.models.model import Model
from symmarkov.notation.quantities import equation
from symmarkov.questions import Asked
from symmarkov.solutions import steps
from symmarkov.solutions.headings import name_for
from symmarkov.solutions.step import DERIVATIONS, Step, say


@cache
def _register_derivations() -> None:
    for module in iter_modules(steps.__path__):
        import_module(f"{steps.__name__}.{module.name}")


def derivation(model: Model, name: str, /, *arguments: Any, **keywords: Any) -> Iterator[Step]:
    """The steps of one question; none if it needs no working."""
    return iter(_steps_of(model, Asked(name, arguments, keywords)))


def _steps_of(model: Model, call: Asked) -> Iterable[Step]:
    _register_derivations()
    for kind in type(model).__mro__:
        if derive := DERIVATIONS.get((kind, call.name)):
            # A derivation that works out one entry only says so by taking `picked`.
            picked = {"picked": call.indexes} if "picked" in signature(derive).parameters else {}
            return derive(model, *call.arguments, **(picked | call.keywords))
    return ()


def worked_steps(model: Model, asked: Sequence[Asked], value: Any) -> Iterator[Step]:
    if value is None:
        return
    seen: list[Step] = []
    for call in asked:
        # Two questions often start from the same working, such as the balance equations.
        new = [step for step in _steps_of(model, call) if step not in seen]
        seen += new
        yield from new
    if isinstance(value, Expr) and [call.value for call in asked] != [value]:
        parts = {name: call.value for call in asked if (name := name_for(model, call)) is not None}
        if parts:
            equations = [equation(name, part) for name, part in parts.items()]
            yield Step(say("Put these values into the question's formula."), equations, parts)
