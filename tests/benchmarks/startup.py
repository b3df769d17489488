"""Time whole commands against the import of sympy: `python -m tests.benchmarks.startup`."""

import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.benchmarks.measure import print_heading, print_row, seconds

ROOT = Path(__file__).parents[2]
ROUNDS = 5
BASELINE = 'python -c "import sympy"'
COMMANDS = [
    "--help",
    "solve examples/weather.toml",
    "solve examples/two_states.toml",
    "solve examples/two_machines.toml --steps --format latex",
    "solve examples/toymaker.toml",
    "solve examples/machine_repair.toml",
    "solve examples/erlang_delay.toml",
]


def _time_of_children():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def cpu_time(arguments, bytecode_folder):
    """Python keeps its bytecode, as it does for an installed package."""
    settings = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": bytecode_folder}
    start = _time_of_children()
    command = [sys.executable, *arguments]
    subprocess.run(command, cwd=ROOT, env=settings, check=True, capture_output=True)
    return _time_of_children() - start


def main():
    calls = {BASELINE: ["-c", "import sympy"]}
    calls |= {f"symmarkov {line}": ["-m", "symmarkov", *line.split()] for line in COMMANDS}
    # The first round writes the bytecode. Taking turns spreads any other load evenly.
    with tempfile.TemporaryDirectory() as folder:
        rounds = [{name: cpu_time(c, folder) for name, c in calls.items()} for _ in range(ROUNDS)]
    best = {name: min(times[name] for times in rounds) for name in calls}
    print_heading("command", "seconds", "times the import of sympy")
    for name, value in best.items():
        print_row(f"`{name}`", seconds(value), f"{value / best[BASELINE]:.2f}")


if __name__ == "__main__":
    main()
