"""Fits in a process of their own, so that the page stays alive and a fit can be cancelled."""

import io
import os
import shutil
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

from adhfit.app.study import Study

# What a fit's folder holds, in the order in which it appears.
ANALYSIS, ANSWER, FIGURES = "analysis.toml", "answer.html", "figures.html"


class Worker:
    """One tab's process. It stays between fits, as loading the libraries takes longer than a small fit."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp())
        self._process: subprocess.Popen | None = None

    @property
    def is_alive(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def start(self) -> None:
        """Unless it is there already."""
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

    def submit(self, folder: Path) -> None:
        """It drops any report that it is still writing, and fits the analysis in this folder."""
        self.start()
        assert self._process and self._process.stdin
        self._process.stdin.write(f"{folder.name}\n".encode())
        self._process.stdin.flush()

    def said(self) -> str:
        """All that it has written to standard error."""
        return (self.folder / "log").read_text(encoding="utf-8", errors="replace")

    def stop(self) -> None:
        """At once, whatever it is doing."""
        if self._process:
            self._process.kill()
            self._process.communicate()
            self._process = None


class Fitting:
    """Its folder holds a copy of the data and the analysis file; then the answer; and at last the report."""

    def __init__(self, worker: Worker, study: Study, analysis: str, fingerprint: str) -> None:
        self.fingerprint, self._worker = fingerprint, worker
        self._folder, self._started = Path(tempfile.mkdtemp(dir=worker.folder)), time.monotonic()
        study.copy_to(self._folder)
        (self._folder / ANALYSIS).write_text(analysis, encoding="utf-8")
        worker.submit(self._folder)
        self._said_before = len(worker.said())

    @property
    def stage(self) -> str:
        """One of "fitting", "reporting" and "done"."""
        if (self._folder / FIGURES).exists() or not self._worker.is_alive:
            return "done"
        return "reporting" if (self._folder / ANSWER).exists() else "fitting"

    def progress(self) -> str:
        """The last thing that it said, and the time so far."""
        said = self._worker.said()[self._said_before :].splitlines()
        return f"{said[-1] if said else 'Fitting'} ({time.monotonic() - self._started:.0f} s)"

    def html(self, name: str) -> str:
        """The ANSWER or the FIGURES; "" if the process died first."""
        path = self._folder / name
        return path.read_text(encoding="utf-8") if path.exists() else ""

    @property
    def has_report(self) -> bool:
        return self.stage == "done" and (self._folder / "report").is_dir()

    def archive(self) -> bytes:
        """The report, the data and the analysis file, zipped."""
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
            for path in [self._folder / ANALYSIS, *sorted(self._folder.glob("*/*"))]:
                archive.write(path, path.relative_to(self._folder))
        return content.getvalue()

    def discard(self) -> None:
        """Stop the fit if it still runs, and delete all that it made."""
        if self.stage == "fitting":
            self._worker.stop()
        shutil.rmtree(self._folder, ignore_errors=True)
