"""Rewards gathered along a chain. `rates` is the mean reward per step or per unit of time."""

from collections.abc import Collection, Mapping, Sequence

from sympy import Expr, S

from symmarkov.algebra.arithmetic.field import Sparse
from symmarkov.algebra.graphs import reachable
from symmarkov.algebra.matrices.linear import solve_vector
from symmarkov.algebra.matrices.products import dot
from symmarkov.models.chains.dynamics import Dynamics
from symmarkov.models.chains.hitting import gathered


def weighted(weights: Mapping[int, Expr], values: Sequence[Expr]) -> Expr:
    return dot(weights.values(), [values[i] for i in weights])


def reward_rates(rows: Sparse, by_state: Sequence[Expr], by_move: Sparse) -> list[Expr]:
    """r_i + Σ_j p_ij r_ij: a reward on a move counts by how often the move is made."""
    return [
        dot([S.One, *(row.get(j, S.Zero) for j in moves)], [own, *moves.values()]) if moves else own
        for row, own, moves in zip(rows, by_state, by_move, strict=True)
    ]


def discounted_values(chain: Dynamics, rates: Sequence[Expr], discount: Expr) -> list[Expr]:
    """Solve (I − d P) v = r, or (d I − Q) v = r in continuous time."""
    scale, shift = (S.One, discount) if chain.continuous else (discount, S.One)
    if scale == 0:
        return list(rates)
    rows = [{j: -scale * p for j, p in row.items()} for row in chain.rows]
    for i, row in enumerate(rows):
        row[i] = shift + row.get(i, S.Zero)
    return solve_vector(rows, rates)


def finite_totals(
    chain: Dynamics, rates: Sequence[Expr], targets: Collection[int], earning: Collection[int]
) -> dict[int, Expr]:
    """Solve G v = −r with v = 0 on the targets, for the states that cannot reach `earning`.

    `earning` holds the closed classes that have no target and go on earning for ever.
    """
    endless = reachable(chain.predecessors, earning, targets)
    idle = {i for c in chain.closed_classes if not any(j in targets for j in c) for i in c}
    finite = [i for i in range(chain.size) if i not in endless]
    inside = [i for i in finite if i not in targets and i not in idle]
    return dict.fromkeys(finite, S.Zero) | gathered(chain, inside, [rates[i] for i in inside])
