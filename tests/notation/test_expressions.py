from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy
from sympy import E, Eq, Ne, Piecewise, Rational, Sum, Symbol, binomial, exp, factorial, oo, sqrt

from symmarkov.errors import InputError, LimitExceeded
from symmarkov.notation.brackets import read_call, split_top_level
from symmarkov.notation.expressions import exact, read_condition, read_expression, substitute
from symmarkov.notation.names import canonical_name
from symmarkov.notation.scope import Call, Scope

p, q, t, n, M, mu, rate = sympy.symbols("p q t n M mu lambda", positive=True)
k = Symbol("k", integer=True, nonnegative=True)
half = Rational(1, 2)


def named(text):
    return Symbol(text, positive=True)


SPELLINGS = [
    (half, ["0.5", ".5", "5e-1", "50%", r"50\,\%", "0{,}5", "½", r"\frac12", "1 ÷ 2", "2⁻¹"]),
    (half, [r"\dfrac{1}{2}", r"\frac 1 2", r"{1 \over 2}", "$1/2$", r"\(1/2\)", "１/２"]),
    (Rational(5, 2), ["2½", "2 ½", "2.5×10^0", r"25 \cdot 10^{-1}", "5⁄2"]),
    (2 * rate, ["2 lambda", "2λ", r"2\lambda", "2\u00a0λ", "λ·2", "2*lambda", "2𝜆"]),
    (rate * mu, ["λμ", "λµ", r"\lambda\mu", "lambda mu", "λ × μ"]),
    (p * (1 - p), ["p(1-p)", "(1 − p)p", r"p\left(1-p\right)", "p [1 – p]"]),
    (p**2 * q, ["p^2q", "p²q", "p**2 q", "p^{2}q"]),
    (p ** (n + 1), ["p^(n+1)", "pⁿ⁺¹", "p^{n + 1}"]),
    (-(p**2), ["-p^2", "−p²"]),
    (2**p**2, ["2^p^2"]),
    (exp(-rate * t), [r"e^{-\lambda t}", "exp(−λt)", "e^(-λ t)", r"\mathrm{e}^{-\lambda t}"]),
    (sqrt(2) * p, ["√2 p", "√(2)p", r"\sqrt2p", r"\sqrt{2} p", "sqrt(2)p"]),
    (p ** Rational(1, 3), [r"\sqrt[3]{p}", "p^(1/3)"]),
    (binomial(M, n), [r"\binom{M}{n}", r"\binom Mn", r"{M \choose n}", "C(M, n)", "binomial(M;n)"]),
    (3 * sympy.Min(n, 4), ["3 min(n, 4)", r"3\min\left(4, n\right)", r"3 \min\{n, 4\}"]),
    (sympy.cos(2 * t) ** 2, [r"\cos^{2}{\left(2 t \right)}", r"\cos^2 2t", "cos(2t)²"]),
    (sympy.Abs(p - q), ["|p - q|", r"\left|{p - q}\right|", "Abs(p - q)"]),
    (oo, ["oo", "∞", r"\infty"]),
    (2 * sympy.pi, ["2 pi", "2π", r"2\pi"]),
    (p / q * t, ["p/q t", "p/q·t", r"\frac{p}{q}t", r"\frac pq t"]),
    (Rational(3, 8) * p, ["3/8 p"]),
    (named("p_1") * named("p_2"), ["p_1p_2", "p₁p₂", "p1 p2", "p_{1}p_{2}"]),
    (
        factorial(M) / factorial(M - n) * (rate / mu) ** n * named("pi_0"),
        ["M!/(M−n)! (λ/μ)^n π₀", r"\frac{M!}{(M-n)!}\left(\frac\lambda\mu\right)^n\pi_0"],
    ),
    (
        Sum(p**k, (k, 0, M)) + 1,
        [
            r"\sum_{k=0}^{M} p^k + 1",
            r"\sum\limits_{k=0}^M p^k + 1",
            "Σ_{k=0}^M p^k + 1",
            "∑(k = 0..M) pᵏ + 1",
            "sum(p^k, k, 0, M) + 1",
            "sum(p^k, k = 0..M) + 1",
            "sum(k = 0..M, p^k) + 1",
            "Sum(p**k, (k, 0, M)) + 1",
        ],
    ),
    (Sum(p**k, (k, 0, oo)), [r"\sum_{k \ge 0} p^k", r"\sum_{k=0}^\infty p^k"]),
    (sympy.Integer(24), [r"\prod_{k=1}^{4} k", "product(k, k, 1, 4)", "4!"]),
    (sympy.Integer(10), ["Sum(1, (j, 0, k), (k, 0, 3))"]),
    (
        Piecewise((1, Eq(p, q)), (p, True)),
        [
            "Piecewise((1, Eq(p, q)), (p, True))",
            r"\begin{cases} 1 & \text{for}\: p = q \\p & \text{otherwise} \end{cases}",
            r"\begin{cases} 1 & \text{if } p = q \\[1.5ex] p & \text{otherwise} \end{cases}",
        ],
    ),
]


