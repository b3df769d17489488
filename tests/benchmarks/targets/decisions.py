"""Policy iteration on 200 states, and the regions of a gridworld."""

import random
from fractions import Fraction
from functools import partial
from pathlib import Path

from symmarkov import DecisionProcess, load
from tests.benchmarks.measure import Target

GRIDWORLD = Path(__file__).parents[3] / "examples" / "gridworld.toml"


def random_process(successors, **keys):
    rng, actions = random.Random(1), {}
    for name in "abcd":
        moves = {}
        for i in range(200):
            counts = {j: rng.randint(1, 9) for j in rng.sample(range(200), successors)}
            whole = sum(counts.values())
            moves |= {(i, j): Fraction(count, whole) for j, count in counts.items()}
        actions[name] = {"transitions": moves, "costs": [rng.randint(0, 99) for _ in range(200)]}
    process = DecisionProcess(actions, states=range(200), **keys)
    assert len(set(process.policy().values())) == 4


def grid_regions(symbol, least, **keys):
    regions = load(GRIDWORLD, set={symbol: "x"} if symbol else {}, **keys).regions("x")
    assert len(regions) >= least


TARGETS = [
    Target(
        "200 states, 4 actions of 5 outcomes: average cost",
        2,
        partial(random_process, 5, criterion="average"),
    ),
    Target(
        "200 states, 4 actions of 5 outcomes: discounted",
        2,
        partial(random_process, 5, discount="19/20"),
    ),
    Target(
        "200 states, 4 actions of 200 outcomes: discounted",
        2,
        partial(random_process, 200, discount="19/20"),
    ),
    Target("4 by 3 gridworld: regions of the step cost", 5, partial(grid_regions, "c", 9)),
    Target("4 by 3 gridworld: regions of the chance to slip", 5, partial(grid_regions, "p", 2)),
    Target(
        "4 by 3 gridworld: regions of the discount",
        5,
        partial(grid_regions, None, 2, criterion="discounted", discount="x"),
    ),
]
