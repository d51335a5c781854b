"""The process that fits. Each line of its input names a folder with an analysis file, or stops the checks."""

import _thread
import importlib
import os
import queue
import signal
import sys
import threading
from concurrent.futures import CancelledError
from contextlib import suppress
from pathlib import Path

from adhfit.api.analysis.running import checked_jobs
from adhfit.api.analysis.steps import Job
from adhfit.api.objects import Comparison, FitResult, as_result
from adhfit.app import views
from adhfit.app.fitting import ANALYSIS, ANSWER, DATA, FIGURES, FIRST_FIGURE, REPORT, STOP, UNCHECKED
from adhfit.app.words import in_page_words
from adhfit.errors import FitError, InputError
from adhfit.progress import report_often
from adhfit.reporting.charts.style import FigureStyle
from adhfit.reporting.files.atomic import write_file
from adhfit.reporting.files.folder import write_report
from adhfit.reporting.files.restoring import read_result, read_rivals
from adhfit.reporting.files.storage import RESULTS_FILE
from adhfit.threads import until

_waiting: queue.SimpleQueue[str] = queue.SimpleQueue()
_is_reporting, _is_stopped = threading.Lock(), threading.Event()


def _listen() -> None:
    """A new fit ends the report of the last one. Without the server, the process ends."""
    for line in map(str.strip, sys.stdin):
        if line == STOP:
            _is_stopped.set()
            continue
        if _is_reporting.locked():
            _thread.interrupt_main()
        _waiting.put(line)
    os._exit(1)


def _carry_out(folder: Path) -> None:
    """The answer comes first, as the report takes longer than a small fit."""
    step = ANSWER
    try:
        (job,) = checked_jobs(folder / ANALYSIS, None, None, {})[0].values()
        outcome = _stored(folder, job) if (folder / RESULTS_FILE).exists() else _fitted(folder, job)
        result, comparison = views.parts_of(outcome)
        with _is_reporting:
            _show(folder / ANSWER, views.answer_html(outcome))
            step = FIGURES
            write_report(folder / REPORT, result, comparison, FigureStyle.of(job.figure), in_page_words)
        paths = [folder / REPORT / name for name in views.FIGURE_FILES]
        html = views.figures_html({path.name: path.read_bytes() for path in paths if path.exists()}, result.data.groups)
    except InputError as error:
        html = views.problem_html(
            str(error).replace(f"{folder / ANALYSIS}: ", "").replace(f"{folder / DATA}{os.sep}", "")
        )
    except (FitError, ArithmeticError, MemoryError) as error:
        html = views.problem_html(f"The fit failed: {str(error) or 'there is not enough memory.'}")
    _show(folder / step, html)
    if step == ANSWER:
        _show(folder / FIGURES, "")


def _fitted(folder: Path, job: Job) -> FitResult | Comparison:
    """The plain fit is shown at once, as the checks take many times as long. It is all there is if they are stopped."""
    _is_stopped.clear()
    unchecked = job.without_checks().fit()
    _show(folder / FIRST_FIGURE, views.first_figure_html(views.parts_of(unchecked)[0], FigureStyle.of(job.figure)))
    _show(folder / UNCHECKED, views.unchecked_html(views.parts_of(unchecked)[0]))
    try:
        with until(_is_stopped):
            outcome = job.fit()
            views.parts_of(outcome)[0].answer  # noqa: B018  (it is worked out when first used)
    except CancelledError:
        return unchecked
    return outcome


def _stored(folder: Path, job: Job) -> FitResult | Comparison:
    try:
        rivals, failures = read_rivals(folder)
        results = {name: as_result(fit) for name, fit in (rivals or {"": read_result(folder, None, None)}).items()}
    except (ValueError, KeyError, TypeError):
        raise InputError("The result in this zip is damaged. Press Fit to work it out again.") from None
    for result in results.values():
        result.settings = job.settings
    return Comparison(results, failures) if rivals else results[""]


def _show(path: Path, html: str) -> None:
    write_file(path, html.encode(errors="replace"), overwrite=True)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)  # it may have been inherited as ignored
    # Now, as an import that is interrupted can leave a library broken.
    for module in (
        "matplotlib.backends.backend_pdf",
        "fontTools.subset",
        "PIL.PngImagePlugin",
    ):
        importlib.import_module(module)
    report_often()
    threading.Thread(target=_listen, daemon=True).start()
    while True:
        with suppress(KeyboardInterrupt, FileNotFoundError):
            _carry_out(Path(_waiting.get()))
