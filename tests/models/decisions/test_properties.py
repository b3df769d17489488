"""The optimum against every policy, and regions against solving with numbers."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational, Symbol, nan, oo, sympify

from symmarkov import NoAnswer, solve
from symmarkov.algebra.proofs.roots import between
from tests.models.decisions import brute_force
from tests.models.decisions.brute_force import model_of, policies, tables
from tests.true_steps import assert_steps_true

WORDS = st.sampled_from(["costs", "rewards"])
BEST = {"costs": min, "rewards": max}
CRITERIA = [
    {"criterion": "average"},
    {"criterion": "total"},
    {"discount": "4/5"},
    {"horizon": 3, "discount": "9/10"},
]
FEWER = settings(max_examples=settings().max_examples // 5)
x = Symbol("x", positive=True)


def by_state(answer, size):
    return list(answer.values()) if hasattr(answer, "values") else [answer] * size


def best_of(word, worths):
    return [BEST[word](w for w in column if w is not nan) for column in zip(*worths, strict=True)]


def look_ahead(choice, values, discount=1):
    row, amount = choice
    return amount + discount * sum(p * v for p, v in zip(row, values, strict=True) if p)


@given(tables(), WORDS, st.data())
def test_the_gain_is_the_best_of_all_policies_from_any_start(table, word, data):
    start = data.draw(st.sampled_from(list(policies(table))))
    reference = data.draw(st.integers(0, len(table) - 1))
    model = model_of(table, word, criterion="average", start=start, reference=reference)
    gains, values = by_state(model.gain(), len(table)), list(model.values().values())
    assert gains == best_of(word, (brute_force.gains(table, p) for p in policies(table)))
    assert gains == brute_force.gains(table, model.policy())
    assert values[reference] == 0
    for i, choices in enumerate(table):
        level = [c for c in choices.values() if look_ahead((c[0], 0), gains) == gains[i]]
        if choices:
            assert gains[i] + values[i] == BEST[word](look_ahead(c, values) for c in level)


@given(tables(), WORDS, st.sampled_from([Rational(0), Rational(1, 2), Rational(19, 20)]))
def test_discounted_values_are_the_best_and_solve_bellman(table, word, discount):
    model = model_of(table, word, discount=discount)
    values = list(model.values().values())
    worths = (brute_force.discounted(table, policy, discount) for policy in policies(table))
    assert values == best_of(word, worths)
    assert values == brute_force.discounted(table, model.policy(), discount)
    for value, choices in zip(values, table, strict=True):
        tests = [look_ahead(choice, values, discount) for choice in choices.values()]
        assert value == BEST[word](tests, default=0)


@given(tables(), WORDS, st.integers(1, 4))
def test_a_finite_horizon_follows_the_recursion(table, word, horizon):
    def worth(i, left):
        if not left or not table[i]:
            return i
        ahead = [worth(j, left - 1) for j in range(len(table))]
        return BEST[word](look_ahead(choice, ahead) for choice in table[i].values())

    model = model_of(table, word, horizon=horizon, terminal=list(range(len(table))))
    assert list(model.values().values()) == [worth(i, horizon) for i in range(len(table))]
    assert model.evaluate(model.policy()) == model.values()


@pytest.mark.parametrize("amounts", [(0, 0, 1, 2), (0, 0, 0, -1), (-1, 0, 0, 1, 1, 2)])
@given(st.data())
def test_the_total_is_the_best_of_all_policies_or_is_unbounded(amounts, data):
    table = data.draw(tables(amounts))
    every = list(policies(table))
    model = model_of(table, criterion="total", start=data.draw(st.sampled_from(every)))
    worths = [brute_force.totals(table, policy) for policy in every]
    reason = solve(model, "values").reason
    if any(-oo in worth for worth in worths):
        assert "unbounded" in reason
    elif any(nan in column and {*column} <= {nan, oo} for column in zip(*worths, strict=True)):
        assert reason or oo in model.values().values()
    elif reason:
        stuck = [all(row[i] == 1 for row, _ in own.values()) for i, own in enumerate(table)]
        assert all(best is oo for i, best in enumerate(best_of("costs", worths)) if not stuck[i])
    else:
        assert list(model.values().values()) == best_of("costs", worths)
        assert brute_force.totals(table, model.policy()) == best_of("costs", worths)


@pytest.mark.parametrize("keys", CRITERIA)
@FEWER
@given(tables(amounts=(0, 1, 2, 3), most_states=3))
def test_the_steps_are_true(keys, table):
    model = model_of(table, **keys)
    for question in ("values", "evaluate", "value_iteration(2)"):
        solution = solve(model, question)
        assert_steps_true(solution)
        assert solution.steps or solution.reason


def with_symbol(table, place):
    """With x in some costs, or as a chance that the first actions lead to state 0 instead."""
    changed = [dict(choices) for choices in table]
    for i, choices in enumerate(changed):
        for action, (row, amount) in choices.items():
            if place == "costs" and (i + ord(action)) % 2:
                choices[action] = row, amount * x + 1 - i
            elif place == "moves" and action == "a":
                choices[action] = [(1 - x) * p + x * int(j == 0) for j, p in enumerate(row)], amount
    return changed


@pytest.mark.parametrize(
    ("place", "keys"),
    [
        *((place, keys) for place in ("costs", "moves") for keys in CRITERIA),
        ("discount", {"discount": x}),
        ("discount", {"discount": x, "horizon": 3}),
    ],
)
@FEWER
@given(tables(amounts=(0, 1, 2, 3, 5)))
def test_inside_a_region_a_number_gives_the_regions_value(place, keys, table):
    model = model_of(with_symbol(table, place), **keys)
    if not model.symbols or (solution := solve(model, "regions(x)")).reason:
        return
    regions, part = solution.value, "gain" if keys.get("criterion") == "average" else "values"
    if keys.get("criterion") != "total":
        ends = [0, *(region["to"] for region in regions)]
        assert [region["from"] for region in regions] == ends[:-1]
        assert ends[-1] in (1, oo)
    for region in regions:
        middle = between(region["from"], region["to"])
        near_ends = between(region["from"], middle), between(middle, region["to"])
        for point in near_ends:
            numeric = model.subs(x=point)
            formulas = [sympify(f).subs(x, point) for f in by_state(region[part], len(table))]
            assert formulas == by_state(numeric.evaluate(region.policy), len(table))
            try:
                assert formulas == by_state(getattr(numeric, part)(), len(table))
            except NoAnswer:
                assert oo in formulas
