"""The process that fits. Each line of its input names a folder with an analysis file."""

import _thread
import importlib
import os
import queue
import signal
import sys
import threading
from contextlib import suppress
from pathlib import Path

from adhfit.api.analysis.running import checked_jobs
from adhfit.app.fitting import ANALYSIS, ANSWER, FIGURES
from adhfit.app.views import answer_html, figures_html, problem_html
from adhfit.errors import FitError, InputError
from adhfit.reporting.files.atomic import write_file

_waiting: queue.SimpleQueue[str] = queue.SimpleQueue()
_is_reporting = threading.Lock()


def _listen() -> None:
    """A new fit ends the report of the last one. Without the server, the process ends."""
    for line in sys.stdin:
        if _is_reporting.locked():
            _thread.interrupt_main()
        _waiting.put(line.strip())
    os._exit(1)


def _carry_out(folder: Path) -> None:
    """The answer comes first, as the report takes longer than a small fit."""
    step = ANSWER
    try:
        (job,) = checked_jobs(folder / ANALYSIS, None, None, {})[0].values()
        outcome = job.fit()
        with _is_reporting:
            write_file(folder / ANSWER, answer_html(outcome).encode(errors="replace"), overwrite=True)
            step = FIGURES
            outcome.report(folder / "report")
        html = figures_html(folder / "report", outcome)
    except InputError as error:
        html = problem_html(str(error).replace(f"{folder / ANALYSIS}: ", "").replace(f"{folder / 'data'}{os.sep}", ""))
    except (FitError, ArithmeticError, MemoryError) as error:
        html = problem_html(f"The fit failed: {str(error) or 'there is not enough memory.'}")
    write_file(folder / step, html.encode(errors="replace"), overwrite=True)
    if step == ANSWER:
        write_file(folder / FIGURES, b"", overwrite=True)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)  # it may have been inherited as ignored
    # Now, as an import that is interrupted can leave a library broken.
    for module in (
        "adhfit.reporting.files.folder",
        "matplotlib.backends.backend_pdf",
        "fontTools.subset",
        "PIL.PngImagePlugin",
    ):
        importlib.import_module(module)
    threading.Thread(target=_listen, daemon=True).start()
    while True:
        with suppress(KeyboardInterrupt, FileNotFoundError):
            _carry_out(Path(_waiting.get()))
