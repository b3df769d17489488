"""Shows on a terminal that long work is going on, and how far it has come."""

import sys
import time
from dataclasses import dataclass
from typing import Any

from symmarkov.cli.output import printable

_QUIET_SECONDS = 1.5


@dataclass(frozen=True)
class Progress:
    """What is being done ("solving stationary"), and if it can be counted, how much of it."""

    activity: str
    done: float = 0
    total: float | None = None


class ProgressDisplay:
    """Quick work shows nothing, and so does not pay for importing rich."""

    def __init__(self) -> None:
        self._latest = Progress("reading the model")
        self._started = time.monotonic()
        self._bar: Any = None

    @property
    def activity(self) -> str:
        return self._latest.activity

    def update(self, progress: Progress) -> None:
        self._latest = progress

    def refresh(self) -> None:
        on_terminal = sys.stderr is not None and sys.stderr.isatty()
        if not on_terminal or time.monotonic() - self._started < _QUIET_SECONDS:
            return
        if self._bar is None:
            self._bar = _started_bar()
        (task,) = self._bar.tasks
        task.total = self._latest.total
        self._bar.update(task.id, description=printable(self.activity), completed=self._latest.done)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.stop()


def _started_bar() -> Any:
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    bar.add_task("")
    bar.start()
    return bar
