"""A fit in a process of its own, so that the page stays alive and the fit can be cancelled."""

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

ANALYSIS, ANSWER = "analysis.toml", "answer.html"


class Fitting:
    """Its folder holds a copy of the data and the analysis file, and later the report."""

    def __init__(self, study: Study, analysis: str) -> None:
        self.analysis, self.files = analysis, list(study.uploads)
        self._folder, self._started = Path(tempfile.mkdtemp()), time.monotonic()
        study.copy_to(self._folder)
        (self._folder / ANALYSIS).write_text(analysis, encoding="utf-8")
        with open(self._folder / "log", "wb") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "adhfit.app.worker"],
                cwd=self._folder,
                env=os.environ | {"PYTHONUTF8": "1"},
                stdin=subprocess.PIPE,
                stderr=log,
            )

    @property
    def is_running(self) -> bool:
        return self._process.poll() is None

    def progress(self) -> str:
        """The last thing that it said, and the time so far."""
        said = (self._folder / "log").read_text(encoding="utf-8", errors="replace").splitlines()
        return f"{said[-1] if said else 'Fitting'} ({time.monotonic() - self._started:.0f} s)"

    def answer(self) -> str:
        """The result or the error, as HTML; "" if the process died."""
        path = self._folder / ANSWER
        return path.read_text(encoding="utf-8") if path.exists() else ""

    @property
    def has_report(self) -> bool:
        return not self.is_running and (self._folder / "report").is_dir()

    def archive(self) -> bytes:
        """The report, the data and the analysis file, zipped."""
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
            for path in [self._folder / ANALYSIS, *sorted(self._folder.glob("*/*"))]:
                archive.write(path, path.relative_to(self._folder))
        return content.getvalue()

    def discard(self) -> None:
        """Stop it, and delete all that it made."""
        self._process.kill()
        self._process.communicate()
        shutil.rmtree(self._folder, ignore_errors=True)
