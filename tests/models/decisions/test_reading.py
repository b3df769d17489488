"""The ways to write a decision problem, and what is said of a wrong one."""

import pickle

import numpy as np
import pytest
from sympy import Rational, Symbol

from symmarkov import DecisionProcess, InputError, solve

KEEP = {
    "transitions": "good -> good: 3/4\ngood -> worn: 1/4\nworn -> worn: 1",
    "costs": {"worn": 3},
}
REPLACE = {"transitions": "worn -> good: 1", "costs": {"worn": 5}}


def machine(replace=REPLACE, **keys):
    return DecisionProcess({"keep": KEEP, "replace": replace}, **{"criterion": "average", **keys})


@pytest.mark.parametrize(
    "replace",
    [
        {"matrix": [[0, 0], [1, 0]], "costs": [0, 5]},
        {"matrix": np.array([[0, 0], [1.0, 0]]), "costs": np.array([0, 5.0])},
        {"states": ["worn"], "matrix": "1 0", "costs": [5]},
        {"states": ["worn"], "matrix": "1 0", "transition_costs": "5 0"},
        {"transitions": {("worn", "good"): 1}, "costs": 5},
        {"transitions": "worn -> good: 1", "costs": "2 + 3"},
        {"transitions": "worn -> good: 1", "costs": "-1 5"},
        {
            "transitions": "worn -> good: 1",
            "costs": "worn = 2",
            "transition_costs": "worn -> good: 3",
        },
    ],
)
def test_an_action_may_be_written_in_many_ways(replace):
    assert machine(replace, states=["good", "worn"]).gain() == 1


def test_states_come_in_order_of_mention_and_the_last_is_the_reference():
    model = machine()
    assert dict(model.actions) == {"good": ("keep",), "worn": ("keep", "replace")}
    assert dict(model.values()) == {"good": -4, "worn": 0}
    assert dict(machine(reference="good").values()) == {"good": 0, "worn": 4}


def test_costs_of_the_whole_problem_count_for_every_action():
    assert machine(costs={"good": 1}).gain() == Rational(9, 5)


def test_the_callers_symbols_come_back():
    price = Symbol("price")
    model = machine(REPLACE | {"costs": {"worn": price}})
    assert model.evaluate({"worn": "replace"}) == price / 5
    assert model.regions(price)[0].gain == price / 5
    assert model.chain({"worn": "replace"}).average_reward() == price / 5


def test_a_solved_model_can_be_pickled():
    model = machine()
    assert model.gain() == pickle.loads(pickle.dumps(model)).evaluate(worn="replace")


def test_a_cost_where_the_action_is_not_open_gets_a_note():
    assert "not open there" in machine(REPLACE | {"costs": {"good": 1, "worn": 5}}).notes[0]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"replace": {"transitions": "worn -> good: 0.9"}}, "action replace: .*worn sum to 0.9"),
        ({"replace": {"transitions": "worn -> good: 1", "rewards": 1}}, "costs and rewards"),
        ({"replace": REPLACE | {"cost": 1}}, 'Did you mean "costs"'),
        ({"replace": REPLACE | {"start": {}}}, "above the first action"),
        ({"replace": {"matrix": [[0, 0], [0, 0]]}, "states": ["good", "worn"]}, "open in no state"),
        ({"replace": "worn -> good: 1"}, "must be a table"),
        ({"criterion": "discounted", "discount": 1}, '"average" or "total"'),
        ({"criterion": "discounted", "discount": 1.1}, "below 1"),
        ({"criterion": "discounted", "discount": "-d"}, "at least 0"),
        ({"criterion": "discounted"}, "needs a discount"),
        ({"criterion": "averge"}, 'Did you mean "average"'),
        ({"criterion": "finite", "horizon": 2.5}, "whole number"),
        ({"criterion": "finite", "horizon": "N"}, r"under \[set\]"),
        ({"discount": 0.9}, "no meaning"),
        ({"start": {"good": "replace"}}, 'start: the action "replace" is not open in state "good"'),
        ({"start": {"worn": "replce"}}, 'Did you mean "replace"'),
        ({"start": "keep"}, "not a policy"),
        ({"reference": "new"}, "reference: there is no state"),
        ({"states": ["good", "worn", "gone"], "costs": {"gone": 1}}, "terminal state"),
    ],
)
def test_bad_input_names_its_place_and_its_mend(keys, message):
    with pytest.raises(InputError, match=message):
        machine(**keys)


@pytest.mark.parametrize(
    ("keys", "question", "message"),
    [
        ({"criterion": "total"}, "gain", "Ask for values"),
        ({"criterion": "finite", "horizon": 2}, "iterations", "backward induction"),
        ({}, "value_iteration(k)", "whole number"),
        ({}, "evaluate(good = replace)", "not open"),
        ({}, "evaluate(replace)", "not a policy"),
        ({}, "regions(c)", "no symbol"),
        ({"costs": "c", "assume": ["c = 1"]}, "regions(c)", "cannot vary"),
        ({"states": ["good", "worn", "gone"]}, "policy[gone]", "terminal"),
    ],
)
def test_a_question_that_does_not_suit_the_model_is_refused(keys, question, message):
    with pytest.raises(InputError, match=message):
        solve(machine(**keys), question)
