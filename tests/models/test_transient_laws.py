"""Birth–death processes over time, against published formulas and against a truncated generator."""

import itertools

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.stats import poisson
from sympy import N, Rational, binomial, exp, factorial, false

from symmarkov import BirthDeath, InputError, LimitExceeded, Queue, solve

POINT = {"lambda": "1/2", "mu": "4/5", "theta": "2/3", "M": 5, "i": 2}
POINT |= {"s": "2/5", "t": "9/10", "k": 1, "n": 3, "z": "1/3"}
SIZE = 60
LAMBDA, MU, THETA = 1 / 2, 4 / 5, 2 / 3

# The keys of each process, and its lowest state, start, birth rate and death rate at POINT.
PROCESSES = {
    "poisson": (("0..oo", "lambda", 0, 0), 0, 0, lambda n: LAMBDA, lambda n: 0),
    "poisson from 2": (("0..oo", "lambda", 0, 2), 0, 2, lambda n: LAMBDA, lambda n: 0),
    "yule": (("1..oo", "n lambda", 0, 1), 1, 1, lambda n: n * LAMBDA, lambda n: 0),
    "polya": (("0..oo", "n lambda + theta", 0, 0), 0, 0, lambda n: n * LAMBDA + THETA, lambda n: 0),
    "infinite servers": (
        ("0..oo", "lambda", "n mu", "i"),
        0,
        2,
        lambda n: LAMBDA,
        lambda n: n * MU,
    ),
    "linear": (("0..oo", "n lambda", "n mu", 1), 0, 1, lambda n: n * LAMBDA, lambda n: n * MU),
    "critical": (("0..oo", "n mu", "n mu", 2), 0, 2, lambda n: n * MU, lambda n: n * MU),
    "immigration": (
        ("0..oo", "n lambda + theta", "n mu", 2),
        *(0, 2, lambda n: n * LAMBDA + THETA, lambda n: n * MU),
    ),
    "pure death": (("0..M", 0, "n mu", "M"), 0, 5, lambda n: 0, lambda n: n * MU),
    "stock": (("0..M", 0, "mu", "M"), 0, 5, lambda n: 0, lambda n: MU),
    "machines": (
        ("0..M", "(M - n) lambda", "n mu", 2),
        *(0, 2, lambda n: max(5 - n, 0) * LAMBDA, lambda n: n * MU),
    ),
    "spread": (
        ("0..M", "(M - n) lambda", 0, 0),
        0,
        0,
        lambda n: max(5 - n, 0) * LAMBDA,
        lambda n: 0,
    ),
}


def process(name):
    states, birth, death, initial = PROCESSES[name][0]
    return BirthDeath(states, birth, death, initial=initial)


def transitions(name, time):
    _, lowest, _, birth, death = PROCESSES[name]
    generator = np.zeros((SIZE, SIZE))
    for n in range(lowest, SIZE - 1):
        generator[n, n + 1] = birth(n)
        generator[n + 1, n] = death(n + 1)
    return expm((generator - np.diag(generator.sum(axis=1))) * time)


def at(formula, point=POINT):
    return formula.subs({s: Rational(point[s.name]) for s in formula.free_symbols}).doit()


def number(model, question, point=POINT):
    solution = solve(model, question)
    assert all(at(condition, point) is not false for condition in solution.conditions)
    return float(N(at(solution.value, point)))


@pytest.mark.parametrize("name", PROCESSES)
def test_distribution_solves_the_forward_equations(name):
    model, (_, lowest, start, *_) = process(name), PROCESSES[name]
    law, general = transitions(name, 0.9), solve(model, "distribution(t)[n]").value
    for state in range(lowest, 6):
        assert float(at(general, POINT | {"n": state})) == pytest.approx(
            law[start, state], abs=1e-9
        )
        assert at(general, POINT | {"n": state, "t": 0}) == int(state == start)
    assert number(model, "distribution(t)[2]") == pytest.approx(law[start, 2], abs=1e-9)
    entry = solve(model, "transition(t)[k, n]").value
    for pair in itertools.product(range(lowest, 5, 2), repeat=2):
        point = POINT | dict(zip("kn", pair, strict=True))
        assert float(at(entry, point)) == pytest.approx(law[pair], abs=1e-9)


