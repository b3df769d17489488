"""Time work in a fresh process, and print the figures as a Markdown table."""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from typing import Any, NamedTuple


class Target(NamedTuple):
    """A promise of speed: `run` builds a model, solves it and checks the answer in `seconds`."""

    name: str
    seconds: float
    run: Callable[[], object]


class Measurement(NamedTuple):
    value: Any
    megabytes: float


def timed(function, *arguments):
    """The result of a call and the processor time it took, which other work barely disturbs."""
    start = time.process_time()
    result = function(*arguments)
    return result, time.process_time() - start


def in_fresh_process(function, *arguments, timeout):
    """Call a module's function where no cache is warm. Gives None if the time runs out."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            return pool.apply_async(_with_peak_memory, (function, arguments)).get(timeout)
        except multiprocessing.TimeoutError:
            return None


def _with_peak_memory(function, arguments):
    value = function(*arguments)
    unit = 1 if sys.platform == "darwin" else 1024
    return Measurement(value, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 2**20)


def seconds(value):
    return f"{value:.3f}" if value < 1 else f"{value:.2f}" if value < 10 else f"{value:.1f}"


def print_row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_heading(*cells):
    print_row(*cells)
    print_row(*["---"] * len(cells))
