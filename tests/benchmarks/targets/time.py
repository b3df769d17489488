"""Closed forms in n and t, and many steps of a larger chain."""

import random

from sympy import Rational, RootSum

from symmarkov import BirthDeath, ContinuousChain, DiscreteChain, solve
from tests.benchmarks.measure import Target

STAGES = "0 -> 1: mu\n1 -> 2: mu"
MISSION = "1 -> 2: 0.001\n1 -> 3: 0.005\n2 -> 1: 0.02\n2 -> 4: 0.008\n3 -> 1: 0.04\n3 -> 4: 0.009"
TWO_PARTS = (
    "0 -> 1: lambda_1\n0 -> 2: lambda_2\n1 -> 0: mu_1\n1 -> 3: lambda_2\n"
    "2 -> 0: mu_2\n2 -> 3: lambda_1\n3 -> 1: mu_2\n3 -> 2: mu_1"
)
CLASSROOM = {
    "two states in symbols": lambda: DiscreteChain([["1 - a", "a"], ["b", "1 - b"]]),
    "three states with square roots": lambda: DiscreteChain(
        "0.8 0.1 0.1\n0.07 0.9 0.03\n0.083 0.067 0.85"
    ),
    "four states with a complex cubic": lambda: DiscreteChain(
        "0 0.8 0.2 0\n0 0.6 0.4 0\n0 0 0.5 0.5\n1 0 0 0"
    ),
    "four states with a real cubic": lambda: DiscreteChain(transitions=MISSION, stay=True),
    "a cycle of three": lambda: DiscreteChain([[0, 1, 0], [0, 0, 1], [1, 0, 0]]),
    "two machines in symbols": lambda: ContinuousChain([[0, "2λ", 0], ["μ", 0, "λ"], [0, "μ", 0]]),
    "two parts in four symbols": lambda: ContinuousChain(transitions=TWO_PARTS),
    "two equal stages": lambda: ContinuousChain(transitions=STAGES),
}


def dense(size):
    """Each row is whole numbers from 1 to 9, divided by their sum."""
    seeded = random.Random(size)
    weights = [[seeded.randint(1, 9) for _ in range(size)] for _ in range(size)]
    return DiscreteChain(weights, normalize=True, initial=0)


def whole_matrix(build):
    def run():
        chain = build()
        matrix = solve(
            chain, "transition(n)" if chain.kind == "discrete" else "transition(t)"
        ).value
        assert matrix.matrix.free_symbols > set(chain.symbols.values())

    return run


def one_entry():
    assert solve(dense(100), "transition(n)[0, 1]").value.has(RootSum)


def thousand_steps():
    law = solve(dense(100), "distribution(1000)").value
    assert Rational(1, 200) < law[0] < Rational(1, 50)


def poisson_bridge():
    process = BirthDeath("0..oo", "lambda", 0, initial=0)
    assert str(solve(process, "E(X(s) | X(t) = n)").value) == "n*s/t"


TARGETS = [
    *(
        Target(f"closed form of {name}", 1, whole_matrix(build))
        for name, build in CLASSROOM.items()
    ),
    Target("closed form of a dense chain of 10 states", 1, whole_matrix(lambda: dense(10))),
    Target("one entry in closed form, dense chain of 100 states", 10, one_entry),
    Target("distribution(1000) of a dense chain of 100 states", 10, thousand_steps),
    Target("a Poisson mean given the later count, in symbols", 1, poisson_bridge),
]
