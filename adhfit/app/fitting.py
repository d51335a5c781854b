"""Fits in a process of their own, so that the page stays alive and a fit can be cancelled."""

import io
import os
import shutil
import subprocess
import sys
import tempfile
import time
import zipfile
from dataclasses import dataclass, replace
from pathlib import Path

from adhfit.api.analysis.starter import figure_section
from adhfit.app.request import Request
from adhfit.app.study import Study
from adhfit.reporting.files.folder import ANSWER_TABLE
from adhfit.reporting.files.storage import DATA_FILE, RESULTS_FILE

# What a fit's folder holds, in the order in which it appears.
ANALYSIS, DATA, UNCHECKED, ANSWER = "analysis.toml", "data", "unchecked.html", "answer.html"
REPORT, FIGURES = "report", "figures.html"
# The plain fit's, which comes with UNCHECKED.
FIRST_FIGURE = "first figure.html"
# The files of a result. Where they lie beside the analysis file, they are shown and nothing is fitted.
STORED = (RESULTS_FILE, DATA_FILE)
# A line that ends the checks, and keeps the fit as it is.
STOP = ""


@dataclass(frozen=True)
class Order:
    """What is to be fitted, and how its figures are drawn. `has_shear` says whether they can be in shear stress."""

    analysis: str
    fingerprint: str
    has_shear: bool
    figure: dict[str, str]

    @classmethod
    def of(cls, study: Study, request: Request, figure: dict[str, str]) -> "Order":
        """It raises an InputError if the study cannot be fitted so."""
        analysis, data = study.analysis(request), study.data()
        return cls(analysis, study.fingerprint(request), bool(data and data.force_per_stress), {}).drawn(figure)

    def drawn(self, figure: dict[str, str]) -> "Order":
        """Return this order with these settings of the figures, as far as they apply."""
        return replace(self, figure={key: value for key, value in figure.items() if key != "load" or self.has_shear})


class Worker:
    """One tab's process. It stays between fits, as loading the libraries takes longer than a small fit."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp())
        self._process: subprocess.Popen | None = None

    @property
    def is_alive(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def start(self) -> None:
        """Start the process, unless it runs already."""
        if not self.is_alive:
            self.stop()
            with open(self.folder / "log", "ab") as log:
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-m", "adhfit.app.worker"],
                    cwd=self.folder,
                    env=os.environ | {"PYTHONUTF8": "1"},
                    stdin=subprocess.PIPE,
                    stderr=log,
                )

    def tell(self, line: str) -> None:
        """STOP; or the name of a folder with an analysis, for which it drops any report that it is still writing."""
        self.start()
        assert self._process and self._process.stdin
        self._process.stdin.write(f"{line}\n".encode())
        self._process.stdin.flush()

    def said(self) -> str:
        """All that it has written to standard error."""
        return (self.folder / "log").read_text(encoding="utf-8", errors="replace")

    def stop(self) -> None:
        """End the process at once, whatever it is doing."""
        if self._process:
            self._process.kill()
            self._process.communicate()
            self._process = None


class Fitting:
    """Its folder holds a copy of the data and the analysis file; then the fit, the answer, and at last the report.

    With a result that was `stored`, it goes straight to the answer. `is_saved` says whether the user has that result
    in a zip; and `held_figures` are those of that zip.
    """

    def __init__(self, worker: Worker, order: Order, data: Path, stored: dict[str, bytes] | None = None) -> None:
        self.order, self._worker, self._is_stored = order, worker, bool(stored)
        self.is_saved, self.held_figures = False, ""
        self._folder, self._started = Path(tempfile.mkdtemp(dir=worker.folder)), time.monotonic()
        shutil.copytree(data, self._folder / DATA)
        (self._folder / ANALYSIS).write_text(order.analysis + figure_section(order.figure), encoding="utf-8")
        for name, content in (stored or {}).items():
            (self._folder / name).write_bytes(content)
        worker.tell(self._folder.name)
        self._said_before = len(worker.said())

    @property
    def stage(self) -> str:
        """One of "fitting" or "opening", "checking", "reporting" and "done"."""
        if (self._folder / FIGURES).exists() or not self._worker.is_alive:
            return "done"
        if (self._folder / ANSWER).exists():
            return "reporting"
        if self._is_stored:
            return "opening"
        return "checking" if (self._folder / UNCHECKED).exists() else "fitting"

    def redrawn(self, order: Order) -> "Fitting":
        """Show this result again with other figures. Its report must be written by now."""
        stored = {name: (self._folder / REPORT / name).read_bytes() for name in STORED}
        again = Fitting(self._worker, order, self._folder / DATA, stored)
        again.is_saved = self.is_saved
        return again

    def progress(self) -> str:
        """The last thing that it said, and the time so far."""
        said = self._worker.said()[self._said_before :].splitlines()
        return f"{said[-1] if said else 'Fitting'} ({time.monotonic() - self._started:.0f} s)"

    def html(self, name: str) -> str:
        """One of its HTML files; "" until that is written."""
        path = self._folder / name
        return path.read_text(encoding="utf-8") if path.exists() else ""

    def figures(self) -> str | None:
        """The latest that are ready; None if there are none yet."""
        if self.held_figures or self.stage == "done":
            return self.held_figures or self.html(FIGURES)
        return self.html(FIRST_FIGURE) or None

    @property
    def has_report(self) -> bool:
        return self.stage == "done" and (self._folder / REPORT).is_dir()

    @property
    def has_answer(self) -> bool:
        """Whether its report is written, and its checks were not stopped."""
        return self.has_report and (self.report / ANSWER_TABLE).exists()

    @property
    def report(self) -> Path:
        """The folder of its result, once it `has_report`."""
        return self._folder / REPORT

    def archive(self) -> bytes:
        """The report, the data and the analysis file, zipped."""
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
            for path in [self._folder / ANALYSIS, *sorted(self._folder.glob("*/*"))]:
                archive.write(path, path.relative_to(self._folder))
        return content.getvalue()

    def discard(self) -> None:
        """Stop the fit if it still runs, and delete all that it made."""
        if self.stage in ("fitting", "checking"):
            self._worker.stop()
        shutil.rmtree(self._folder, ignore_errors=True)
