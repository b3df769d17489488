"""The value equations of one policy, as a textbook writes them and as a linear system."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from sympy import Expr, S

from symmarkov.algebra.linear import solve_vector
from symmarkov.models.decisions.process import Policy, Process


class Equation(NamedTuple):
    """x_unknown = amount + Σ coefficient · x_j, over the `terms` (j, coefficient)."""

    unknown: int
    amount: Expr
    terms: Sequence[tuple[int, Expr]] = ()


@dataclass(frozen=True)
class System:
    """The unknowns are the values v_i by state, and after them the gains, if there are any.

    Equation i is that of state i. `gain_columns` tells which unknown is each state's gain.
    """

    equations: Sequence[Equation]
    gain_columns: Sequence[int] = ()

    @cached_property
    def rows(self) -> list[dict[int, Expr]]:
        """A in A x = b."""
        rows = []
        for unknown, _, terms in self.equations:
            row = {unknown: S.One}
            for j, coefficient in terms:
                row[j] = row[j] - coefficient if j in row else -coefficient
            rows.append({j: entry for j, entry in row.items() if entry is not S.Zero})
        return rows

    @property
    def right(self) -> list[Expr]:
        return [equation.amount for equation in self.equations]

    @property
    def gain_states(self) -> list[int]:
        """For each unknown gain, the first state that has it."""
        return [self.gain_columns.index(column) for column in sorted(set(self.gain_columns))]

    def solution(self) -> tuple[list[Expr], list[Expr]]:
        """The values and the gains, by state."""
        unknowns = solve_vector(self.rows, self.right)
        size = len(self.gain_columns) or len(unknowns)
        return unknowns[:size], [unknowns[column] for column in self.gain_columns]


def value_system(process: Process, policy: Policy) -> System:
    """v_i = c_i + d Σ p_ij v_j. A total is 0 in a closed class, which must gather nothing."""
    if process.criterion == "average":
        return _average_system(process, policy)
    chain, amounts, d = process.chain(policy), process.amounts(policy), process.discount
    ended = chain.recurrent if process.criterion == "total" else ()
    return System(
        [
            Equation(i, amounts[i], [(j, d * p) for j, p in row.items() if i not in ended])
            for i, row in enumerate(chain.rows)
        ]
    )


def _average_system(process: Process, policy: Policy) -> System:
    """v_i = c_i − g_i + Σ p_ij v_j, with v = 0 in the reference state.

    With one closed class there is one gain. With several (Howard's multichain equations), each
    has its own, and g_i = Σ p_ij g_j in a transient state.
    """
    chain, amounts, size = process.chain(policy), process.amounts(policy), process.size
    transient = chain.transient if len(chain.closed_classes) > 1 else []
    sharing: list[Sequence[int]] = [range(size)]
    if len(chain.closed_classes) > 1:
        sharing = [*sorted([*chain.closed_classes, *([i] for i in transient)])]
    gain = {i: size + k for k, members in enumerate(sharing) for i in members}
    values = [
        Equation(i, amounts[i], [(gain[i], S.NegativeOne), *row.items()])
        for i, row in enumerate(chain.rows)
    ]
    gains = [
        Equation(gain[i], S.Zero, [(gain[j], p) for j, p in chain.rows[i].items()])
        for i in transient
    ]
    return System([*values, *gains, *_anchors(process, policy)], [gain[i] for i in range(size)])


def _anchors(process: Process, policy: Policy) -> list[Equation]:
    """Values are fixed up to a constant in each closed class, so one state of each is held level.

    That is the reference state where it is in the class, and else the last. A class keeps its
    anchor from policy to policy, without which policy iteration could cycle.
    """
    reference = process.reference
    held = [reference if reference in c else c[-1] for c in process.chain(policy).closed_classes]
    if reference in held:
        return [Equation(i, S.Zero) for i in held]
    return [
        Equation(reference, S.Zero),
        *(Equation(i, S.Zero, [(held[0], S.One)]) for i in held[1:]),
    ]
