from symmarkov import ContinuousChain, DiscreteChain
from tests.benchmarks.measure import Target

RUNS, STEPS = 100_000, 100


def _discrete():
    chain = DiscreteChain(
        [[(i * j) % 7 + 1 for j in range(20)] for i in range(20)], normalize=True, initial=0
    )
    assert sum(chain.simulate(STEPS, RUNS, seed=1).counts.values()) == RUNS


def _continuous():
    ring = {(i, (i + step) % 5): "1/2" for i in range(5) for step in (1, 2)}
    chain = ContinuousChain.from_transitions(ring, initial=0)
    assert sum(chain.simulate(STEPS, RUNS, seed=1).counts.values()) == RUNS


TARGETS = [
    Target("simulate 10 million steps of a 20-state chain (100,000 runs)", 10, _discrete),
    Target("simulate about 10 million jumps in continuous time (100,000 runs)", 10, _continuous),
]
