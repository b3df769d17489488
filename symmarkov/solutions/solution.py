"""A model and a question give a solution."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from sympy import Basic
from sympy.logic.boolalg import Boolean

from symmarkov.errors import InputError, NoAnswer, located, quoted
from symmarkov.models import remarks
from symmarkov.models.model import Model
from symmarkov.models.values import Displayed, Listing
from symmarkov.questions import Asked, answer
from symmarkov.solutions.headings import Heading, heading


@dataclass(frozen=True, eq=False)
class Solution(Displayed):
    """The answer to one question. Where there is none, `value` is None and `reason` says why."""

    model: Model = field(repr=False)
    question: str
    value: Any
    conditions: list[Boolean] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    reason: str | None = None
    # The methods that were called, one for each question within the question.
    _asked: tuple[Asked, ...] = field(default=(), repr=False)
    # How to show a value to people, and the meaning of the names in those forms.
    _forms: Mapping[Basic, Basic] = field(default_factory=dict, repr=False)
    _definitions: Mapping[Basic, Basic] = field(default_factory=dict, repr=False)

    @cached_property
    def steps(self) -> Listing:
        """The worked solution, as `Step`s. It is built when it is first asked for."""
        from symmarkov.solutions.working import worked_steps

        return Listing(worked_steps(self.model, self._asked, self.value))

    @cached_property
    def _heading(self) -> Heading:
        return heading(self.model, self.question, self._asked)

    def latex(self, *, steps: bool = False) -> str:
        """A LaTeX fragment to paste."""
        from symmarkov.rendering import Style, section

        return section(self, Style("latex", steps=steps))


def solve(model: Model, question: str) -> Solution:
    """Answer a question, given as the same text that the command line takes.

    >>> from symmarkov import DiscreteChain
    >>> solve(DiscreteChain([["1 - a", "a"], [1, 0]]), "stationary[0]").value
    1/(a + 1)
    """
    if not isinstance(model, Model) or not isinstance(question, str):
        raise InputError('solve takes a model and a question, as in solve(chain, "stationary").')
    asked: list[Asked] = []
    with remarks.collecting() as said, located(f"question {quoted(question)}"):
        try:
            value, reason = answer(model, question, asked), None
            model._refuse_contradiction(list(said.conditions))
        except NoAnswer as error:
            value, reason = None, str(error)
    return Solution(
        model,
        question,
        value,
        conditions=fewest(list(said.conditions), model),
        notes=list(dict.fromkeys([*model.notes, *said.notes])),
        reason=reason,
        _asked=tuple(asked),
        _forms=said.forms,
        _definitions=said.definitions,
    )


def fewest(conditions: list[Boolean], model: Model) -> list[Boolean]:
    """The conditions without those that another implies: of p < 1 and p <= 1, the first."""
    if len(conditions) > 12:  # the pairs grow too many, and a long list is still right
        return conditions
    kept = list(conditions)
    for condition in conditions:
        others = [other for other in kept if other != condition]
        if any(
            condition.free_symbols <= other.free_symbols
            and model._assumptions.given(other).decide(condition)
            for other in others
        ):
            kept = others
    return kept
