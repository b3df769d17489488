from functools import partial

from symmarkov import DiscreteChain
from tests.benchmarks.measure import Target
from tests.benchmarks.workloads import Workload, answer, dense, generic, repair, scattered


def stationary(make, size):
    values = answer(make(size))
    assert len(values) == size
    assert all(value.free_symbols or 0 < value.p < value.q for value in values)


def gamblers_ruin():
    edges = {(i, i + d): p for i in range(1, 5000) for d, p in [(1, "2/5"), (-1, "3/5")]}
    edges |= {(0, 0): "1", (5000, 0): "1"}
    assert round(answer(Workload("discrete", edges, target=0))[1]) == 5


def late_distribution():
    late = DiscreteChain.from_transitions(dense(100).edges, initial=0).distribution(1000)
    assert abs(sum(value.p / value.q for value in late.values()) - 1) < 1e-9


TARGETS = [
    Target("stationary distribution, dense, 100 states", 1, partial(stationary, dense, 100)),
    Target(
        "the same, 1,000 states with 3 random moves each", 1, partial(stationary, scattered, 1000)
    ),
    Target("the same, 5 states with 20 symbols", 1, partial(stationary, generic, 5)),
    Target("the same, 5,000 states of a repair shop", 1.5, partial(stationary, repair, 5000)),
    Target("length of a gambler's ruin, 5,001 states", 1, gamblers_ruin),
    Target("`distribution(1000)`, dense, 100 states", 10, late_distribution),
]
