"""Progress on standard error, for work that turns out to be slow."""

import sys
import time
from typing import Any, Self

_PATIENCE = 0.5
_LOG_INTERVAL = 10.0


class Progress:
    """A bar in a terminal, and a line now and then in a log or notebook."""

    def __init__(self, label: str, total: int, shown: bool = True) -> None:
        self.label, self.total, self.done = label, total, 0
        self._interactive = sys.stderr.isatty()
        self._due = time.monotonic() + (_PATIENCE if self._interactive else 2.0) if shown else float("inf")
        self._bar: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.stop()

    def advance(self, steps: int = 1) -> None:
        """Count finished steps. `total` may be changed at any time."""
        self.done += steps
        if time.monotonic() < self._due:
            return
        if not self._interactive:
            print(f"{self.label}: {self.done} of {self.total}", file=sys.stderr, flush=True)
            self._due = time.monotonic() + _LOG_INTERVAL
            return
        if self._bar is None:
            from rich import console, progress

            self._bar = progress.Progress(console=console.Console(stderr=True), transient=True)
            self._bar.add_task(self.label)
            self._bar.start()
        self._bar.update(self._bar.task_ids[0], completed=self.done, total=self.total)
