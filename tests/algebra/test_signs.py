"""Signs under assumptions, against known inequalities, grids of points and linear programming."""

from itertools import product

import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from sympy import And, Eq, Interval, Ne, Or, Rational, S, exp, factorial, log, oo, sqrt
from sympy.core.relational import Relational

from symmarkov.algebra.proofs.signs import Assumptions, gives_range

a, b, p, q, r, lam, mu, nu = sp.symbols("a b p q r lambda mu nu", positive=True)
n, k = sp.symbols("n k", integer=True, nonnegative=True)
M, c = sp.symbols("M c", integer=True, positive=True)
t = sp.Symbol("t", nonnegative=True)
x = sp.Symbol("x", real=True)
rho = lam / mu
MOTZKIN = p**4 * q**2 + p**2 * q**4 - 3 * p**2 * q**2 + 1


def claim(left, operator, right=0):
    """A relation that sympy has had no chance to decide."""
    return Relational(S(left), S(right), operator, evaluate=False)


@pytest.mark.parametrize(
    ("facts", "expr", "signs"),
    [
        ([], 1 - p + p**2, {1}),
        ([], 1 - (1 - p) ** 3, {1}),
        ([a < 1, b < 1], 2 - a - b, {1}),
        ([a < 1, b < 1], 1 - a - b, {-1, 0, 1}),
        ([a < 1, b < 1], (1 - a - b) ** 2 - 1, {-1}),
        ([], sp.expand((lam - mu) ** 2 + 4 * lam * nu), {1}),
        ([], sp.expand((lam - mu) ** 2), {0, 1}),
        ([], sp.expand((a + b + lam + mu) ** 2 - 4 * (a * lam + a * mu + b * mu)), {1}),
        ([], sqrt((lam + mu + nu) ** 2 - 4 * lam * mu) - lam - mu - nu, {-1}),
        ([Ne(lam, mu)], 1 - rho, {-1, 1}),
        ([Eq(p + q, 1)], 1 - p - q, {0}),
        ([p + q <= 1], S(1) / 4 - p * q, {0, 1}),
        ([p + q < 1], S(1) / 4 - p * q, {1}),
        ([p + q + r < 1], (1 - p) * (1 - q) * (1 - r) - 8 * p * q * r, {1}),
        ([Or(p < 1, p > 2)], (p - 1) * (p - 2), {1}),
        ([], p**3 + q**3 + r**3 - 3 * p * q * r, {0, 1}),
        ([], MOTZKIN, {0, 1}),
        ([], x**2 - x * p + p**2, {1}),
        ([], (p - 1) ** 2 - Rational(1, 10**40), {-1, 0, 1}),
        ([], (p**2 - 2) ** 2 + (q**2 - 3) ** 2, {0, 1}),
        ([n < M], M - n - 1, {0, 1}),
        ([], c * mu - mu / 2, {1}),
        ([], 1 - exp(-lam), {1}),
        ([], 1 - exp(-lam) * (1 + lam + lam**2 / 2), {1}),
        ([lam < mu], exp(-lam * t) - exp(-mu * t), {0, 1}),
        ([], log(1 + p) - p, {-1}),
        ([lam < mu], 1 - rho ** (M + 1), {1}),
        ([p < 1], 1 - p**n, {0, 1}),
        ([p <= 1], (1 - p) ** (M - 1), {0, 1}),
        ([p < 1, n <= M], sp.binomial(M, n) * p**n * (1 - p) ** (M - n), {1}),
        ([p < 1], (1 - p) ** 100_000, {1}),
        ([], sp.Sum(rho**k / factorial(k), (k, 0, M)), {1}),
        ([], sp.Sum(rho**k, (k, 1, n)), {0, 1}),
        ([], sp.Max(lam, mu) - lam, {0, 1}),
        ([], sp.Piecewise((1, Eq(lam, mu)), ((1 - rho) / (1 - rho ** (M + 1)), True)), {1}),
        ([], oo - p, {1}),
        ([], sqrt(2) + sqrt(3) - sqrt(5 + 2 * sqrt(6)), {0}),
        ([], exp(sp.pi * sqrt(163)) - 262537412640768744, {-1}),
        ([], sp.CRootOf(x**3 - x - 1, 0) - Rational(1324717957244746, 10**15), {1}),
    ],
)
def test_the_signs_left_are_exactly_those_that_occur(facts, expr, signs):
    assert Assumptions(facts).signs(expr) == signs


@pytest.mark.parametrize(
    ("facts", "condition", "text"),
    [
        ([], 1 - p > 0, "p < 1"),
        ([], lam / (c * mu) < 1, "lambda < c*mu"),
        ([], 1 - p - q > 0, "p + q < 1"),
        ([p < 1], p / (1 - p) < 1, "p < 1/2"),
        ([], M - n > 0, "n < M"),
        ([], 2 * n > 3, "n >= 2"),
        ([], Ne(1 - rho, 0), "Ne(lambda, mu)"),
        ([], claim((lam - mu) ** 2, ">"), "Ne(lambda, mu)"),
        ([p <= 1], Ne(p * (1 - p), 0), "p < 1"),
        ([], 1 / (1 - p) >= 0, "p < 1"),
        ([], p**2 + p < 1, "p < -1/2 + sqrt(5)/2"),
        ([], 16 * p**2 - 28 * p < 35, "p < 7/8 + 3*sqrt(21)/8"),
        ([], p**3 + p < 1, "p**3 + p < 1"),
        ([], claim(sqrt(1 - p), ">"), "p < 1"),
        ([], exp(-lam) < S.Half, "lambda > log(2)"),
        ([], And(p < 1, p / (1 - p) < 1), "p < 1/2"),
        ([], Or(p < 1, p < 2), "p < 2"),
        ([], Or(p < q, Eq(p, q)), "p <= q"),
        ([p <= 1], p >= 1, "Eq(p, 1)"),
        ([], sqrt(a * lam / b) > lam, "b*lambda < a"),
        ([], And(p < q, q < r, r < p), "False"),
        ([lam < mu], Or(rho < 1, p < 1), "True"),
    ],
)
def test_a_condition_reduces_to_what_a_textbook_says(facts, condition, text):
    assert str(Assumptions(facts).reduce(condition)) == text


