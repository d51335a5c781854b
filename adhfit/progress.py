"""Progress on standard error, for work that turns out to be slow."""

import sys
import threading
from contextvars import ContextVar
from typing import Self

# Seconds before anything shows, and between updates: in a terminal, and in a log or notebook.
_TERMINAL, _LOG = (0.5, 0.1), (2.0, 5.0)
_display: ContextVar["_Display | None"] = ContextVar("display", default=None)


def report_often() -> None:
    """For a process whose standard error another one shows as it comes."""
    global _LOG
    _LOG = (0.2, 0.5)


class Progress:
    """One stage of the work. Stages within it share its clock, so many short ones add up to a wait that shows."""

    def __init__(self, label: str, total: int, shown: bool = True) -> None:
        self.label, self.total, self.done, self._shown = label, total, 0, shown

    def __enter__(self) -> Self:
        if self._shown:
            self._display = _display.get() or _Display()
            self._token = _display.set(self._display)
            self._display.stages.append(self)
            if self._display.stages[0] is self:
                self._display.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._shown:
            _display.reset(self._token)
            if self._display.stages[0] is self:
                self._display.ended.set()
                self._display.join()
            self._display.stages.remove(self)  # those of other threads may have come after it

    def advance(self, steps: int = 1) -> None:
        """Count finished steps. `total` may be changed at any time."""
        self.done += steps


class _Display(threading.Thread):
    """A bar in a terminal, and a line now and then elsewhere. As a thread, it goes on during one long step."""

    def __init__(self) -> None:
        super().__init__(daemon=True)
        self.stages: list[Progress] = []
        self.ended = threading.Event()

    def run(self) -> None:
        is_terminal = sys.stderr.isatty()
        patience, interval = _TERMINAL if is_terminal else _LOG
        if self.ended.wait(patience):
            return
        if not is_terminal:
            while not self.ended.is_set():
                print(self._text(), file=sys.stderr, flush=True)
                self.ended.wait(interval)
            return

        from rich import console, progress

        columns = (
            progress.SpinnerColumn("line"),
            "{task.description}",
            progress.BarColumn(),
            progress.TimeElapsedColumn(),
        )
        with progress.Progress(*columns, console=console.Console(stderr=True), transient=True) as bar:
            task = bar.add_task("", total=1.001)
            while not self.ended.is_set():
                stage = self.stages[-1]
                bar.update(task, description=self._text(), completed=min(stage.done / max(stage.total, 1), 1))
                self.ended.wait(interval)

    def _text(self) -> str:
        """Stages of one name, which run side by side, are counted together."""
        stages, counted = list(self.stages), []
        for label in dict.fromkeys(stage.label for stage in stages if stage.total > 1):
            alike = [stage for stage in stages if stage.label == label]
            counted.append(f"{label}: {sum(each.done for each in alike)} of {sum(each.total for each in alike)}")
        return "; ".join(counted) or stages[-1].label
