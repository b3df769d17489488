"""Whatever is printed as a matrix reads back unchanged."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from symmarkov import ContinuousChain, DiscreteChain, solve
from symmarkov.algebra.proofs.equality import is_zero
from symmarkov.notation.labels import label_text
from symmarkov.rendering import Style, document, opening, section

STYLES = {
    "text": Style(),
    "ascii": Style(unicode=False),
    "narrow": Style(width=60),
    "commas": Style(decimal_comma=True),
    "markdown": Style("markdown"),
    "latex": Style("latex"),
    "json": Style("json"),
}
ODD = ["AA+", "Paid Search", "R&D_1", "50% | $x", "a;b", "(Start)", "Café"]
CHAINS = {
    "one state": DiscreteChain([[1]]),
    "one numbered state": ContinuousChain([[0]], states=[1]),
    "numbers": DiscreteChain([[1, 2, 4], [3, 0, 8], [5, 5, 3]], normalize=True),
    "letters": DiscreteChain([["1 - a", "a"], ["b", "1 - b"]], states=["a", "b"], title="Two"),
    "pairs": DiscreteChain([["1 - p", "p"], [1, 0]], states=[(0, 1), (1, 0)]),
    "odd labels": DiscreteChain(
        [[1 + i * j % 3 for j in range(7)] for i in range(7)], ODD, normalize=True
    ),
    "in parts": DiscreteChain(
        [[1 + i * j % 7 for j in range(24)] for i in range(24)], normalize=True
    ),
    "by entry": DiscreteChain({(i, (i + k) % 40): "1/2" for i in range(40) for k in (1, 7)}),
    "absorbing": ContinuousChain(transitions="up -> down: 2 lambda\nup -> off: mu_1 / 3"),
    "formulas": ContinuousChain(
        [
            [0, "2λ", 0, "sqrt(2)"],
            ["mu_1/(a + b)", 0, "λ^2 (1 + p)", 0],
            [0, "exp(-a)", 0, "1/3"],
            [1, 0, 0, 0],
        ],
        states=ODD[:4],
    ),
}


def printed(chain, style, question="matrix"):
    return document(opening(chain, style), [section(solve(chain, question), style)], style)


def assert_reads_back(text, chain, matrix=None):
    again = type(chain)(text)
    assert [*map(label_text, again.states)] == [*map(label_text, chain.states)]
    assert all(map(is_zero, again.matrix - (chain.matrix if matrix is None else matrix)))


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("name", CHAINS)
def test_the_whole_output_reads_back(name, style):
    assert_reads_back(printed(CHAINS[name], STYLES[style]), CHAINS[name])


@pytest.mark.parametrize("style", STYLES)
def test_a_power_reads_back(style):
    chain = CHAINS["letters"]
    assert_reads_back(printed(chain, STYLES[style], "transition(2)"), chain, chain.matrix**2)


@pytest.mark.parametrize("name", ["numbers", "letters", "pairs", "odd labels"])
def test_what_python_shows_reads_back(name):
    chain = CHAINS[name]
    answer = chain.transition(1)
    for shown in (answer, str(answer), answer._repr_latex_(), solve(chain, "matrix").latex()):
        assert_reads_back(shown, chain)
    assert DiscreteChain(str(chain.matrix)).matrix == chain.matrix


WORDS = st.from_regex(r"[A-Za-z0-9][A-Za-z0-9_+&%#*/.'-]{0,4}( [a-z0-9]{1,3})?", fullmatch=True)


@given(
    st.lists(WORDS, min_size=2, max_size=4, unique=True), st.sampled_from(sorted(STYLES)), st.data()
)
def test_any_labels_read_back(labels, style, data):
    row = st.lists(st.integers(0, 12), min_size=len(labels), max_size=len(labels)).filter(any)
    chain = DiscreteChain([data.draw(row) for _ in labels], labels, normalize=True)
    assert_reads_back(printed(chain, STYLES[style]), chain)
