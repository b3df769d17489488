import contextlib
from fractions import Fraction

import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from symmarkov.errors import SymmarkovError
from symmarkov.notation.expressions import exact, read_condition, read_expression, substitute
from symmarkov.notation.scope import Scope

PIECES = r"""
    0 1 2 9 99 0.5 1e9 10^18 p q pq e k n λ μ₁ pi oo ½ ² ⁻¹ + - * / ^ ! % ( ) ( ) [ ] { } | , _ ..
    = < >= != & and or not in √ Σ \frac \sqrt \binom \sum_{k=0}^ \prod_{k=1}^ \left( \right) \over
    exp( log( min( max( sin( tan( floor( mod( binomial( factorial( harmonic( sum( Piecewise(( Eq(
    RootSum( CRootOf( Lambda( True \begin{cases} \end{cases} \\ " '
""".split()  # noqa: SIM905
soups = st.lists(st.sampled_from([*PIECES, " "]), max_size=12).map("".join)

TEMPLATES = [
    *(f"(#){operator}(#)" for operator in "+-*/^"),
    *(f"{name}(#)" for name in ["exp", "log", "sqrt", "sin", "tan", "acos", "floor", "abs"]),
    *(f"{name}(#)" for name in ["factorial", "harmonic", "sinh", "sign", "LambertW", "-"]),
    *(f"{name}(#, #)" for name in ["min", "binomial", "mod", "log", "KroneckerDelta", "atan2"]),
    "RisingFactorial(#, #)",
    "sum(#, k, #, #)",
    "product(#, k, 1, #)",
    "Piecewise((#, # < #), (#, True))",
    "Piecewise((#, # = #))",
    "CRootOf(x^3 + (#) x + 1, #)",
    "RootSum(x^3 + (#) x + 1, Lambda(x, #))",
]


def filled(children):
    def fill(template, parts):
        for part in parts:
            template = template.replace("#", part, 1)
        return template

    return st.builds(fill, st.sampled_from(TEMPLATES), st.lists(children, min_size=4, max_size=4))


leaves = st.sampled_from(["0", "1", "-1", "2", "1/3", "40", "10^9", "oo", "pi", "p", "k", "x"])
formulas = st.recursive(leaves, filled, max_leaves=30)
scopes = st.sampled_from(
    [Scope(), Scope(known={"p", "q"}, split_products=True), Scope(decimal_comma=True)]
)


@settings(max_examples=settings().max_examples * 10)
@given(soups | formulas | st.text(max_size=12), scopes)
def test_only_a_value_or_our_error_comes_out(text, scope):
    with contextlib.suppress(SymmarkovError):
        value = read_expression(text, scope)
        assert isinstance(value, sympy.Expr)
        assert not value.has(sympy.Float, sympy.nan, sympy.zoo)
        substitute(value, dict.fromkeys(value.free_symbols, 2))
    with contextlib.suppress(SymmarkovError):
        assert isinstance(read_condition(text, scope), sympy.logic.boolalg.Boolean)


SYMBOLS = sympy.symbols("p lambda mu_1 E N", positive=True)


def combined(children):
    return st.one_of(
        st.builds(sympy.Add, children, children),
        st.builds(sympy.Mul, children, children),
        st.builds(lambda a, b: a / (1 + b**2), children, children),
        st.builds(lambda a, b: (1 + a**2) ** b, children, st.sampled_from(SYMBOLS)),
        st.builds(lambda a: sympy.exp(-a * SYMBOLS[0]), children),
        st.builds(lambda a: sympy.sqrt(2 + a**2), children),
        st.builds(sympy.cos, children),
    )


fractions = st.fractions(-9, 9, max_denominator=9).map(sympy.Rational)
expressions = st.recursive(fractions | st.sampled_from(SYMBOLS), combined, max_leaves=6)


@given(expressions, st.sampled_from([str, sympy.latex]))
def test_what_sympy_prints_is_read_back(expr, printer):
    point = {symbol: sympy.Rational(2 + place, 7) for place, symbol in enumerate(SYMBOLS)}
    read, meant = (value.evalf(30, subs=point) for value in (read_expression(printer(expr)), expr))
    assert abs(read - meant) <= 1e-20 * (1 + abs(meant))


@given(st.fractions(0, 1, max_denominator=10_000))
def test_a_float_gives_back_its_fraction(fraction):
    assert exact(float(fraction)) == exact(1 - float(1 - fraction)) == sympy.Rational(fraction)


@given(st.integers(1, 10**12), st.integers(0, 30))
def test_a_typed_decimal_is_kept(digits, places):
    text = f"{digits}e-{places}"
    assert exact(text) == exact(float(text)) == sympy.Rational(Fraction(text))
