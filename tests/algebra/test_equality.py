"""Identities that must be proved, and near misses that must be told apart."""

import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from sympy import Eq, I, Lambda, Piecewise, RootSum, S, Sum, cos, exp, factorial, oo, sin, sqrt

from symmarkov.algebra.proofs.comparison import compare, compare_conditions
from symmarkov.algebra.proofs.equality import is_zero
from symmarkov.algebra.proofs.evaluation import value_at
from symmarkov.algebra.proofs.signs import Assumptions

a, b, lam, mu = sp.symbols("a b lambda mu", positive=True)
n, j, k = sp.symbols("n j k", integer=True, nonnegative=True)
M = sp.Symbol("M", integer=True, positive=True)
t = sp.Symbol("t", nonnegative=True)
x = sp.Symbol("x")
rho = lam / mu
golden = (1 + sqrt(5)) / 2
FACTS = Assumptions([a < 1, b < 1, n <= M])
GENERIC = (1 - rho) * rho**n / (1 - rho ** (M + 1))
FINITE_QUEUE = Piecewise((1 / (M + 1), Eq(lam, mu)), (GENERIC, True))
EMPTY = 1 / Sum(factorial(M) / factorial(M - k) * rho**k, (k, 0, M))


def over_roots(term):
    return RootSum(x**3 - x - 1, Lambda(x, term))


IDENTITIES = [
    (b / (a + b), 1 / (1 + a / b)),
    (sp.log(4), 2 * sp.log(2)),
    (sqrt(4 * a + 4 * b), 2 * sqrt(a + b)),
    (cos(sp.pi / 7) - cos(2 * sp.pi / 7) + cos(3 * sp.pi / 7), S.Half),
    (exp(-(lam + mu) * t), exp(-lam * t) / exp(mu * t)),
    (cos(2 * t), 1 - 2 * sin(t) ** 2),
    ((1 - a - b) ** n, (-1) ** n * (a + b - 1) ** n),
    ((S(1) / 4) ** n, 2 ** (-2 * n)),
    (golden**-n, (golden - 1) ** n),
    (2 * 5 ** (n / 2) * cos(n * sp.atan(2)), (1 + 2 * I) ** n + (1 - 2 * I) ** n),
    (RootSum(x**2 - x - 1, Lambda(x, x**n)), golden**n + (1 - golden) ** n),
    (over_roots(x ** (n + 3)), over_roots(x**n * (x + 1))),
    (over_roots(exp(x * t)), over_roots(exp(x * t) * (x**3 - x))),
    (factorial(M) / factorial(M - n) * rho**n, sp.binomial(M, n) * factorial(n) * lam**n / mu**n),
    (Sum(rho**k / factorial(k), (k, 0, M)), Sum(lam**j / mu**j / factorial(j), (j, 0, M))),
]


@pytest.mark.parametrize(("left", "right"), IDENTITIES)
def test_an_identity_is_proved_and_a_slight_change_is_refuted(left, right):
    assert is_zero(left - right)
    assert compare(left, right, FACTS).outcome == "proved"
    assert not is_zero(left - right - S(10) ** -40)
    assert compare(left, right + S(10) ** -40, FACTS).outcome == "different"


def test_agreement_at_the_first_steps_is_not_a_proof():
    assert not is_zero(sp.Mul(*(n - i for i in range(12))) * 2**n)
    assert compare(2**n, 2**n + sp.Mul(*(n - i for i in range(12))), FACTS).equal is False


def test_an_identity_between_sums_rests_on_points():
    mean = EMPTY * Sum(k * factorial(M) / factorial(M - k) * rho**k, (k, 0, M))
    result = compare(mean, M - (1 - EMPTY) / rho, FACTS)
    assert result.outcome == "sampled"
    assert result.checked >= 15


def test_a_formula_that_is_zero_over_zero_in_a_special_case_is_equal():
    result = compare(FINITE_QUEUE, GENERIC, FACTS)
    assert (result.outcome, result.exceptions) == ("proved", (Eq(lam, mu),))


@pytest.mark.parametrize(
    ("left", "right", "where"),
    [
        (FINITE_QUEUE, Piecewise((1 / M, Eq(lam, mu)), (GENERIC, True)), Eq(lam, mu)),
        (sp.Min(M, 100), M, M > 100),
        (sp.KroneckerDelta(n, 0), S.Zero, Eq(n, 0)),
        (Piecewise((1 / (mu - lam), lam < mu), (oo, True)), 1 / (mu - lam), lam > mu),
        (sqrt(a**2 - 2 * a * b + b**2), a - b, a < b),
    ],
)
def test_the_counterexample_lies_where_the_formulas_part(left, right, where):
    result = compare(left, right, FACTS)
    assert result.outcome == "different"
    assert where.subs(result.point)


def test_a_formula_with_no_value_on_a_whole_region_is_not_called_equal():
    assert compare(Piecewise((lam, lam < mu)), lam, FACTS).equal is None


def test_an_infinite_sum_is_compared_by_its_closed_form():
    mean, stable = Sum(k * (1 - rho) * rho**k, (k, 0, oo)), Assumptions([lam < mu])
    assert compare(mean, lam / (mu - lam), stable).outcome == "proved"
    assert compare(mean, mu / (mu - lam), stable).outcome == "different"


def test_the_assumptions_count():
    assert compare(a / b, a / (1 - a), Assumptions([Eq(a + b, 1)])).outcome == "proved"


def test_conditions_are_compared_down_to_their_boundary():
    assert compare_conditions(lam < mu, rho < 1, FACTS).outcome == "proved"
    point = compare_conditions(lam < mu, rho <= 1, FACTS).point
    assert point[lam] == point[mu]


@given(st.integers(0, 6), st.integers(-3, 6), st.integers(1, 5))
def test_values_of_sums_and_root_sums_are_those_of_sympy(top, bottom, rate):
    formula = Sum(x * lam**x, (x, bottom, n)) + over_roots(x**n / (x + lam))
    point = {n: S(top), lam: S(rate)}
    assert value_at(formula, point) == formula.subs(point).doit()
