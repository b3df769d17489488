"""The long run, from the class structure: no limit of a formula is ever taken.

A chain ends up in a closed class, and spends its time there by that class's stationary law.
"""

from collections.abc import Iterator, Mapping, Sequence

from sympy import Expr, S

from symmarkov.algebra.arithmetic.field import Field, Sparse
from symmarkov.algebra.graphs import distances, reachable
from symmarkov.algebra.matrices.linear import null_distribution, solve_linear, solve_vector
from symmarkov.algebra.matrices.products import multiply, total, transposed
from symmarkov.models.chains.dynamics import Dynamics


def stationary_laws(chain: Dynamics) -> Sparse:
    """For each closed class, the π on it with π G = 0 and sum 1."""
    return [
        dict(zip(members, null_distribution(chain.block(members)), strict=True))
        if len(members) > 1
        else {members[0]: S.One}
        for members in chain.closed_classes
    ]


def ending_probabilities(chain: Dynamics) -> Sparse:
    """From each state, the probability of ending up in each closed class."""
    if len(chain.closed_classes) == 1:
        return [{0: S.One}] * chain.size
    endings = {i: {k: S.One} for k, members in enumerate(chain.closed_classes) for i in members}
    if chain.transient:
        into_classes = multiply(
            [chain.rows[i] for i in chain.transient],
            [endings.get(i, {}) for i in range(chain.size)],
        )
        negated = [{k: -g for k, g in row.items()} for row in into_classes]
        solved = solve_linear(chain.block(chain.transient), negated)
        endings.update(zip(chain.transient, solved, strict=True))
    return [endings[i] for i in range(chain.size)]


def phase_masses(chain: Dynamics, members: Sequence[int], start: Mapping[int, Expr]) -> list[Expr]:
    """How the mass that ends in a closed class of period d is shared among its d phases.

    Mass that enters the class at step n in its c-th cyclic subclass keeps the phase c − n mod d
    for ever. The distribution has a limit exactly when all phases end with the same mass. The
    mean visits to each transient state at the steps n mod d solve one linear system.
    """
    period = chain.period(members) or 1
    subclass = distances(chain.rows, members[:1])
    masses: list[list[Expr]] = [[] for _ in range(period)]
    for i in members:
        masses[subclass[i] % period].append(start.get(i, S.Zero))
    feeding = sorted(reachable(chain.predecessors, members).difference(members))
    for (i, step), visits in _visits_by_step(chain, feeding, period, start):
        for j, probability in chain.rows[i].items():
            if j in subclass:
                masses[(subclass[j] - step - 1) % period].append(visits * probability)
    return [total(parts) for parts in masses]


def _visits_by_step(
    chain: Dynamics, transient: Sequence[int], period: int, start: Mapping[int, Expr]
) -> Iterator[tuple[tuple[int, int], Expr]]:
    place = {pair: k for k, pair in enumerate((i, n) for i in transient for n in range(period))}
    rows = [
        {place[j, (n + 1) % period]: -p for j, p in chain.rows[i].items() if (j, 0) in place}
        | {k: S.One}
        for (i, n), k in place.items()
    ]
    right = [start.get(i, S.Zero) if n == 0 else S.Zero for i, n in place]
    visits = solve_vector(transposed(rows, len(rows)), right) if rows else []
    return zip(place, visits, strict=True)


def detailed_balance_gaps(chain: Dynamics, members: Sequence[int]) -> Iterator[Expr]:
    """What must be 0 for a closed class to be reversible (Kolmogorov's criterion).

    Weights are chosen to balance the moves of a spanning tree; each other move closes a cycle,
    and yields the ratio of the flows around it in the two directions, less 1.
    """
    moves = [(i, j) for i in distances(chain.rows, members[:1]) for j in chain.rows[i] if j != i]
    if any(i not in chain.rows[j] for i, j in moves):
        yield S.One
        return
    field = Field(chain.rows[i][j] for i, j in moves)
    weights = {members[0]: field.one}
    for i, j in moves:
        balancing = weights[i] * field.element(chain.rows[i][j]) / field.element(chain.rows[j][i])
        if weights.setdefault(j, balancing) != balancing and i < j:
            yield field.expression(balancing / weights[j] - 1)
