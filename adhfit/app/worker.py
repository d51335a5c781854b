"""What a fit's process does: `adhfit run` on the analysis file in its folder, and the answer as HTML."""

import os
import sys
import threading
from pathlib import Path

from adhfit.api.analysis.running import run
from adhfit.app.fitting import ANALYSIS, ANSWER
from adhfit.app.views import answer_html, problem_html
from adhfit.errors import FitError, InputError


def _end_with_the_server() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_end_with_the_server, daemon=True).start()
    try:
        (outcome,) = run(ANALYSIS).results.values()
        answer = answer_html(outcome, Path("report"))
    except InputError as error:
        answer = problem_html(str(error).removeprefix(f"{ANALYSIS}: "))
    except (FitError, ArithmeticError, MemoryError) as error:
        answer = problem_html(f"The fit failed: {str(error) or 'there is not enough memory.'}")
    Path(ANSWER).write_text(answer, encoding="utf-8")
