"""Marching: solve each equation for the one unknown in it that is new.

A few unknowns are taken as *seeds*. An equation with just one other unknown gives that one in
terms of the seeds, and so on across the system, as in the shooting method for a boundary problem.
The equations left over, as many as there are seeds, form a small system for them. A second march
then gives the values. In floating point this is hopelessly unstable. In exact arithmetic it is
cheap, because a long number is only ever multiplied by a short one.
"""

from collections.abc import Callable, Sequence
from functools import reduce
from heapq import heapify, heappop, heappush
from typing import NamedTuple

from symmarkov.algebra.arithmetic.scaled import (
    Line,
    Scaled,
    Whole,
    augmented,
    cancelled,
    common_multiple,
    transposed,
    weighted_sum,
)
from symmarkov.algebra.matrices.systems import Singular

Solver = Callable[[Sequence[Line], Sequence[Line]], list[Scaled]]


class Route(NamedTuple):
    """The seeds, each equation with the unknown that it gives, and the equations left over."""

    seeds: list[int]
    moves: list[tuple[int, int]]
    spare: list[int]


def find_route(rows: Sequence[Line]) -> Route:
    """Always go on with the equation that has the fewest unknowns left, and the latest of those."""
    holders = transposed(rows, len(rows))
    counts = [len(row) for row in rows]
    queue = [(count, 0, i) for i, count in enumerate(counts)]
    heapify(queue)
    known: set[int] = set()
    route = Route([], [], [])
    while queue and len(known) < len(rows):
        count, _, i = heappop(queue)
        if count != counts[i]:
            continue
        unknown = max(rows[i].keys() - known, key=lambda j: len(holders[j]))
        known.add(unknown)
        if count == 1:
            route.moves.append((i, unknown))
        else:
            route.seeds.append(unknown)
        for other in holders[unknown]:
            counts[other] -= 1
            if counts[other]:
                heappush(queue, (counts[other], -len(known), other))
            elif other != i:
                route.spare.append(other)
    if len(known) < len(rows):
        raise Singular
    return route


def solve_by_marching(
    rows: Sequence[Line], columns: Sequence[Line], route: Route, solve_core: Solver
) -> list[Scaled]:
    """`solve_core` is given the system for the seeds."""
    one = next(iter(rows[0].values())) ** 0
    equations = augmented(rows, columns)
    seeds = [Scaled({}, one)] * len(columns)
    if route.seeds:
        seeds = solve_core(*_core(equations, len(columns), route, one))

    # Column c of B stands for an unknown that is -1 in solution c, and 0 in the others.
    by_seed = transposed([column.numerators for column in seeds], len(route.seeds))
    start = dict(zip(route.seeds, by_seed, strict=True))
    start |= {len(rows) + c: {c: -column.denominator} for c, column in enumerate(seeds)}
    found = _marched(equations, route, start, one)

    scale = common_multiple((value.denominator for value in reversed(found.values())), one)
    solutions = [Scaled({}, column.denominator * scale) for column in seeds]
    for j in range(len(rows)):
        numerators, denominator = found.pop(j)
        factor = scale / denominator
        for c, value in numerators.items():
            solutions[c].numerators[j] = value * factor
    return [cancelled(column, column.denominator) for column in solutions]


def _core(
    equations: Sequence[Line], width: int, route: Route, one: Whole
) -> tuple[list[Line], list[Line]]:
    """The rows and the right side of the spare equations, with only the seeds left in them."""
    free = [*route.seeds, *range(len(equations), len(equations) + width)]
    general = _marched(equations, route, {j: {place: one} for place, j in enumerate(free)}, one)
    rows = [_primitive(weighted_sum(equations[i], general, one).numerators) for i in route.spare]
    right = range(len(route.seeds), len(free))
    return rows, [{i: row.pop(c) for i, row in enumerate(rows) if c in row} for c in right]


def _primitive(row: Line) -> Line:
    content = reduce(lambda a, b: a.gcd(b), row.values()) if row else 1
    return {j: value / content for j, value in row.items()}


def _marched(
    equations: Sequence[Line], route: Route, start: dict[int, Line], one: Whole
) -> dict[int, Scaled]:
    """Every unknown, as a vector like those that the march starts from."""
    known = {j: Scaled(vector, one) for j, vector in start.items()}
    for i, unknown in route.moves:
        others = dict(equations[i])
        pivot = -others.pop(unknown)
        numerators, scale = weighted_sum(others, known, one)
        known[unknown] = cancelled(Scaled(numerators, scale * pivot), pivot)
    return known
