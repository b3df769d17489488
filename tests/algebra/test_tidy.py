import pytest
from flint import fmpz_mpoly_ctx
from hypothesis import given
from hypothesis import strategies as st
from sympy import (
    Add,
    Dummy,
    I,
    Mul,
    Piecewise,
    Rational,
    S,
    Sum,
    Symbol,
    exp,
    factorial,
    oo,
    prod,
    sqrt,
    symbols,
)

from symmarkov.algebra.arithmetic.field import Field
from symmarkov.algebra.arithmetic.tidy import factors, tidy
from symmarkov.algebra.arithmetic.to_sympy import expanded
from symmarkov.algebra.proofs.signs import Assumptions

lam, mu, p, a, b, t = symbols("lambda mu p a b t", positive=True)
n = Symbol("n", integer=True, nonnegative=True)
POINT = {a: Rational(3, 7), b: Rational(11, 5), n: 4}


def rebuilt(expression):
    """The same tree, made by sympy's own constructors."""
    return expression.func(*map(rebuilt, expression.args)) if expression.args else expression


def formulas(leaves):
    def joined(parts):
        pairs = st.tuples(parts, parts)
        return st.one_of(
            pairs.map(lambda pair: pair[0] - pair[1]),
            pairs.map(lambda pair: pair[0] * pair[1]),
            pairs.map(lambda pair: pair[0] / (pair[1] ** 2 + 1)),
        )

    return st.recursive(
        st.sampled_from([S(1), S(2), Rational(-2, 3), *leaves]), joined, max_leaves=8
    )


@pytest.mark.parametrize(
    ("given_form", "textbook"),
    [
        (-lam / (lam - mu), lam / (mu - lam)),
        (p - p**2, p * (1 - p)),
        (1 - 2 * p + p**2, (1 - p) ** 2),
        ((1 - p) * (1 + p + p**2), 1 - p**3),
        ((lam + mu) * (lam**2 + mu**2), lam**3 + lam**2 * mu + lam * mu**2 + mu**3),
        (1 / (a - 1) * (b - 1), (1 - b) / (1 - a)),
        ((n**2 - n) / 2, n * (n - 1) / 2),
        (((a + b) ** 80).expand(), (a + b) ** 80),
        ((a**2 - b**2) / (a - b) - a - b, 0),
        (1 / (1 + sqrt(2)), sqrt(2) - 1),
        (sqrt(2) * (1 + sqrt(3)), sqrt(2) + sqrt(6)),
        (1 / (sqrt(2) + sqrt(3)), sqrt(3) - sqrt(2)),
        (a / ((1 + sqrt(2)) * (a + b)).expand(), a * (sqrt(2) - 1) / (a + b)),
        (1 / (a + sqrt(2)), 1 / (a + sqrt(2))),
        (4 ** (n + S.Half) - 2 * 4**n, 0),
        (1 / (1 + I) + I / 2, S.Half),
        ((sqrt(a + b) + 1) * (sqrt(a + b) - 1), a + b - 1),
        ((sqrt(p) + 1) * (sqrt(p) - 1), p - 1),
        ((1 - exp(-2 * lam)) / (1 + exp(-lam)), 1 - exp(-lam)),
        (1 / (1 - exp(-1)), 1 / (1 - exp(-1))),
        (exp(-a * t) * exp(-b * t), exp(-t * (a + b))),
        ((1 - p * p**n) / (1 - p), (1 - p ** (n + 1)) / (1 - p)),
        (p * (1 - p) ** (n - 1), p * (1 - p) ** (n - 1)),
        (2 * Sum(p**n, (n, 0, oo)) / (2 * a + 2), Sum(p**n, (n, 0, oo)) / (a + 1)),
        (Piecewise((p - p**2, p < 1), (oo, True)), Piecewise((p * (1 - p), p < 1), (oo, True))),
    ],
)
def test_textbook_forms(given_form, textbook):
    assert tidy(given_form) == textbook


@pytest.mark.parametrize(
    "expression", [oo, -oo, Symbol("x") * oo, (a + b + p + t) ** 5000, (1 - p**10**9) / (1 - p)]
)
def test_what_cannot_be_multiplied_out_is_left_alone(expression):
    assert tidy(expression) == expression


def test_a_lowered_exponent_brings_in_no_pole():
    assert tidy(a + (1 - p) ** (n - 1) + (1 - p) ** n).subs(n, 3).subs(p, 1) == a
    assert tidy(a + (1 - p) ** (n - 2)) == a + (1 - p) ** (n - 2)
    assert tidy((1 - p) ** (n - 1) - p * (1 - p) ** (n - 1) - (1 - p) ** n) == 0


def test_assumptions_turn_factors():
    expression = (lam - mu) / (p - 1)
    assert tidy(expression) == (mu - lam) / (1 - p)
    assert tidy(expression, Assumptions([lam > mu, p > 1])) == expression


@given(formulas([a, b, n]))
def test_results_are_the_objects_that_sympy_would_build(expression):
    result = tidy(expression)
    assert result == rebuilt(result)
    assert result.subs(POINT) == expression.subs(POINT)
    assert tidy(expression.expand()) == result


@given(formulas([a, sqrt(2), sqrt(6), sqrt(a), sqrt(a + b), exp(-a), exp(a / 2 - b), a**n, 2**-n]))
def test_any_atoms_keep_their_value(expression):
    assert abs((tidy(expression) - expression).subs(POINT).evalf(40, maxn=50)) < 1e-30


@given(
    st.dictionaries(st.tuples(*[st.integers(0, 3)] * 3), st.integers(-3, 3), max_size=30),
    st.permutations([a, Symbol("a"), Symbol("Z"), Symbol("a10"), n, Dummy("d")]),
)
def test_polynomials_are_written_in_the_order_of_sympy(terms, generators):
    polynomial = fmpz_mpoly_ctx.get(("x", 3), "lex").from_dict(terms)
    expected = Add(*(Mul(c, *map(pow, generators, es)) for es, c in terms.items()))
    assert expanded(polynomial, generators[:3]) == expected


@given(formulas([a, b, factorial(n)]))
def test_factors_multiply_back(expression):
    constant, parts = factors(expression)
    assert (constant * prod(f**k for f, k in parts)).subs(POINT) == expression.subs(POINT)


def test_factors_are_irreducible_even_where_that_is_longer():
    assert set(factors(1 / (1 - p**3))[1]) == {(1 - p, -1), (1 + p + p**2, -1)}


def test_factors_with_long_coefficients():
    pieces = [10**30 * a + 1, 10**30 * a + 10**29 * b + 7]
    expression = (-6 * prod(pieces)).expand()
    assert factors(expression) in [(-6, [(f, 1) for f in pieces[::way]]) for way in (1, -1)]
    assert tidy(expression).expand() == expression


def test_elements_mix_with_integers_and_know_their_surds():
    field = Field([a, sqrt(2)])
    x, root = field.element(a), field.element(sqrt(2))
    assert field.expression((1 - x) ** -2 * 3 - 3 / (x - 1) / (x - 1)) == 0
    assert root * root == 2
    assert root != x
    with pytest.raises(ZeroDivisionError):
        x / (root**2 - 2)
