"""Compare with sympy's own chains and powers: `python -m tests.benchmarks.sympy_peer`.

sympy gets its matrix ready made, and symmarkov starts from text. The answers must be equal.
"""

from functools import partial

from sympy import Matrix, Range, Rational, Symbol, eye, ones, stats, sympify

from tests.benchmarks import workloads
from tests.benchmarks.measure import (
    in_fresh_process,
    print_heading,
    print_row,
    ratio,
    seconds,
    timed,
)
from tests.benchmarks.workloads import Workload, dense, generic, grid, ladder, tandem

TIMEOUT = 10
STEP = Symbol("n", integer=True, nonnegative=True)
TWO_STATES = Workload(
    "discrete", {(0, 0): "1 - a", (0, 1): "a", (1, 0): "b", (1, 1): "1 - b"}, ("a", "b")
)

# A workload, and the power to take. With none, the workload's own question is asked.
TASKS = {
    "stationary, dense, 10 states": (partial(dense, 10), None),
    "stationary, dense, 100 states": (partial(dense, 100), None),
    "stationary, tandem, 36 states": (partial(tandem, 5), None),
    "stationary, ladder, 300 states": (partial(ladder, 300), None),
    "hitting time, grid, 25 states": (partial(grid, 5), None),
    "stationary, tandem, 9 states, 3 symbols": (partial(tandem, 2, ("a", "b", "c")), None),
    "stationary, generic, 4 states, 12 symbols": (partial(generic, 4), None),
    "P^10, dense, 3 states": (partial(dense, 3), 10),
    "P^1000, dense, 10 states": (partial(dense, 10), 1000),
    "P^100, dense, 30 states": (partial(dense, 30), 100),
    "P^n, 2 states, 2 symbols": (lambda: TWO_STATES, STEP),
    "P^n, dense, 3 states": (partial(dense, 3), STEP),
    "P^n, dense, 4 states": (partial(dense, 4), STEP),
}


def run_ours(task):
    make, power = TASKS[task]
    workload = make()
    workloads.load_solvers()
    if power is None:
        return _at_a_point(*timed(workloads.answer, workload))
    return _at_a_point(*timed(lambda: workloads.build(workload).transition(power).matrix))


def run_sympy(task):
    make, power = TASKS[task]
    workload = make()
    matrix = _matrix(workload)
    call = (_by_sympy_stats, workload, matrix) if power is None else (pow, matrix, power)
    try:
        values, time = timed(*call)
    except OverflowError as error:
        return error
    return _at_a_point(values, time)


def _matrix(workload):
    size = 1 + max(map(max, workload.edges))
    symbols = {name: Symbol(name, positive=True) for name in workload.symbols}
    matrix = Matrix(size, size, lambda *move: sympify(workload.edges.get(move, 0), symbols))
    return matrix if workload.kind == "discrete" else matrix - Matrix.diag(*matrix * ones(size, 1))


def _by_sympy_stats(workload, matrix):
    size = matrix.rows
    if workload.kind == "continuous":
        return stats.ContinuousMarkovChain("X", Range(size), matrix).limiting_distribution()
    if workload.target is None:
        return stats.DiscreteMarkovChain("X", Range(size), matrix).stationary_distribution()
    matrix[workload.target, :] = eye(size)[workload.target, :]
    visits = stats.DiscreteMarkovChain("X", Range(size), matrix).fundamental_matrix()
    return [*visits * ones(size - 1, 1), Rational(0)]


def _at_a_point(values, time):
    """Formulas come in different forms, so they are compared at one point, roots to 20 digits."""
    symbols = sorted({s for value in values for s in value.free_symbols}, key=str)
    point = {s: 3 if s.is_integer else Rational(1, k + 2) for k, s in enumerate(symbols)}
    return [value.subs(point).doit() for value in values], time


def _are_equal(ours, theirs):
    gaps = [a - b for a, b in zip(ours, theirs, strict=True)]
    return all(gap == 0 if gap.is_Rational else abs(gap.evalf(30)) < 1e-20 for gap in gaps)


def main():
    print_heading("task", "symmarkov", "sympy", "ratio")
    for task in TASKS:
        ours, time = in_fresh_process(run_ours, task).value
        measured = in_fresh_process(run_sympy, task, timeout=TIMEOUT)
        if measured is None:
            print_row(task, seconds(time), f"over {TIMEOUT}", f"over {ratio(TIMEOUT / time)}")
        elif isinstance(measured.value, OverflowError):
            print_row(task, seconds(time), "raises `OverflowError`", "")
        else:
            theirs, their_time = measured.value
            assert _are_equal(ours, theirs), f"the answers to {task} differ"
            print_row(task, seconds(time), seconds(their_time), ratio(their_time / time))


if __name__ == "__main__":
    main()
