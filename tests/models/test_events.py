"""P(...), E(...) and Var(...) on finite chains, against sums over all paths."""

import itertools
from math import prod

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational, exp

from symmarkov import ContinuousChain, DiscreteChain, InputError, NoAnswer, solve
from symmarkov.algebra.proofs.equality import is_zero
from tests import strategies

UP_AND_DOWN = DiscreteChain([["2/3", "1/3"], ["1/5", "4/5"]], states="1..2", initial=1)
TWO_STATES = DiscreteChain([["1 - a", "a"], ["b", "1 - b"]], states=["up", "down"])
LAST = 3

times, states = st.integers(0, LAST), st.integers(0, 1)
# Each event is its text and its test on a path.
comparisons = st.one_of(
    st.builds(lambda k, i: (f"X_{k} = {i}", lambda x: x[k] == i), times, states),
    st.builds(lambda k, i: (f"X{k} != {i}", lambda x: x[k] != i), times, states),
    st.builds(lambda k, i: (f"X({k}) > {i}", lambda x: x[k] > i), times, states),
    st.builds(lambda k: (f"X_{k} in {{0, 1}}", lambda x: x[k] in (0, 1)), times),
    st.builds(lambda k, m: (f"X_{k} = X_{m}", lambda x: x[k] == x[m]), times, times),
    st.builds(lambda k, m: (f"X_{k} + X_{m} <= 2", lambda x: x[k] + x[m] <= 2), times, times),
)
events = st.recursive(
    comparisons,
    lambda inner: st.one_of(
        st.builds(lambda a, b: (f"{a[0]}, {b[0]}", lambda x: a[1](x) and b[1](x)), inner, inner),
        st.builds(
            lambda a, b: (f"({a[0]}) or ({b[0]})", lambda x: a[1](x) or b[1](x)), inner, inner
        ),
        st.builds(lambda a: (f"not ({a[0]})", lambda x: not a[1](x)), inner),
    ),
    max_leaves=3,
)
chains = strategies.discrete_chains(max_size=3).filter(lambda chain: len(chain.states) > 1)


def mean_over_paths(chain, value):
    start, matrix = chain.distribution(0), chain.matrix.tolist()
    return sum(
        start[path[0]] * prod(matrix[i][j] for i, j in itertools.pairwise(path)) * int(value(path))
        for path in itertools.product(chain.states, repeat=LAST + 1)
    )


def by_name(formula, **point):
    return formula.subs({s: Rational(point[s.name]) for s in formula.free_symbols})


@settings(max_examples=120)
@given(chains, events, events)
def test_probabilities_are_sums_over_paths(chain, event, condition):
    assert chain.P(event[0]) == mean_over_paths(chain, event[1])
    solution = solve(chain, f"P({event[0]} | {condition[0]})")
    if chance := mean_over_paths(chain, condition[1]):
        joint = mean_over_paths(chain, lambda x: event[1](x) and condition[1](x))
        assert solution.value == joint / chance
    else:
        assert "probability 0" in (solution.reason or solution.notes[-1])


@given(chains)
def test_moments_are_sums_over_paths(chain):
    first, second = (mean_over_paths(chain, lambda x, k=k: (x[1] + x[3]) ** k) for k in (1, 2))
    assert chain.Var("X_1 + X_3") == second - first**2
    assert chain.E("X_1 X_2^2") == mean_over_paths(chain, lambda x: x[1] * x[2] ** 2)
    assert 2 * chain.Cov("X_1, X_3") == chain.Var("X_1 + X_3") - chain.Var("X_1") - chain.Var("X_3")


@settings(max_examples=10)
@given(chains)
def test_symbolic_times_agree_with_numeric_ones(chain):
    for text in ("X_m = 1, X_n = 0", "X_1 > 0, X_n = X_{n+1}", "X_m = X_n"):
        numeric = chain.P(text.replace("_m", "_2").replace("_n", "_5").replace("{n+1}", "6"))
        assert float(by_name(chain.P(text), m=2, n=5)) == pytest.approx(float(numeric))


@pytest.mark.parametrize(
    "text",
    [
        "X_2 = 2 | X_1 = 1",
        "X2=2|X1=1",
        "X(2) == 2 given X(1) == 1",
        "X₂ ≠ 1 ∣ X₁ ∈ {1}",
        r"X_{2} \in \{2\} \mid X_{1} \leq 1",
        "2 = X[2] | 1 = X_(1)",
        'X_{n+1} = "2" | X_n = 1',
        "Xₙ₊₁ > Xₙ | Xn < 2, Xn = 1",
        "1 < X_2 <= 2 | X_1 not in {2}",
        "X_2 in 2..5 | X_1 = 1 and X_0 = 1",
        "X_2 in {2, ..., 9} | X_0 = X_1 = 1",
        "{X_2 = 2} ∩ {X_1 = 1} | X_1 = 1",
        "abs(X_2 - X_1) = 1 | X_1 = 1",
        "X_1000001 = 2 | X_1000000 = 1",
    ],
)
def test_notations(text):
    assert solve(UP_AND_DOWN, f"P({text})").value == Rational(1, 3)