def test_what_may_not_be_real_has_no_sign():
    assert Assumptions().sign(sqrt(1 - p) + 1) is None
    assert Assumptions().sign(sp.I + 1) is None


def test_a_huge_question_is_left_open():
    assert Assumptions().sign(p ** (10**9) - S.Half) is None
    many = sp.symbols("y0:12", positive=True)
    assert Assumptions().sign(sum(y**6 for y in many) - 12 * sqrt(sp.Mul(*many))) is None


def test_a_plain_symbol_is_positive_unless_it_is_given_a_range():
    y = sp.Symbol("y")
    assert Assumptions([y < 1]).interval(y) == Interval.open(0, 1)
    assert Assumptions([y > -1, y <= 1]).interval(y) == Interval.Lopen(-1, 1)
    assert Assumptions().given(y <= 0).possible() is False
    assert gives_range(p, [claim(p, ">=")])
    assert not gives_range(y, [y < mu, Ne(y, 0), y > 0])


def test_points_meet_facts_that_blind_draws_would_miss():
    facts = [lam < mu / 1000, Eq(a + b, 1), M > 100, n <= M, n >= M - 1, p**2 + q**2 < S(1) / 10**6]
    points = Assumptions(facts).points([t], 5)
    assert len(points) == 5
    assert points == Assumptions(facts).points([t], 5)
    for point in points:
        assert all(fact.subs(point) for fact in facts)
        assert point[M].is_Integer and point[n].is_Integer and point[t] >= 0


small = st.integers(-3, 3)
operators = st.sampled_from(["<", "<=", ">", ">=", "!=", "=="])
monomials = st.sampled_from([1, p, t, x, p * t, p * x, p**2, t**2, x**2, t * x])
polynomials = st.lists(st.tuples(small, monomials), min_size=1, max_size=4).map(
    lambda terms: sp.Add(*(coefficient * monomial for coefficient, monomial in terms))
)
relations = st.builds(claim, polynomials, operators)
STEPS = [Rational(1, 3), S.Half, S.One, S(2), S(3)]
GRID = [
    dict(zip((p, t, x), values, strict=True))
    for values in product(STEPS, [S.Zero, *STEPS[1:]], [S(-2), S(-1), S.Zero, *STEPS[1:4]])
]


def holds(condition, point):
    return bool(condition.xreplace(point).doit())


@given(st.lists(relations, max_size=2), relations)
def test_no_point_of_a_grid_contradicts_a_proof_or_a_reduction(facts, condition):
    assumptions = Assumptions(facts)
    signs, reduced = assumptions.signs(condition.lhs), assumptions.reduce(condition)
    inside = [point for point in GRID if all(holds(fact, point) for fact in facts)]
    assert not inside or assumptions.possible() is not False
    for point in inside:
        assert sp.sign(condition.lhs.xreplace(point)) in signs
        assert holds(reduced, point) == holds(condition, point)


@given(st.lists(st.lists(small, min_size=4, max_size=4), min_size=2, max_size=5))
def test_linear_facts_are_possible_just_when_a_linear_program_is_feasible(rows):
    from scipy.optimize import linprog

    symbols = sp.symbols("u v w", nonnegative=True)
    facts = [claim(sp.Matrix(row[:3]).dot(sp.Matrix(symbols)), "<=", row[3]) for row in rows]
    program = linprog([0, 0, 0], A_ub=[row[:3] for row in rows], b_ub=[row[3] for row in rows])
    assert Assumptions(facts).possible() is bool(program.success)


functions = st.sampled_from(
    [
        *(S.One, p, x, exp(-p), exp(x), exp(-p * t), log(p), sqrt(p + t), sqrt(6), p**x),
        *((1 - p) ** (n - 1), (-S.Half) ** n, abs(x), sp.Min(p, t), sp.floor(p), factorial(n)),
        *(sp.Sum(p**k, (k, 1, n)), sp.cos(x), sp.Piecewise((p, p < 1), (2, True))),
    ]
)


@given(
    st.lists(st.tuples(small, functions), min_size=1, max_size=3),
    st.sampled_from([p < 1, p <= 1, p > 1, x > 0, x <= 0, exp(-p) < S.Half]),
)
def test_no_value_contradicts_what_is_proved_of_functions(terms, fact):
    expr = sp.Add(*(coefficient * function for coefficient, function in terms))
    signs = Assumptions([fact]).signs(expr)
    for place, point in enumerate(GRID[::7]):
        value = expr.subs({**point, n: place % 4}).doit()
        if fact.subs(point) and value.is_finite:
            assert sp.sign(value.evalf(40, chop=1e-30)) in signs
