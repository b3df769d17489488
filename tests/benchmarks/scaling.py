"""Time and memory at a tenth and at full size: `python -m tests.benchmarks.scaling [FAMILY ...]`.

The length of the answer stands beside them, because no method can beat it.
"""

import sys
from math import log10

from sympy import Add

from tests.benchmarks import workloads
from tests.benchmarks.measure import in_fresh_process, print_heading, print_row, seconds, timed

TIMEOUT = 120
# How to make a workload, and the arguments that give about a tenth of its states and all of them.
FAMILIES = {
    "dense": (workloads.dense, 10, 100),
    "tandem": (workloads.tandem, 9, 30),
    "grid": (workloads.grid, 10, 30),
    "ladder": (workloads.ladder, 300, 3000),
    "tandem-symbolic": (lambda room: workloads.tandem(room, ("a", "b", "c")), 1, 5),
    "grid-symbolic": (lambda side: workloads.grid(side, "p/2", "(1 - p)/2"), 2, 7),
    "generic": (workloads.generic, 2, 5, 6),
    "scattered": (workloads.scattered, 100, 1000),
    "repair": (workloads.repair, 500, 5000),
    "pipeline": (workloads.pipeline, 10_000, 100_000),
    "ring": (workloads.ring, 10_000, 100_000),
}


def run(family, size):
    workload = FAMILIES[family][0](size)
    workloads.load_solvers()
    values, time = timed(workloads.answer, workload)
    return len(values), time, length(values)


def length(values):
    """The digits of all numerators and denominators, or with symbols the terms of all sums."""
    if all(value.is_Rational for value in values):
        digits = sum(int(log10(abs(n) or 1)) + 1 for value in values for n in (value.p, value.q))
        return f"{digits:,} digits"
    return f"{sum(len(part.args) for value in values for part in value.atoms(Add)):,} terms"


def main():
    print_heading("family", "states", "seconds", "peak MB", "answer")
    for family in sys.argv[1:] or FAMILIES:
        for size in FAMILIES[family][1:]:
            if measured := in_fresh_process(run, family, size, timeout=TIMEOUT):
                (states, time, answer), megabytes = measured
                print_row(family, f"{states:,}", seconds(time), f"{megabytes:.0f}", answer)
            else:
                print_row(family, "", f"over {TIMEOUT}", "", "")


if __name__ == "__main__":
    main()