@pytest.mark.parametrize(
    ("text", "value"), [(text, value) for value, texts in SPELLINGS for text in texts]
)
def test_every_spelling_has_the_same_value(text, value):
    assert read_expression(text) == value


@pytest.mark.parametrize(
    "name",
    ["E", "I", "N", "S", "Q", "C", "e", "beta", "gamma", "lambda", "pq", "q_01", "rate_up", "sign"],
)
def test_any_name_is_a_symbol(name):
    assert read_expression(f"2 {name}") == 2 * named(name)


@pytest.mark.parametrize(
    ("name", "spellings"),
    [
        ("mu_1", ["mu1", "mu_1", "μ₁", "μ1", r"\mu_{1}", r"\mu_1"]),
        ("p_ij", ["p_ij", "pᵢⱼ", "p_{ij}", "p_{i,j}"]),
        ("rate_up", [r"\mathrm{rate\_up}", r"rate_{\text{up}}"]),
        ("S_0", ["S0", "S₀"]),
        ("p_1_10", ["p_{1,10}"]),
    ],
)
def test_spellings_of_a_name(name, spellings):
    assert {canonical_name(text) for text in [*spellings, name]} == {name}


@pytest.mark.parametrize("text", ["", "2p", "a b", "λμ", "p-1"])
def test_what_is_not_one_name(text):
    with pytest.raises(InputError, match="not the name of a symbol"):
        canonical_name(text)


def test_the_model_settles_e_and_names_run_together():
    answer = Scope(known={"p", "q"}, split_products=True)
    assert read_expression("pq^2 + 1/e", answer) == p * q**2 + 1 / E
    assert read_expression("pq", Scope(known={"p", "q", "pq"}, split_products=True)) == named("pq")
    assert read_expression("pq", Scope(known={"p", "q"})) == named("pq")
    assert read_expression("e^2", Scope(known={"e"})) == named("e") ** 2


def test_latex_in_a_string_that_is_not_raw():
    text = "\frac{\theta}{\nu} \times \rho \beta"
    assert read_expression(text) == read_expression("theta/nu rho beta")


def test_what_only_answers_hold():
    state = Symbol("n", integer=True, nonnegative=True)
    answer = Scope(lambda _: state, known={"n"}, split_products=True)
    assert read_expression(r"\delta_{n,0}", answer) == sympy.KroneckerDelta(state, 0)
    for text in ["Σ_{r: r³ = r + 1} r^n", "RootSum(_r**3 - _r - 1, Lambda(_r, _r**n), _r)"]:
        assert substitute(read_expression(text, answer), {state: 10}) == 17  # a Perrin number


def test_decimal_comma():
    assert read_expression("min(0,5; 2) + 1,25", Scope(decimal_comma=True)) == Rational(7, 4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1/2p", r'"\(1/2\) p" or "1/\(2 p\)"'),
        ("λ²/μ(μ-λ)", "two readings"),
        ("lambda/2 mu", "two readings"),
        ("e^-λt", "two readings"),
        ("√2p", "two readings"),
        (r"2\frac12", "two readings"),
        ("1 1/2", "column 3: an operator is missing"),
        ("3/(8", r'column 3: this "\(" is never closed'),
        ("3)", "closes nothing"),
        ("1 +", "stops short"),
        ("0,5", "--decimal-comma"),
        ("p @ q", "column 3"),
        (r"\input{x}", "not a known LaTeX command"),
        ("binomial(3)", "takes 2 arguments, not 1"),
        ("f(1, 2)", "a list stands"),
        ("p < 1", "is a condition"),
        ("", "missing"),
        ("1/0", "division by zero"),
        ("1/(p - p)", "division by zero"),
        ("sqrt(-1)", "not real"),
        ("sqrt(-p)", "not real"),
        ("log(-1)", "no real value"),
        ("(-1)!", "no real value"),
        ("binomial(10^9, oo)", "no value at infinity"),
        ("oo - oo", "not defined"),
        ("__import__('os')", "column"),
    ],
)
def test_bad_text_is_explained(text, message):
    with pytest.raises(InputError, match=message):
        read_expression(text)


@pytest.mark.parametrize(
    "text",
    [
        "9^9^9",
        "9^9^9^9",
        "(10^9)!",
        "((9!)!)!",
        "10^1810^182",
        "floor(product(10^9, k, 1, oo))",
        "atan2(1, sum(pi, k, -1, oo))",
        "atan2(factorial(pi), RisingFactorial(pi, 1/3))",
        "1e999999999",
        "1e-999999999",
        "(2p)^(10^9)",
        "((1+p)^9999)^9999",
        "sqrt(2)^(10^9)",
        "2^(p + 10^9)",
        "exp(10^9 log(2))",
        "exp(exp(exp(100)))",
        "pi^pi^pi^pi^pi",
        "binomial(10^9, 10^8)",
        "binomial(1/2, 10^7)",
        "sum(k, k, 1, 10^12)",
        "product(10^9999, k, 1, 99)",
        "10^99999 * 10^99999",
        "(" * 5000 + "1" + ")" * 5000,
        "-" * 5000 + "p",
        "not " * 5000 + "p",
        "2^" * 5000 + "2",
    ],
    ids=lambda text: text[:30],
)
def test_hostile_sizes_are_refused(text):
    with pytest.raises(LimitExceeded):
        read_expression(text)


