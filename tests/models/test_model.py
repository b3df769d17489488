"""What every model shares: symbols, `assume`, `set`, `subs`, and values by state."""

import pickle
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from sympy import ImmutableMatrix, Matrix, Rational, Symbol, exp, symbols

from symmarkov import ContinuousChain, DiscreteChain, InputError, solve

TWO_STATES = [["1 - a", "a"], ["b", "1 - b"]]
HALF = Rational(1, 2)


def test_results_are_labelled_and_wrap_sympy():
    chain = DiscreteChain(TWO_STATES, states=["up", "down"])
    a, b = chain.symbols["a"], chain.symbols["b"]
    assert chain.matrix == ImmutableMatrix([[1 - a, a], [b, 1 - b]])
    assert chain.stationary().matrix == ImmutableMatrix([[b / (a + b), a / (a + b)]])
    assert chain.hitting_time("down") == {"up": 1 / a, "down": 0}
    assert chain.jump_matrix()["up"] == {"up": 0, "down": 1}
    assert "left" not in chain.stationary()
    with pytest.raises(InputError, match='Did you mean "down"'):
        chain.stationary()["dwn"]


def test_a_label_is_also_known_by_its_text():
    chain = DiscreteChain(TWO_STATES, states="1..2")
    assert chain.stationary()[1] == chain.stationary()["1"]
    with pytest.raises(InputError, match="listed twice"):
        DiscreteChain(TWO_STATES, states=[1, "1"])


def test_models_never_change():
    rows, start = [["1 - a", "a"], ["b", "1 - b"]], [1, 0]
    chain = DiscreteChain(rows, initial=start)
    rows[0][1], start[0] = "oops", 7
    assert chain.subs(a="1/3", b=0.2).distribution(1)[1] == Rational(1, 3)
    assert solve(chain, "c * stationary[0]").value.has(Symbol("c", positive=True))
    assert list(chain.symbols) == ["a", "b"]
    with pytest.raises(AttributeError):
        chain.matrix = None


def test_models_and_results_can_be_pickled():
    chain = DiscreteChain(TWO_STATES)
    assert pickle.loads(pickle.dumps(chain.stationary())) == chain.stationary()
    assert pickle.loads(pickle.dumps(chain)).stationary() == chain.stationary()


def test_the_callers_symbols_come_back_unchanged():
    rate, mu = Symbol("λ"), Symbol("mu1", real=True)
    chain = ContinuousChain(Matrix([[-rate, rate], [mu, -mu]]), rewards=["lambda", 0])
    assert chain.average_reward() == rate * mu / (rate + mu)
    assert chain.subs({rate: 1, "μ₁": 3}).stationary()[0] == Rational(3, 4)


@pytest.mark.parametrize("values", [{"lambda_": 2}, {"λ": "2"}, {"lambda": Fraction(2)}])
def test_subs_takes_any_spelling(values):
    assert ContinuousChain([[0, "λ"], [1, 0]]).subs(**values).stationary()[0] == Rational(1, 3)


def test_subs_checks_names_and_values():
    chain = DiscreteChain(TWO_STATES)
    with pytest.raises(InputError, match='no symbol "c"'):
        chain.subs(c=1)
    with pytest.raises(InputError, match="negative"):
        chain.subs(a=2)
    with pytest.raises(InputError, match="depends on a itself"):
        chain.subs(a="a/2")


def test_set_values_may_use_each_other_and_be_overridden():
    chain = DiscreteChain(TWO_STATES, set={"a": "2 b", "b": "1/4"})
    assert chain.matrix[0, 1] == HALF
    assert chain.subs(b="1/8").matrix[0, 1] == Rational(1, 4)


def test_a_value_for_no_symbol_gets_a_note_unless_a_question_uses_it():
    assert "alpha is given a value" in DiscreteChain(TWO_STATES, set={"alpha": 1}).notes[0]
    assert not DiscreteChain(TWO_STATES, set={"n": 2}, ask=["transition(n)"]).notes


@pytest.mark.parametrize(
    "keys", [{"assume": ["p + q = 1"]}, {"assume": "q = 1 - p"}, {"set": {"q": "1 - p"}}]
)
def test_an_equation_removes_a_symbol(keys):
    chain = DiscreteChain([["q", "p"], ["q", "p"]], **keys)
    assert chain.stationary()[0] == 1 - chain.symbols["p"]


def test_an_equation_holds_when_its_symbols_get_values():
    chain = DiscreteChain([["q", "p"], ["q", "p"]], assume=["p + q = 1"])
    assert chain.subs(q="1/4").stationary()[1] == Rational(3, 4)
    with pytest.raises(InputError, match="cannot hold"):
        chain.subs(p="1/4", q="1/4")


