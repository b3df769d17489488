"""A class of 300 students with 10 questions each, through the command line."""

import csv
import json
import random
import tempfile
from pathlib import Path

from symmarkov import load, solve
from symmarkov.checking.key import entries_of
from symmarkov.rendering.text_math import text_of
from tests.benchmarks.measure import Target
from tests.running import EXAMPLES, run

PROBLEM = EXAMPLES / "supermarkets.toml"
QUESTIONS = [
    *("stationary", "stationary[A]", "distribution(3)", "population(2)[B]", "transition(2)"),
    *("hitting_time(C)", "return_time[A]", "first_passage(A, B, 3)", "population(oo)"),
    "transition(n)[A, B]",
]


def typed(value, rng):
    """Half of the answers are wrong, each in a way of its own, so that none can be remembered."""
    error, places = rng.choice([0, rng.randint(1, 10**5)]), rng.randint(2, 9)
    cells = [
        f"{text_of(entry)} + {error}/10^6"
        if entry.free_symbols
        else f"{float(entry) + error / 10**6:.{places}f}"
        for entry in entries_of(value).values()
    ]
    return "; ".join(", ".join(cells[i : i + 3]) for i in range(0, len(cells), 3))


def mark_class():
    rng, model = random.Random(1), load(PROBLEM)
    values = [solve(model, question).value for question in QUESTIONS]
    rows = [[f"student-{k}", *(typed(value, rng) for value in values)] for k in range(300)]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "class.csv")
        with path.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([["id", *QUESTIONS], *rows])
        done = run("check", PROBLEM, "--submissions", path, "--format", "json")
    verdicts = [result["verdict"] for result in json.loads(done.stdout)["results"]]
    assert len(verdicts) == 3000
    assert set(verdicts) == {"correct", "rounded", "wrong"}


TARGETS = [Target("check 300 students by 10 questions, half of them wrong", 10, mark_class)]