# The question, and the value and the condition on the states x at time s and y at time t.
QUESTIONS = [
    ("E(X(t))", lambda x, y: y, None),
    ("P(X(t) >= 2)", lambda x, y: y >= 2, None),
    ("P(X(t) != 3 and X(t) < 9/2)", lambda x, y: (y != 3) & (y < 4.5), None),
    ("P(X(s) = 2 | X(t) = 3)", lambda x, y: x == 2, lambda x, y: y == 3),
    ("P(X(s) > 1, X(t) = 2)", lambda x, y: (x > 1) & (y == 2), None),
    ("E(X(s) X(t))", lambda x, y: x * y, None),
    ("E(z^X(t))", lambda x, y: (1 / 3) ** y, None),
]
RISING = [
    ("P(X(s) = X(t))", lambda x, y: x == y, None),
    ("P(X(t) - X(s) > 1 or X(s) = 2)", lambda x, y: (y - x > 1) | (x == 2), None),
    ("P(X(t) <= n)", lambda x, y: y <= 3, None),
    ("P(X(s) >= 1, X(t) < 4)", lambda x, y: (x >= 1) & (y < 4), None),
    ("E(X(s) | X(t) = n)", lambda x, y: x, lambda x, y: y == 3),
    ("E(X(t) | X(s) > 2)", lambda x, y: y, lambda x, y: x > 2),
]
CASES = [
    (name, question)
    for name in ("poisson", "yule", "infinite servers", "critical", "pure death", "machines")
    for question in QUESTIONS
] + [(name, question) for name in ("poisson from 2", "yule", "spread") for question in RISING]


@pytest.mark.parametrize(("name", "case"), CASES, ids=[f"{n}: {q[0]}" for n, q in CASES])
def test_events_equal_sums_over_pairs_of_states(name, case):
    question, value, given = case
    x, y = np.indices((SIZE, SIZE))
    joint = transitions(name, 0.4)[PROCESSES[name][2]][:, None] * transitions(name, 0.5)
    weights = joint * (given(x, y) if given else 1)
    expected = (weights * value(x, y)).sum() / weights.sum()
    assert number(process(name), question) == pytest.approx(expected, abs=1e-8)


def test_poisson_answers_are_the_textbook_formulas():
    model = process("poisson")
    rate = model.symbols["lambda"]
    value = model.distribution("t")["n"]
    n, t = sorted(value.free_symbols - {rate}, key=str)
    assert value == exp(-rate * t) * (rate * t) ** n / factorial(n)
    assert model.P("X(2) = 3 | X(1) = 1") == rate**2 * exp(-rate) / 2
    assert model.P("N(1) = 1 | N(3) = 4") == binomial(4, 1) * Rational(1, 3) * Rational(2, 3) ** 3
    assert model.E("X(t)") == model.Var("X(t)") == rate * t
    assert str(model.E("X(s) | X(t) = n")) == "n*s/t"
    assert str(model.Cov("X(s), X(t)")) == "lambda*s"
    assert number(model, "P(X(s) = k | X(t) = n)") == pytest.approx(3 * (4 / 9) * (5 / 9) ** 2)


def test_equal_rates_get_their_own_case():
    equal = POINT | {"lambda": 2, "mu": 2, "t": 3}
    assert at(process("linear").P("X(t) = 0"), equal) == Rational(6, 7)
    assert at(process("linear").Var("X(t)"), equal) == 12
    assert str(process("linear").E("X(t)")) == "exp(t*(lambda - mu))"


def test_a_formula_that_divides_by_the_time_says_so():
    assert [str(c) for c in solve(process("poisson"), "E(1/(X(t) + 1))").conditions] == ["t > 0"]


