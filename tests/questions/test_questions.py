import pytest
from sympy import Rational, oo

from symmarkov import DiscreteChain, InputError, load, solve
from tests.running import EXAMPLES

LABELS = ["AA+", "Paid Search", "a, b"]
RATINGS = DiscreteChain(
    [[0, 0.5, 0.5], [0.25, 0.75, 0], [0, 0, 1]], states=LABELS, rewards=[1, 2, 0]
)


@pytest.mark.parametrize(
    ("question", "value"),
    [
        ('matrix["AA+", "a, b"]', Rational(1, 2)),
        ("matrix[AA+][Paid Search]", Rational(1, 2)),
        ("hitting_time()['AA+']", 6),
        ('hitting_time({"a, b", "Paid Search"})["AA+"]', 1),
        ('hitting_probability("a, b", avoid = {"Paid Search"})["AA+"]', Rational(1, 2)),
        ('hitting_probability("a, b", avoid="Paid Search")["AA+"]', Rational(1, 2)),
        ('2 hitting_time["AA+"] - 50% * total_reward["AA+"]', 7),
        ('1 + hitting_time("AA+")["a, b"]', oo),
        ("classes[1][recurrent]", True),
    ],
)
def test_labels_indexes_and_arithmetic(question, value):
    assert solve(RATINGS, question).value == value


@pytest.mark.parametrize(
    ("question", "message"),
    [
        ("", "empty"),
        ("stationery", 'Did you mean "stationary"'),
        ("1 + stationery + return_time[AA+]", 'Did you mean "stationary"'),
        ("policy", "not a question for a discrete model"),
        ("stationary(3)", "with no arguments"),
        ("transition", r"written transition\("),
        ("hitting_time(AA+,)", "empty"),
        ("stationary[AA]", r'no state "AA". Did you mean "AA\+"'),
        ("stationary[AA+, AA+]", "no entry"),
        ("stationary[]", "empty"),
        ("classes[7]", "list of 2"),
        ("2 * stationary", "Pick one entry"),
        ("stationary[AA+", "never closed|not closed|missing"),
        ("discounted_reward(1)", "total_reward"),
        ("hitting_probability(AA+, avoid = {AA+})", "both"),
        ("distribution(2)", "initial"),
        ("__import__('os')", "not a question"),
        ("subs(a = 1)", "not a question"),
    ],
)
def test_a_bad_question_is_named_with_its_mend(question, message):
    with pytest.raises(InputError, match=f"^question .*({message})"):
        solve(RATINGS, question)


def test_infinities_do_not_cancel():
    time = 'hitting_time("AA+")["a, b"]'
    assert solve(RATINGS, f"{time} - {time}").value is None


def test_a_step_may_not_be_a_symbol_of_the_model():
    with pytest.raises(InputError, match="p is a symbol of the model"):
        solve(DiscreteChain([["1 - p", "p"], [1, 0]]), "transition(p)")


def test_a_name_inside_and_outside_a_call_is_one_symbol():
    chain = DiscreteChain([[0.5, 0.5], [0, 1]])
    assert len(solve(chain, "n * transition(n)[0, 0]").value.free_symbols) == 1


def test_a_chains_question_on_a_decision_process_points_to_the_policys_chain():
    with pytest.raises(InputError, match="a policy's chain"):
        solve(load(EXAMPLES / "toymaker.toml"), "stationary")
