"""Arrays, frames and mappings, and the text that their libraries make of them."""

import io
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sympy import Matrix, SparseMatrix

from symmarkov import ContinuousChain, DiscreteChain, InputError, LimitExceeded

COUNTS = np.array([[1, 1, 1], [1, 1, 4], [3, 0, 7]])
EXACT = Matrix([[Fraction(int(c), int(row.sum())) for c in row] for row in COUNTS])
ARRAY = COUNTS / COUNTS.sum(axis=1, keepdims=True)
NAMES = ["AA+", "Paid Search", "D"]
FRAME = pd.DataFrame(ARRAY, index=NAMES, columns=NAMES)
EDGES = FRAME.rename_axis(index="from", columns="to").stack().rename("p").reset_index()


def saved(array, **options):
    out = io.StringIO()
    np.savetxt(out, array, **options)
    return out.getvalue()


@pytest.mark.parametrize(
    "source",
    [
        ARRAY,
        ARRAY.astype("float32"),
        ARRAY.astype("float32").astype("float64"),
        ARRAY.astype(object),
        ARRAY.tolist(),
        list(ARRAY),
        (tuple(row) for row in ARRAY),
        EXACT,
        SparseMatrix(EXACT),
        Matrix(ARRAY),
        np.array(EXACT.tolist()),
        sparse.csr_matrix(ARRAY),
        sparse.coo_array(ARRAY.astype("float32")),
        sparse.dok_array(ARRAY),
        sparse.csr_matrix(ARRAY).todense(),
        pd.DataFrame(ARRAY),
        str(ARRAY),
        repr(ARRAY.astype("float32")),
        repr(sparse.csr_matrix(ARRAY).todense()),
        saved(ARRAY),
        saved(ARRAY, delimiter=","),
        saved(ARRAY, fmt="%g", header="a chain"),
    ],
)
def test_arrays(source):
    chain = DiscreteChain(source)
    assert (chain.states, chain.matrix) == ((0, 1, 2), EXACT)


@pytest.mark.parametrize(
    "source",
    [
        FRAME,
        FRAME.astype("float32"),
        FRAME.iloc[::-1],
        FRAME.replace(0, np.nan),
        FRAME.reset_index(),
        FRAME.reset_index(drop=True),
        FRAME.assign(Total=1),
        FRAME.stack(),
        FRAME.stack().to_dict(),
        FRAME.to_dict("index"),
        EDGES,
        [["", *NAMES], *([name, *row] for name, row in zip(NAMES, ARRAY, strict=True))],
        str(FRAME),
        str(FRAME.rename_axis(index="from", columns="to")),
        str(EDGES),
        FRAME.to_string(line_width=32),
        FRAME.to_csv(),
        FRAME.to_csv(index=False),
        FRAME.to_csv(sep=";", decimal=","),
        FRAME.to_csv(sep=" "),
        FRAME.to_csv(sep="\t", index_label=False),
        FRAME.to_json(orient="index"),
        EDGES.to_csv(),
        EDGES.to_json(orient="records"),
    ],
)
def test_frames(source):
    chain = DiscreteChain(source)
    assert (list(chain.states), chain.matrix) == (NAMES, EXACT)


def test_a_frame_as_a_dictionary_holds_columns():
    with pytest.raises(InputError, match="columns = true"):
        DiscreteChain(FRAME.to_dict())
    assert DiscreteChain(FRAME.to_dict(), columns=True).matrix == EXACT


@pytest.mark.parametrize("form", [lambda table: table, str, pd.DataFrame.to_csv])
def test_a_cross_tabulation_with_its_margins(form):
    seen = pd.Series(list("aababbbac"))
    table = pd.crosstab(seen[:-1].to_numpy(), seen[1:].to_numpy(), margins=True)
    chain = DiscreteChain(form(table), normalize=True)
    assert chain.matrix == DiscreteChain(sequence=seen).matrix


def test_random_floats_are_rescaled_by_no_more_than_their_rounding():
    array = np.random.default_rng(1).dirichlet(np.ones(12), 12)
    matrix = DiscreteChain(array).matrix
    assert all(sum(matrix[i, :]) == 1 for i in range(12))
    assert np.abs(np.array(matrix, dtype=float) - array).max() < 1e-14


def test_a_large_sparse_matrix_stays_sparse():
    size = 50_000
    chain = ContinuousChain(sparse.eye(size, k=1))
    assert chain.holding_time()[size - 2] == 1


@pytest.mark.parametrize(
    ("source", "error", "words"),
    [
        (np.zeros((2, 2, 2)), InputError, "3 dimensions"),
        (np.array([[np.nan, 1], [1, 0]]), InputError, "row 0, column 0"),
        (np.zeros((0, 0)), InputError, "no entries"),
        (np.eye(2) * 1j, InputError, "row 0, column 0"),
        ([[1, 0], [1]], InputError, "row 2 is of length 1"),
        (3, InputError, "not a table"),
        (str(pd.DataFrame(np.eye(70))), InputError, "left out"),
        (sparse.coo_matrix((10**9, 10**9)), LimitExceeded, "limit"),
    ],
)
def test_what_is_no_matrix(source, error, words):
    with pytest.raises(error, match=words):
        DiscreteChain(source)


def test_the_libraries_are_not_imported():
    code = (
        "import sys, symmarkov; symmarkov.DiscreteChain([[1]]); symmarkov.DiscreteChain('1');"
        "sys.exit(bool({'numpy', 'pandas', 'scipy'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_numbered_states_that_a_shift_has_made_floats():
    seen = pd.Series([1, 2, 2, 1, 2, 1])
    counts = pd.crosstab(seen, seen.shift(-1))
    moves = pd.DataFrame({"state": seen, "next_state": seen.shift(-1)}).value_counts().reset_index()
    for source in (counts, moves, counts.to_json(orient="index"), counts.stack().to_csv()):
        chain = DiscreteChain(source, normalize=True)
        assert sorted(map(str, chain.states)) == ["1", "2"]
        assert chain.stationary()["2"] * 5 == 3
