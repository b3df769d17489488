"""Finds the derivation for each call in a question, and joins their steps."""

from collections.abc import Iterator, Sequence
from functools import cache
from importlib import import_module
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
    """The steps of one call; none if the question needs no working."""
    _register_derivations()
    for kind in type(model).__mro__:
        if (kind, name) in DERIVATIONS:
            yield from DERIVATIONS[kind, name](model, *arguments, **keywords)
            return


def worked_steps(model: Model, asked: Sequence[Asked], value: Any) -> Iterator[Step]:
    if value is None:
        return
    distinct = {repr((call.name, call.arguments, call.keywords)): call for call in asked}
    seen: list[Step] = []
    for call in distinct.values():
        # Two questions often start from the same working, such as the balance equations.
        new = [
            s
            for s in derivation(model, call.name, *call.arguments, **call.keywords)
            if s not in seen
        ]
        seen += new
        yield from new
    if isinstance(value, Expr) and [call.value for call in asked] != [value]:
        parts = {name: call.value for call in asked if (name := name_for(model, call)) is not None}
        if parts:
            equations = [equation(name, part) for name, part in parts.items()]
            yield Step(say("Put these values into the question's formula."), equations, parts)
