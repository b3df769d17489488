"""The null vector of a matrix that satisfies detailed balance: x[i] A[i][j] = x[j] A[j][i].

Each entry is then its neighbour's times a ratio of two entries of A. That covers every
birth–death chain and every walk on an undirected graph, at one multiplication for each entry of A.
"""

from collections.abc import Mapping, Sequence

from sympy import Expr

from symmarkov.algebra.arithmetic.field import Element, Field, balanced_sum
from symmarkov.algebra.arithmetic.scaled import Scaled, check_length, cleared, expressions

Rows = Sequence[Mapping[int, Element]]


def balanced_distribution(field: Field, rows: Rows) -> dict[int, Expr] | None:
    """The solution that sums to 1, for an irreducible matrix; None if there is none."""
    weights = _weights(field, rows, field.one)
    if weights is None:
        return None
    if field.generators:
        whole = cleared(field, weights).numerators
        return expressions(field, Scaled(whole, balanced_sum(list(whole.values()))))
    # Dividing each weight by the sum takes a long gcd. Multiplying by short ratios again does not.
    weights = _weights(field, rows, 1 / balanced_sum(list(weights.values())))
    return weights and {i: field.expression(x) for i, x in weights.items()}


def _weights(field: Field, rows: Rows, first: Element) -> dict[int, Element] | None:
    """Spread out from x[0] = `first`, and stop at the first pair that is out of balance."""
    weights, queue, done, bits = {0: first}, [0], set(), 0
    for i in queue:
        done.add(i)
        for j, forward in rows[i].items():
            if i not in rows[j]:
                return None
            if j in done:
                continue
            weight = weights[i] * (forward / rows[j][i])
            if j not in weights:
                weights[j] = weight
                queue.append(j)
            elif weights[j] != weight:
                return None
        if not field.generators:
            bits += weights[i].height_bits()
            check_length(bits)
    return weights
