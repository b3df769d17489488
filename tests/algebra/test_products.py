import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sympy import Matrix, Rational, S, cancel, expand, sqrt, symbols
from sympy.polys.matrices import DomainMatrix

from symmarkov.algebra.matrices.products import dot, multiply, times_power, total, transposed
from symmarkov.errors import LimitExceeded

a, b = symbols("a b", positive=True)
HALF = S.Half
NUMBERS = [S(0), S(0), S(1), S(-2), Rational(1, 3), Rational(3, 10)]


def sparse(matrix):
    return [{j: x for j, x in enumerate(row) if x} for row in matrix.tolist()]


def dense(rows, width):
    return Matrix([[row.get(j, 0) for j in range(width)] for row in rows])


def matrices(entries, height, width):
    row = st.lists(st.sampled_from(entries), min_size=width, max_size=width)
    return st.lists(row, min_size=height, max_size=height).map(Matrix)


def identity(size):
    return [{i: S.One} for i in range(size)]


def test_sums():
    assert total([]) == dot([], []) == 0
    assert total([a / (a + b), b / (a + b)]) == 1
    assert dot([a, b], [1 / a, HALF]) == b / 2 + 1


def test_transposed_keeps_empty_columns():
    assert transposed([{2: a}, {0: b, 2: S.One}], 3) == [{1: b}, {}, {0: a, 1: 1}]


@pytest.mark.parametrize("entries", [NUMBERS, [*NUMBERS, a, 1 / (1 + a)]])
@given(data=st.data())
def test_products_agree_with_sympy(entries, data):
    left, right = data.draw(matrices(entries, 4, 2)), data.draw(matrices(entries, 2, 3))
    difference = dense(multiply(sparse(left), sparse(right)), 3) - left * right
    assert difference.applyfunc(cancel).is_zero_matrix


@given(st.integers(1, 6), st.integers(0, 70), st.data())
def test_powers_of_numbers_agree_with_sympy(size, n, data):
    left, matrix = data.draw(matrices(NUMBERS, 4, size)), data.draw(matrices(NUMBERS, size, size))
    expected = left * (DomainMatrix.from_Matrix(matrix) ** n).to_Matrix()
    assert times_power(sparse(left), sparse(matrix), n) == sparse(expected)


def test_a_late_power_of_a_dense_chain_is_the_square_of_an_early_one():
    rng = random.Random(1)
    counts = [[rng.randint(1, 99) for _ in range(12)] for _ in range(12)]
    rows = [{j: Rational(x, sum(row)) for j, x in enumerate(row)} for row in counts]
    early = times_power(identity(12), rows, 20)
    assert times_power(identity(12), rows, 40) == multiply(early, early)


@pytest.mark.parametrize("n", [0, 1, 5, 130])
def test_powers_with_a_symbol(n):
    rows = [{0: 1 - a, 1: a}, {0: a, 1: 1 - a}]
    [found, _] = times_power(identity(2), rows, n)
    assert expand(found[0] - (1 + (1 - 2 * a) ** n) / 2) == 0


def test_powers_with_a_surd():
    rows = [{0: sqrt(2) / 2, 1: 1 - sqrt(2) / 2}, {1: S.One}]
    assert times_power(identity(1), rows, 7) == [{0: sqrt(2) / 16, 1: 1 - sqrt(2) / 16}]
    assert times_power(identity(1), rows, 30_000)[0][0] == HALF**15_000


@pytest.mark.parametrize("size", [7, 500])
def test_a_permutation_to_a_huge_power(size):
    rows = [{(i + 1) % size: S.One} for i in range(size)]
    assert times_power(identity(1), rows, 10**15 + 3) == [{(10**15 + 3) % size: 1}]


@pytest.mark.parametrize("p", [Rational(1, 3), a, 1 / (1 + a)])
def test_other_powers_that_stay_small(p):
    periodic = [{1: p, 2: 1 - p}, {0: S.One}, {0: S.One}]
    assert times_power(identity(2), periodic, 10**15) == multiply(periodic[:2], periodic)


def test_powers_that_grow_slowly_or_only_where_the_start_never_goes():
    assert times_power(identity(1), [{0: S.One, 1: HALF}, {1: S.One}], 10**15)[0][1] == 10**15 // 2
    assert times_power(identity(1), [{0: S.One}, {0: HALF, 1: HALF}], 10**15) == [{0: 1}]
    stationary = [{0: Rational(2, 3), 1: Rational(1, 3)}]
    assert times_power(stationary, [{0: HALF, 1: HALF}, {0: S.One}], 10**15) == stationary


@pytest.mark.parametrize("size", [2, 30, 500])
@pytest.mark.parametrize("p", [Rational(1, 3), a])
def test_a_power_that_cannot_fit_is_refused(size, p):
    rows = [{i: 1 - p, (i + 1) % size: p} for i in range(size)]
    with pytest.raises(LimitExceeded):
        times_power(identity(1), rows, 10**15)
