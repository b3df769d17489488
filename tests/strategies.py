"""Random chains for property tests: dense, sparse, reducible and periodic; rational or symbolic."""

from hypothesis import strategies as st
from sympy import Rational, Symbol

from symmarkov import ContinuousChain, DiscreteChain

SYMBOLS = [Symbol(name, positive=True) for name in "ab"]
positive_rationals = st.builds(Rational, st.integers(1, 9), st.integers(1, 5))
points = st.fixed_dictionaries(dict.fromkeys(SYMBOLS, positive_rationals))


@st.composite
def graphs(draw, max_size=5, irreducible=False):
    """The successors of each state; every state has at least one."""
    size = draw(st.integers(2 if irreducible else 1, max_size))
    states = range(size)
    shape = draw(st.sampled_from(["any", "sparse", "periodic"]))
    period = draw(st.integers(2, 3)) if shape == "periodic" else 1
    successors = []
    for i in states:
        allowed = [j for j in states if (j - i - 1) % period == 0] or [i]
        most = 2 if shape == "sparse" else size
        chosen = draw(st.sets(st.sampled_from(allowed), min_size=1, max_size=most))
        successors.append(sorted(chosen | {(i + 1) % size} if irreducible else chosen))
    return successors


@st.composite
def _weights(draw, symbolic, **shape):
    weight = st.integers(1, 6).map(Rational)
    if symbolic:
        weight |= st.sampled_from([*SYMBOLS, 2 * SYMBOLS[0]])
    return [{j: draw(weight) for j in row} for row in draw(graphs(**shape))]


@st.composite
def _extras(draw, size):
    amounts = st.lists(st.integers(0, 4), min_size=size, max_size=size)
    start = draw(amounts.filter(any))
    return {
        "states": range(size),
        "initial": [Rational(amount, sum(start)) for amount in start],
        "rewards": draw(amounts),
    }


@st.composite
def discrete_chains(draw, symbolic=False, **shape):
    """With `initial` and `rewards`. Every positive value of the symbols is allowed."""
    rows = draw(_weights(symbolic, **shape))
    moves = {(i, j): w / sum(row.values()) for i, row in enumerate(rows) for j, w in row.items()}
    return DiscreteChain.from_transitions(moves, **draw(_extras(len(rows))))


@st.composite
def continuous_chains(draw, symbolic=False, **shape):
    rows = draw(_weights(symbolic, **shape))
    states = range(len(rows))
    matrix = [[0 if i == j else row.get(j, 0) for j in states] for i, row in enumerate(rows)]
    return ContinuousChain(matrix, **draw(_extras(len(rows))))


def chains(**options):
    return discrete_chains(**options) | continuous_chains(**options)


@st.composite
def with_targets(draw, models):
    """A chain and a non-empty list of its states."""
    chain = draw(models)
    return chain, sorted(draw(st.sets(st.sampled_from(list(chain.states)), min_size=1, max_size=2)))