@pytest.mark.parametrize(
    "label", ["in repair", "A&B", "in", "on or off", "<5", "X", "X1", "a-b", (0, 1)]
)
def test_labels_as_typed_or_quoted(label):
    chain = DiscreteChain([["1/4", "3/4"], [1, 0]], states=[label, "other"])
    for typed in (label, f'"{label}"'):
        assert solve(chain, f"P(X_1 = {typed} | X_0 = {typed})").value == Rational(1, 4)
        assert solve(chain, f"P(X_1 in {{other, {typed}}} | X_0 = other)").value == 1


def test_sample_values():
    a, b = TWO_STATES.symbols.values()
    assert TWO_STATES.P("X_3 = down, X_1 = up | X_0 = up") == (1 - a) * a * (2 - a - b)
    assert TWO_STATES.P("X_{n+2} = down | X_n = up") == a * (2 - a - b)
    assert TWO_STATES.P("X = up") == TWO_STATES.P("X_oo = up | X_0 = down") == b / (a + b)
    assert UP_AND_DOWN.P("X_1 = 1 | X_2 = 2") == Rational(5, 11)
    assert UP_AND_DOWN.E("X_2") == Rational(67, 45)
    assert UP_AND_DOWN.Var("X") == Rational(15, 64)


def test_continuous_time():
    chain = ContinuousChain([[-1, 1], [2, -2]], initial=0)
    up = [(2 + exp(-3 * time)) / 3 for time in range(3)]
    assert is_zero(chain.P("X(1) = 0 | X(2) = 0") - up[1] ** 2 / up[2])
    assert is_zero(by_name(chain.P("X(s + t) = 0 | X(s) = 0"), t=2) - up[2])
    assert is_zero(by_name(chain.E("t X(t)"), t=2) - 2 * (1 - up[2]))


def test_an_open_order_of_times_becomes_a_condition():
    question = "P(X_n = 1 | X_m = 1)"
    assert [str(c) for c in solve(UP_AND_DOWN, question).conditions] == ["m <= n"]
    backward = DiscreteChain(UP_AND_DOWN.matrix, states="1..2", initial=1, assume=["n < m"])
    assert by_name(solve(backward, question).value, n=1, m=2) == UP_AND_DOWN.P("X_1 = 1 | X_2 = 1")


def test_a_quotient_gains_no_pole():
    solution = solve(TWO_STATES, "P(X_1 = up | X_n = down, X_0 = up)")
    assert by_name(solution.value, a="1/4", b="3/4", n=3) == Rational(3, 4)


def test_a_given_start_takes_the_place_of_initial():
    solution = solve(UP_AND_DOWN, "P(X_1 = 1 | X_0 = 2)")
    assert solution.value == Rational(1, 5)
    assert "initial" in solution.notes[-1]


@pytest.mark.parametrize(
    "text",
    [
        "X_2 = 1 | X_1 = 0",
        "X_{n+2} = 1 | X_n = 0, X_{n+1} = 0",
        "X_{10^9 + 1} = 0 | X_{10^9} = 1",
        "X_2 = 0 | X_5 > 1",
    ],
)
def test_a_condition_of_probability_0(text):
    with pytest.raises(NoAnswer, match="probability 0"):
        DiscreteChain([[0, 1], [1, 0]], initial=0).P(text)


def test_a_value_is_only_needed_where_the_chain_can_be():
    chain = DiscreteChain([[0, 1], [1, 0]], initial=0)
    assert chain.E("1/X_1") == 1
    with pytest.raises(NoAnswer, match="no value in state 0"):
        chain.E("1/X_2")


@pytest.mark.parametrize(
    ("question", "words"),
    [
        ("P(X_2 = up)", "initial"),
        ("P(X_1 = dwn | X_0 = up)", 'Did you mean "down"'),
        ("P(X_1 = up or down | X_0 = up)", "not an event"),
        ("P(X_1 > up | X_0 = up)", "not all numbers"),
        ("E(X_1 | X_0 = up)", "not all numbers"),
        ("E(X_1 = up)", "For an event"),
        ("P(X_1 = up | X_0 = up | X_2 = up)", "more than one"),
        ("P(X = up | X_0 = up)", "bare X"),
        ("P(X_-1 = up)", "from 0 up"),
        ("P(X_1.5 = up)", "whole"),
        ("P(X_a = up)", "symbol of the model"),
        ("P(X_1 = | X_0 = up)", "not an event"),
    ],
)
def test_messages(question, words):
    with pytest.raises(InputError, match=words):
        solve(TWO_STATES, question)


@settings(max_examples=200)
@given(
    st.lists(
        st.sampled_from([*'X_12(){}=<|,n -"/', "X_1", " or ", " in ", "not ", "oo"]), max_size=9
    )
)
def test_any_text_gets_an_answer_or_a_message(parts):
    try:
        assert UP_AND_DOWN.P("".join(parts)) is not None
    except (InputError, NoAnswer) as error:
        assert str(error)
