"""An order of elimination that keeps a sparse matrix sparse."""

from collections.abc import Iterator, Sequence
from heapq import heapify, heappop, heappush
from typing import NamedTuple

from symmarkov.algebra.arithmetic.scaled import Line


class Step(NamedTuple):
    """The unknown to eliminate, and those that it is still linked with, in either direction."""

    pivot: int
    front: set[int]


def minimum_degree(rows: Sequence[Line]) -> Iterator[Step]:
    """Always eliminate the unknown with the fewest links, which links its front in full.

    This finds the ends of a band and the leaves of a tree however the unknowns are numbered, and
    leaves hubs to the last. Steps are worked out only as they are asked for.
    """
    links = [set(row) for row in rows]
    for i, row in enumerate(rows):
        for j in row:
            links[j].add(i)
        links[i].discard(i)
    queue = [(len(front), i) for i, front in enumerate(links)]
    heapify(queue)
    done = [False] * len(rows)
    while queue:
        degree, pivot = heappop(queue)
        front = links[pivot]
        if done[pivot] or degree != len(front):
            continue
        done[pivot] = True
        yield Step(pivot, front)
        for i in front:
            others = links[i]
            before = len(others)
            others |= front
            others.remove(i)
            others.remove(pivot)
            if len(others) != before:
                heappush(queue, (len(others), i))