def test_large_but_harmless_input_is_read():
    assert read_expression("(" * 100 + "p" + ")" * 100) == p
    assert read_expression("1" + "0" * 5000) == 10**5000
    assert read_expression("(-1)^(10^15) + binomial(10^9, 2)") == 1 + 10**9 * (10**9 - 1) // 2


def test_conditions_survive_as_written():
    assert read_condition("p >= 0") == sympy.Ge(p, 0, evaluate=False)
    assert read_condition("λ ≠ μ") == read_condition("Ne(lambda, mu)") == Ne(rate, mu)
    assert read_condition("1 < 2") is sympy.true


@pytest.mark.parametrize(
    ("text", "holds_for"),
    [
        ("1 < n <= 3", [2, 3]),
        (r"n \geq 4 \text{ or } n = 1", [1, 4, 5]),
        ("not n < 3 and n != 4", [3, 5]),
        ("(n < 2) | (n > 2) & Ne(n, 4)", [1, 3, 5]),
        ("n in {1, 3..4}", [1, 3, 4]),
        ("n not in {1, 2}", [3, 4, 5]),
        ("n ∈ [2, 4)", [2, 3]),
        ("|n - 3| < 2", [2, 3, 4]),
    ],
)
def test_conditions(text, holds_for):
    condition = read_condition(text)
    assert [value for value in range(1, 6) if substitute(condition, {n: value})] == holds_for


def test_calls_are_handed_over_unread():
    calls = []

    def answer(call):
        calls.append(call)
        return sympy.Integer(len(calls))

    scope = Scope(calls={"P", "stationary", "L"}, answer=answer)
    assert read_expression('8 stationary["a)"] + P(X_1 = A | X_0 in {B})/L', scope) == Rational(
        26, 3
    )
    assert calls == [
        Call("stationary", None, ('"a)"',)),
        Call("P", "X_1 = A | X_0 in {B}"),
        Call("L"),
    ]


def test_read_call_and_split():
    assert read_call("hitting_time(0, N)[k]") == Call("hitting_time", "0, N", ("k",))
    assert read_call("L + 1") is None
    assert split_top_level("Joe's, f(a, b), Ann's") == ["Joe's", "f(a, b)", "Ann's"]


@pytest.mark.parametrize(
    ("value", "meant"),
    [
        (0.1, "1/10"),
        (1 / 3, "1/3"),
        (0.1 + 0.2, "3/10"),
        (1 - 0.999, "1/1000"),
        (1 - 0.999999, "1/1000000"),
        (1 - 1 / 7, "6/7"),
        (1e-20, f"1/{10**20}"),
        (0.123456789, "123456789/1000000000"),
        ("0.333333333333333", "1/3"),
        ("0.333333", "333333/1000000"),
        ("0.9999999999999999", "1"),
        (np.float64(2 / 3), "2/3"),
        (np.float32(0.1), "1/10"),
        (np.float32(1 / 3), "1/3"),
        (np.int64(3), "3"),
        (Decimal("0.25"), "1/4"),
        (Fraction(2, 6), "1/3"),
        (sympy.Float(1 / 3), "1/3"),
    ],
)
def test_numbers_become_the_fraction_meant(value, meant):
    assert exact(value) == Rational(meant)


def test_a_callers_symbols_are_kept():
    plain = Symbol("a")
    assert exact(1 - 0.1 * plain) == 1 - plain / 10


@pytest.mark.parametrize("value", [float("nan"), None, True, [1], 1j, sympy.I, sympy.nan])
def test_what_is_no_number(value):
    with pytest.raises(InputError):
        exact(value)


def test_substitute():
    assert substitute(p / q, {p: q, q: p}) == q / p
    assert substitute(Piecewise((0, Eq(p, 1)), (1 / (1 - p), True)), {p: 1}) == 0
    assert substitute(Sum(p**k, (k, 0, M)), {M: 2, p: half, k: 7}) == Rational(7, 4)
    with pytest.raises(InputError, match="division by zero"):
        substitute((1 - p**n) / (1 - p), {p: 1})
    with pytest.raises(LimitExceeded):
        substitute(p**n, {p: half, n: 10**12})


@pytest.mark.parametrize(
    "text",
    [
        "Piecewise((1, 2 < sum(1, k, 0, oo)), (3, True))",
        "acos(product(2, k, 1, oo))",
        "RisingFactorial(1, CRootOf(x^3 + x + 1, 1)^oo)",
        "sum(1, k, 2, factorial(sum(pi, k, 2, oo)))",
    ],
)
def test_what_sympy_cannot_settle_is_refused(text):
    with pytest.raises((InputError, LimitExceeded)):
        read_expression(text)


def test_a_unit_is_not_taken_for_symbols():
    with pytest.raises(InputError, match="units are not read"):
        read_expression("3 per hour")
