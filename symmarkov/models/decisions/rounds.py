"""What the methods find: a round of policy iteration, or a stage of backward induction."""

from collections.abc import Sequence
from dataclasses import dataclass

from sympy import Expr

from symmarkov.models.decisions.process import ByAction, Policy


@dataclass(frozen=True)
class Round:
    """A policy with its values, and how the other actions compare with it.

    `best` holds the actions that come out best in each state. `gain_tests` are Σ p_ij(a) g_j,
    and are there only if the gains differ between states.
    """

    policy: Policy
    values: Sequence[Expr]
    tests: ByAction
    best: Sequence[Sequence[str]]
    gains: Sequence[Expr] = ()
    gain_tests: ByAction | None = None

    @property
    def improved(self) -> Policy:
        """The best action in each state. In a tie the current one is kept, or else the first."""
        pairs = zip(self.policy, self.best, strict=True)
        return tuple(action if action in best else best[0] for action, best in pairs)

    @property
    def changed(self) -> list[int]:
        """The states in which the improved policy differs."""
        return [i for i, best in enumerate(self.best) if self.policy[i] not in best]
