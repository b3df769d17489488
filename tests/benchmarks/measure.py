"""Time work in a fresh process, and print the figures as a Markdown table."""

import multiprocessing
import resource
import signal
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
    # Linux makes the clock of the whole process coarse while a time-out is running.
    start = time.thread_time()
    result = function(*arguments)
    return result, time.thread_time() - start


def in_fresh_process(function, *arguments, timeout=0):
    """Call a module's function where no cache is warm. None after `timeout` of processor time."""
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_measure, args=(sender, function, arguments, timeout))
    process.start()
    sender.close()
    try:
        return receiver.recv()
    except EOFError:
        process.join()
        if process.exitcode != -signal.SIGPROF:
            raise RuntimeError(f"{function.__name__} failed") from None
        return None
    finally:
        process.join()


def _measure(sender, function, arguments, timeout):
    # The signal has no handler, so it ends the process even in the middle of a call to C.
    signal.setitimer(signal.ITIMER_PROF, timeout)
    value = function(*arguments)
    signal.setitimer(signal.ITIMER_PROF, 0)
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
    sender.send(Measurement(value, peak / 2**20))


def seconds(value):
    decimals = 1 + sum(value < bound for bound in (10, 1, 0.01))
    return f"{value:.{decimals}f}"


def ratio(value):
    return f"{value:,.0f}×" if value >= 10 else f"{value:.2g}×"


def print_row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_heading(*cells):
    print_row(*cells)
    print_row(*["---"] * len(cells))
