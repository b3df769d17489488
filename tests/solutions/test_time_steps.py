"""The working for questions about time is true, and says what a course would."""

import pytest
from hypothesis import given, settings

from symmarkov import BirthDeath, ContinuousChain, DiscreteChain, solve
from symmarkov.rendering import Style, section
from tests import strategies
from tests.true_steps import assert_steps_true

UP_AND_DOWN = DiscreteChain([["2/3", "1/3"], ["1/5", "4/5"]], states="1..2", initial=1)
POISSON = BirthDeath("0..oo", "lambda", 0, initial=0)


def working(model, question):
    return " ".join(section(solve(model, question), Style(steps=True)).split())


@settings(max_examples=10)
@given(strategies.discrete_chains(max_size=3))
def test_discrete_steps_are_true(chain):
    for question in (
        *("transition(n)", "transition(5)", "distribution(n)", "distribution(2)"),
        *("first_passage(0, 0, n)", "first_passage(0, 0, 3)", "reward_until(n)", "reward_until(2)"),
        *("P(X_1 = 0 | X_3 = 0)", "Var(X_2 | X_0 = 0)", "P(X_{n+2} = X_n | X_1 = 0, X_0 = 0)"),
    ):
        assert_steps_true(solve(chain, question))


@settings(max_examples=6)
@given(strategies.continuous_chains(max_size=3))
def test_continuous_steps_are_true(chain):
    for question in ("distribution(t)", "first_passage(0, 0, t)", "reward_until(1)", "E(X(t))"):
        assert_steps_true(solve(chain, question))


@pytest.mark.parametrize(
    ("model", "question"),
    [
        (DiscreteChain([["1 - a", "a"], ["b", "1 - b"]], states=["up", "down"]), "transition(n)"),
        (ContinuousChain([[0, "2 a", 0], ["b", 0, "a"], [0, "b", 0]]), "transition(t)"),
        (DiscreteChain([[0, 1, 0], [0, 0, 1], [1, 0, 0]], initial=1), "distribution(n)"),
        (POISSON, "P(X(1) = 1 | X(3) = 4)"),
        (POISSON, "Cov(X(s), X(t))"),
        (BirthDeath("0..oo", 2, 3), "E(X | X > 0)"),
        (BirthDeath("0..2", 2, 3, initial=0), "P(X(t) = 1)"),
        (BirthDeath("0..oo", "1/3", "2/3", time="discrete", initial=0), "P(X_2 = 0)"),
        (UP_AND_DOWN, "P(X = 1)"),
        (UP_AND_DOWN, "P(X_oo = 1 | X_0 = 2)"),
    ],
)
def test_steps_are_true(model, question):
    assert assert_steps_true(solve(model, question)) > 0


def test_the_eigenvalues_and_the_constants():
    text = working(UP_AND_DOWN, "distribution(n)")
    assert "(r − 1)(r − 7/15)" in text
    assert "c₁ = 3/8" in text


def test_a_constant_that_is_0_is_still_solved_for():
    stages = ContinuousChain.from_transitions("0 -> 1: mu\n1 -> 2: mu")
    assert "c₁ = 0 c₂ = μ²" in working(stages, "first_passage(0, 2, t)")


def test_the_chain_rule():
    assert "2/3 · 1/3 = 2/9" in working(UP_AND_DOWN, "P(X_1 = 1 | X_2 = 2)")
    assert "Markov property" in working(UP_AND_DOWN, "P(X_3 = 1 | X_2 = 2, X_1 = 1)")
    assert "p₁(1)" in working(POISSON, "P(X(1) = 1, X(3) = 4)")


def test_kolmogorovs_equations_and_the_generating_function():
    text = working(POISSON, "distribution(t)")
    assert "Kolmogorov" in text
    assert "G(z, t)" in text


@pytest.mark.parametrize("question", ["distribution(3)", "transition(n)[0, 1]", "E(X_15)"])
def test_a_large_chain_gets_shortened_working(question):
    moves = {(i, (i + step) % 30): "1/2" for i in range(30) for step in (0, 1)}
    assert "shortened" in working(DiscreteChain.from_transitions(moves, initial=0), question)
