"""Time the speed targets: `python -m tests.benchmarks.targets [AREA ...]`."""

from tests.benchmarks.targets import main

if __name__ == "__main__":
    main()
