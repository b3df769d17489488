"""A decision process as plain data. States are positions here, and actions are names."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

from sympy import Expr, S, Symbol

from symmarkov.algebra.field import Sparse
from symmarkov.algebra.products import multiply, total
from symmarkov.models.chains.dynamics import Dynamics
from symmarkov.models.remarks import remembered

# An action for each state.
Policy = tuple[str, ...]
# For each state, a value for each of its actions.
ByAction = list[dict[str, Expr]]
# The one action of a terminal state: it stays there at no cost. No user's action has this name.
REST = ""


class Choice(NamedTuple):
    """An action in one state: where it leads, and its mean cost or reward for that step."""

    row: Mapping[int, Expr]
    amount: Expr


@dataclass(frozen=True, eq=False)
class Process:
    choices: Sequence[Mapping[str, Choice]]
    criterion: str
    minimises: bool
    discount: Expr
    horizon: int
    final_values: Sequence[Expr]
    reference: int

    @property
    def size(self) -> int:
        return len(self.choices)

    @cached_property
    def first_policy(self) -> Policy:
        return tuple(next(iter(choices)) for choices in self.choices)

    @cached_property
    def deciding(self) -> list[int]:
        """The states that are not terminal."""
        return [i for i, choices in enumerate(self.choices) if REST not in choices]

    @cached_property
    def symbols(self) -> set[Symbol]:
        entries = (x for _, _, c in self.every_choice() for x in (c.amount, *c.row.values()))
        formulas = {x for x in (self.discount, *self.final_values, *entries) if not x.is_Rational}
        return {symbol for formula in formulas for symbol in formula.free_symbols}

    def every_choice(self) -> Iterator[tuple[int, str, Choice]]:
        for i, choices in enumerate(self.choices):
            for action, choice in choices.items():
                yield i, action, choice

    @remembered
    def chain(self, policy: Policy) -> Dynamics:
        rows = [choices[a].row for choices, a in zip(self.choices, policy, strict=True)]
        return Dynamics(rows, continuous=False)

    def amounts(self, policy: Policy) -> list[Expr]:
        return [choices[a].amount for choices, a in zip(self.choices, policy, strict=True)]

    def means(self, values: Sequence[Expr]) -> ByAction:
        """Σ_j p_ij(a) x_j for every state i and action a."""
        rows = [choice.row for _, _, choice in self.every_choice()]
        return self._by_action(multiply(rows, [{0: x} for x in values]))

    def look_ahead(self, values: Sequence[Expr], gains: Sequence[Expr] = ()) -> ByAction:
        """The test quantity c_i(a) − g_i + d Σ_j p_ij(a) v_j for every state i and action a."""
        column = [*values, *(gains or [S.Zero] * self.size), S.One]
        return self._by_action(multiply(self._test_rows, [{0: x} if x else {} for x in column]))

    def at(self, point: Mapping[Symbol, Expr]) -> "Process":
        """The process with numbers for its symbols, at which no move may vanish."""

        def placed(choice: Choice) -> Choice:
            row = {j: p.xreplace(point) for j, p in choice.row.items()}
            return Choice(row, choice.amount.xreplace(point))

        return replace(
            self,
            choices=[{a: placed(c) for a, c in choices.items()} for choices in self.choices],
            discount=self.discount.xreplace(point),
            final_values=[value.xreplace(point) for value in self.final_values],
        )

    def restricted_to(self, policy: Policy) -> "Process":
        """The process that has no other actions."""
        pairs = zip(self.choices, policy, strict=True)
        return replace(self, choices=[{a: choices[a]} for choices, a in pairs])

    @cached_property
    def _test_rows(self) -> Sparse:
        """The coefficients of each test quantity in the values, then the gains, then 1."""
        discounted = cache(lambda p: total([self.discount * p]))
        return [
            {
                **(row if self.discount == 1 else {j: discounted(p) for j, p in row.items()}),
                self.size + i: S.NegativeOne,
                2 * self.size: amount,
            }
            for i, _, (row, amount) in self.every_choice()
        ]

    def _by_action(self, column: Iterable[Mapping[int, Expr]]) -> ByAction:
        entries = (row.get(0, S.Zero) for row in column)
        return [{action: next(entries) for action in choices} for choices in self.choices]
