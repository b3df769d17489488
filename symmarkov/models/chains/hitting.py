"""Reaching a set of states: whether, where, and after how long (first-step analysis).

The graph settles every value that is 0, 1 or infinite. What is left is a linear system in
states that are sure to be left, which is never singular.
"""

from collections.abc import Collection, Sequence

from sympy import Expr, S

from symmarkov.algebra.arithmetic.field import Field, Sparse
from symmarkov.algebra.arithmetic.tidy import tidy
from symmarkov.algebra.graphs import reachable
from symmarkov.algebra.matrices.linear import solve_linear, solve_vector
from symmarkov.algebra.matrices.products import total
from symmarkov.models.chains.dynamics import Dynamics


def hopeless_states(
    chain: Dynamics, targets: Collection[int], avoid: Collection[int] = ()
) -> set[int]:
    """The states from which no path leads to the targets without passing `avoid`."""
    return set(range(chain.size)) - reachable(chain.predecessors, targets, avoid)


def unsure_states(
    chain: Dynamics, targets: Collection[int], avoid: Collection[int] = ()
) -> set[int]:
    """The states from which the targets may be missed."""
    return reachable(chain.predecessors, hopeless_states(chain, targets, avoid), targets)


def gathered(chain: Dynamics, inside: Sequence[int], rates: Sequence[Expr]) -> dict[int, Expr]:
    """Solve G x = −rates on `inside`: the mean amount gathered there before it is left."""
    if not inside:
        return {}
    return dict(zip(inside, solve_vector(chain.block(inside), [-r for r in rates]), strict=True))


def hitting_probabilities(
    chain: Dynamics, targets: Collection[int], avoid: Collection[int] = ()
) -> list[Expr]:
    """Solve G h = 0, with h = 1 where the targets are certain and 0 where they are out of reach."""
    hopeless = hopeless_states(chain, targets, avoid)
    unsure = reachable(chain.predecessors, hopeless, targets)
    open_states = sorted(unsure - hopeless)
    into_sure = [total(g for j, g in chain.rows[i].items() if j not in unsure) for i in open_states]
    solved = gathered(chain, open_states, into_sure)
    return [S.Zero if i in hopeless else solved.get(i, S.One) for i in range(chain.size)]


def mean_hitting_times(chain: Dynamics, targets: Collection[int]) -> list[Expr]:
    """Solve G m = −1 outside the targets, with m = 0 on them and ∞ where they may be missed."""
    unsure = unsure_states(chain, targets)
    inside = [i for i in range(chain.size) if i not in unsure and i not in targets]
    solved = gathered(chain, inside, [S.One] * len(inside))
    return [S.Infinity if i in unsure else solved.get(i, S.Zero) for i in range(chain.size)]


def second_moments(chain: Dynamics, means: Sequence[Expr]) -> list[Expr]:
    """E(T²) for a hitting time T of these means: G s = −2m, or G s = 1 − 2m in discrete time."""
    inside = [i for i, mean in enumerate(means) if mean not in (S.Zero, S.Infinity)]
    step = 0 if chain.continuous else 1
    solved = gathered(chain, inside, [2 * means[i] - step for i in inside])
    return [solved.get(i, mean) for i, mean in enumerate(means)]


def hitting_time_variances(chain: Dynamics, means: Sequence[Expr]) -> list[Expr]:
    return [
        mean if mean is S.Infinity else tidy(second - mean**2)
        for mean, second in zip(means, second_moments(chain, means), strict=True)
    ]


def fundamental_matrix(chain: Dynamics, inside: Sequence[int]) -> Sparse:
    """N = (−G)⁻¹ on states that are sure to be left: the mean time in each, from each."""
    minus_identity = [{k: S.NegativeOne} for k in range(len(inside))]
    return solve_linear(chain.block(inside), minus_identity) if inside else []


def mean_visits(chain: Dynamics, targets: Collection[int]) -> Sparse:
    """The fundamental matrix of the states outside the targets, numbered from 0.

    A closed class without a target is never left, so the time in it is infinite.
    """
    place = {i: k for k, i in enumerate(i for i in range(chain.size) if i not in targets)}
    traps = [members for members in chain.closed_classes if all(i in place for i in members)]
    passing = sorted(place.keys() - {i for members in traps for i in members})
    visits: list[dict[int, Expr]] = [{} for _ in place]
    for i, row in zip(passing, fundamental_matrix(chain, passing), strict=True):
        visits[place[i]] = {place[passing[k]]: mean for k, mean in row.items()}
    for members in traps:
        for i in reachable(chain.predecessors, members, targets):
            visits[place[i]].update((place[j], S.Infinity) for j in members)
    return visits


def absorption_matrix(chain: Dynamics) -> Sparse:
    """B = N R: from each transient state, where the recurrent states are first entered."""
    into_recurrent = chain.block(chain.transient, sorted(chain.recurrent))
    negated = [{j: -g for j, g in row.items()} for row in into_recurrent]
    return solve_linear(chain.block(chain.transient), negated)


def return_probabilities(chain: Dynamics) -> list[Expr]:
    """1 − 1/(mean number of visits); in discrete time a step that stays put is a return."""
    returns = [S.One] * chain.size
    for members in chain.classes:
        if members[0] not in chain.recurrent:
            for k, row in enumerate(fundamental_matrix(chain, members)):
                per_unit = chain.exit_rate(members[k]) if chain.continuous else 1
                returns[members[k]] = tidy(1 - 1 / (row[k] * per_unit))
    return returns


def passage_times_by_target(chain: Dynamics) -> Sparse:
    columns = [mean_hitting_times(chain, {j}) for j in range(chain.size)]
    return [{j: m[i] for j, m in enumerate(columns) if j != i} for i in range(chain.size)]


def irreducible_passage_times(chain: Dynamics, stationary: Sequence[Expr]) -> Sparse:
    """All mean passage times from one inverse: m_ij = h_i − h_j + (N_jj − N_ij)/π_j.

    N is the fundamental matrix for reaching the last state, and h = N·1 the time to reach it.
    """
    visits = [*fundamental_matrix(chain, range(chain.size - 1)), {}]
    field = Field([*stationary, *(mean for row in visits for mean in row.values())])
    states = range(chain.size)
    n = [[field.element(row.get(j, S.Zero)) for j in states] for row in visits]
    h = [sum(row, field.zero) for row in n]
    pi = [field.element(p) for p in stationary]
    return [
        {j: field.expression(h[i] - h[j] + (n[j][j] - n[i][j]) / pi[j]) for j in states if j != i}
        for i in states
    ]