@pytest.mark.parametrize(
    ("assume", "trait"),
    [
        ([], "positive"),
        (["c < 5"], "positive"),
        (["c >= 0"], "nonnegative"),
        (["c > -1"], "real"),
        (["c real"], "real"),
    ],
)
def test_a_symbol_is_positive_unless_it_is_given_another_range(assume, trait):
    chain = DiscreteChain([[1]], rewards=["c"], assume=assume)
    assert chain.symbols["c"] == Symbol("c", **{trait: True})


@pytest.mark.parametrize(
    "keys",
    [
        {"assume": ["a < b", "b < a"]},
        {"assume": ["a < b"], "set": {"a": 0.5, "b": 0.1}},
        {"assume": ["a + b < 0"]},
    ],
)
def test_conditions_that_cannot_hold_are_refused(keys):
    with pytest.raises(InputError, match=r"assume: .*cannot hold"):
        DiscreteChain(TWO_STATES, **keys)


def test_e_is_eulers_number_only_where_it_is_no_symbol():
    e, x = symbols("e x", positive=True)
    assert ContinuousChain([[0, "e^x"], [1, 0]]).matrix[0, 1] == exp(x)
    assert ContinuousChain([[0, "e^x"], ["e", 0]]).matrix[0, 1] == e**x
    assert DiscreteChain([["1 - e^2", "e^2"], ["e", "1 - e"]]).matrix[0, 1] == e**2


@pytest.mark.parametrize(
    "initial",
    [
        [0.25, 0.75],
        ("1/4", "75%"),
        {"A": "1/4", "B": "3/4"},
        np.array([0.25, 0.75]),
        np.array([[0.25, 0.75]]),
        Matrix([Rational(1, 4), Rational(3, 4)]),
        pd.Series({"B": 0.75, "A": 0.25}),
        "1/4, 3/4",
        "[0.25 0.75]",
        "0,25; 0,75",
        "0,25 0,75",
        "B = 3/4, A = 1/4",
    ],
)
def test_a_distribution_in_each_form(initial):
    chain = DiscreteChain(TWO_STATES, states=["A", "B"], initial=initial)
    assert chain.distribution(0) == {"A": Rational(1, 4), "B": Rational(3, 4)}


def test_an_initial_distribution_is_mended_like_a_row():
    thirds = DiscreteChain(np.eye(3), initial=["0.333333"] * 3)
    assert set(thirds.distribution(0).values()) == {Rational(1, 3)}
    assert "initial" in thirds.notes[-1]
    assert DiscreteChain(TWO_STATES, initial=["rest", 0.25]).distribution(0)[0] == Rational(3, 4)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"inital": 0}, 'unknown key "inital". Did you mean "initial"?'),
        ({"initial": 2}, 'initial: there is no state "2"'),
        ({"initial": [0.5, 0.4]}, "9/10"),
        ({"initial": [1.5, -0.5]}, "negative"),
        ({"rewards": [1, 2, 3]}, "rewards: there are 3 values for 2 states"),
        ({"rewards": 5}, "rewards: .* is not a list or a table"),
        ({"rewards": [1, "2 +"]}, "rewards: state 1"),
        ({"rewards": [1, "oo"]}, "infinite"),
        ({"rewards": [1, 2], "costs": [1, 2]}, "mixed"),
        ({"states": "0..N"}, "birth-death"),
        ({"states": 2}, "not a list of states"),
        ({"title": 5}, "title"),
        ({"ask": [1]}, "ask"),
        ({"answers": "1"}, "answers"),
        ({"assume": [3]}, "not a condition"),
        ({"assume": ["a^2 + b^2 = 1"]}, "cannot be solved"),
        ({"set": [1]}, "set: this must be a table"),
        ({"kind": "queue"}, "kind"),
    ],
)
def test_bad_keys_are_named(keys, message):
    with pytest.raises(InputError, match=message):
        DiscreteChain(TWO_STATES, **keys)


def test_a_rule_must_give_a_dict():
    with pytest.raises(InputError, match="must give a dict"):
        DiscreteChain.from_rule(0, lambda state: [1, 2])


def test_numpy_and_sympy_take_the_entries_of_a_result_and_not_its_labels():
    chain = DiscreteChain([[0.5, 0.5], [0.25, 0.75]])
    assert Matrix(chain.transition(2)) == chain.matrix**2
    assert np.array(chain.transition(1)[1], dtype=float).tolist() == [0.25, 0.75]


def test_subs_takes_what_sympys_does():
    a = Symbol("a")
    chain = DiscreteChain([[1 - a, a], [1, 0]])
    assert chain.subs(a, 0).matrix == chain.matrix.subs(a, 0)
    assert chain.subs([(a, 1)]).matrix == chain.matrix.subs(a, 1)


def test_two_symbols_may_not_share_a_name():
    plain, positive = Symbol("a"), Symbol("a", positive=True)
    with pytest.raises(InputError, match="both called a"):
        DiscreteChain([[1 - plain, plain], [positive, 1 - positive]])
    with pytest.raises(InputError, match="symbol of the model"):
        DiscreteChain([[1 - plain, plain], [1, 0]]).transition(Symbol("a", integer=True))
