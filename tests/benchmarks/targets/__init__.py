"""The speed targets. Each module here covers one area, and lists its `TARGETS`."""

import importlib
import pkgutil
import sys

from tests.benchmarks.measure import in_fresh_process, print_heading, print_row, seconds, timed


def areas():
    return [module.name for module in pkgutil.iter_modules(__path__) if module.name != "__main__"]


def targets_of(area):
    return importlib.import_module(f"{__name__}.{area}").TARGETS


def _time(area, index):
    return timed(targets_of(area)[index].run)[1]


def main():
    print_heading("area", "task", "seconds", "target", "peak MB", "met")
    for area in sys.argv[1:] or areas():
        for index, target in enumerate(targets_of(area)):
            timeout = 30 + 3 * target.seconds
            if run := in_fresh_process(_time, area, index, timeout=timeout):
                figures = seconds(run.value), f"{target.seconds:g}", f"{run.megabytes:.0f}"
            else:
                figures = f"over {timeout:g}", f"{target.seconds:g}", ""
            met = run and run.value <= target.seconds
            print_row(area, target.name, *figures, "yes" if met else "**no**")
