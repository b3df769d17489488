"""Compare with Storm: `python -m tests.benchmarks.storm [WORKLOAD ...]`.

Both tools are timed in fresh processes, from the model's description to the whole answer and
without their imports. Storm runs with each of its two solvers, and the faster one counts.
"""

import sys
from dataclasses import replace

from sympy import QQ, S, Symbol, sympify

from tests.benchmarks.measure import (
    in_fresh_process,
    print_heading,
    print_row,
    ratio,
    seconds,
    timed,
)
from tests.benchmarks.storm_peer import SOLVERS, run_storm
from tests.benchmarks.workloads import WORKLOADS, answer, load_solvers

TIMEOUT = 40


def run_ours(name):
    workload = WORKLOADS[name]()
    load_solvers()
    return timed(answer, workload)


def fastest_storm(workload):
    """Storm's best run and its solver. A second solver is stopped once it has lost."""
    best, winner = None, None
    for solver in SOLVERS:
        timeout = 1 + best.build + best.solve if best else TIMEOUT
        run = in_fresh_process(run_storm, workload, solver, timeout=timeout)
        if run and (not best or run.value.solve < best.solve):
            best, winner = run.value, solver
    return best, winner


def agree(ours, storms):
    """Whether every value of Storm's is exactly ours, as a number or a rational function."""
    symbols = {symbol.name: symbol for value in ours for symbol in value.atoms(Symbol)}
    if not symbols:
        return all(str(ours[state]) == text for state, text in storms.items())
    field = QQ.frac_field(*symbols.values())
    return all(
        field.from_sympy(ours[state] - sympify(text, symbols)) == 0
        for state, text in storms.items()
    )


def agree_at_a_point(ours, workload):
    """For formulas that Storm cannot finish: whether they give its answer for some numbers."""
    point = {name: S(k + 2) for k, name in enumerate(workload.symbols)}
    edges = {move: str(sympify(text, point)) for move, text in workload.edges.items()}
    numeric = run_storm(replace(workload, edges=edges, symbols=()), "default")
    values = [value.xreplace({s: point[s.name] for s in value.free_symbols}) for value in ours]
    return agree(values, numeric.answer)


def main():
    sys.set_int_max_str_digits(0)
    print_heading(
        "workload", "symmarkov", "Storm, build + solve", "its solver", "ratio", "values compared"
    )
    for name in sys.argv[1:] or WORKLOADS:
        ours, time = in_fresh_process(run_ours, name).value
        storm, solver = fastest_storm(WORKLOADS[name]())
        if storm is None:
            assert agree_at_a_point(ours, WORKLOADS[name]()), f"the answers to {name} differ"
            lead = f"over {ratio(TIMEOUT / time)}"
            print_row(name, seconds(time), f"over {TIMEOUT}", "neither", lead, "all, at one point")
            continue
        assert agree(ours, storm.answer), f"the answers to {name} differ"
        print_row(
            name,
            seconds(time),
            f"{seconds(storm.build)} + {seconds(storm.solve)}",
            solver,
            ratio((storm.build + storm.solve) / time),
            f"{len(storm.answer)} of {len(ours)}",
        )


if __name__ == "__main__":
    main()