def test_a_mean_that_diverges_has_no_answer():
    assert solve(process("yule").subs({"lambda": 1}), "E(2^X(3))").value is None


def test_an_impossible_past_has_no_answer():
    assert "probability 0" in solve(process("poisson"), "P(X(3) = 1 | X(1) = 2, X(2) = 1)").reason


def test_a_numeric_size_agrees_with_its_chain():
    model = BirthDeath("0..3", "3 - n", "2 n", initial=1)
    by_chain = model.transition("1/2")[1]
    for state, chance in model.distribution("1/2").items():
        assert float(chance) == pytest.approx(float(by_chain[state]))


def test_stationary_tails():
    assert BirthDeath("0..oo", 2, 3).P("X > 3") == Rational(16, 81)
    queue = Queue(model="M/M/1", arrival="lambda", service="mu")
    assert number(queue, "P(X > k)") == pytest.approx((LAMBDA / MU) ** 2)
    assert number(queue, "E(X | X > 0)") == pytest.approx(MU / (MU - LAMBDA))


def test_a_walk_on_the_half_line_for_some_steps():
    walk = BirthDeath("0..oo", "1/3", "2/3", time="discrete", initial=0)
    assert list(walk.distribution(2).values()) == [Rational(k, 9) for k in (6, 2, 1)]
    assert walk.distribution(2)[50] == 0
    assert walk.P("X_{n+4} = 10 | X_n = 10") == 6 * Rational(2, 9) ** 2


@pytest.mark.parametrize("question", ["distribution(t)", "transition(1)", "P(X(1) = 2)"])
def test_other_rates_ask_for_a_finite_size(question):
    with pytest.raises(LimitExceeded, match="finite size"):
        solve(BirthDeath("0..oo", 2, 3, initial=0), question)


def test_a_missing_start_is_named():
    with pytest.raises(InputError, match="initial"):
        BirthDeath("0..oo", "lambda", 0).E("X(t)")


def test_an_endless_walk_by_row_and_by_first_passage():
    walk = BirthDeath("0..oo", "1/2", "1/2", time="discrete", absorbing=[0])
    assert solve(walk, "transition(4)[5, 5]").value == Rational(3, 8)
    assert [walk.first_passage(1, 0, steps) * 2**steps for steps in (1, 3, 5, 7)] == [1, 1, 2, 5]
    assert solve(walk, "P(X_4 = 2 | X_3 = 1, X_0 = 1)").value is None
    with pytest.raises(LimitExceeded, match="Pick a row"):
        solve(walk, "transition(4)")


def test_first_passages_on_an_endless_line():
    erlang = LAMBDA**3 * 0.9**2 / 2 * np.exp(-LAMBDA * 0.9)
    assert number(process("poisson"), "first_passage(0, n, t)") == pytest.approx(erlang)
    assert number(process("poisson"), "first_passage(1, 4, t)") == pytest.approx(erlang)
    dying = transitions("linear", 0.9)[2, 1] * MU
    assert number(process("linear"), "first_passage(2, 0, t)") == pytest.approx(dying)
    queue, cut = (Queue(model=m, arrival=1, service=2) for m in ("M/M/1", "M/M/1/2"))
    assert queue.first_passage(0, 2, "t") == cut.first_passage(0, 2, "t")


def test_large_counts():
    calls = BirthDeath("0..oo", 6, 0, initial=0)
    assert float(calls.P("X(100) <= 650")) == pytest.approx(poisson.cdf(650, 600))
    with pytest.raises(LimitExceeded, match="too long"):
        calls.P("X(10^9) = 10^9")


def test_numeric_times_with_births_and_deaths():
    joint = transitions("linear", 1)[1][2:] @ transitions("linear", 1)[2:, 0]
    assert number(process("linear"), "P(X(1) > 1, X(2) = 0)") == pytest.approx(joint)
