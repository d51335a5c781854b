"""A long wait shows, and a short one does not."""

import time

from adhfit.progress import Progress


def test_short_work_is_silent(capsys):
    with Progress("Fitting", 3) as bar:
        bar.advance()
    assert capsys.readouterr().err == ""


def test_one_long_step_shows_with_the_stages_around_it(capsys, monkeypatch):
    monkeypatch.setattr("adhfit.progress._LOG", (0.0, 0.01))
    said, deadline = "", time.monotonic() + 60
    with Progress("Models", 5), Progress("Profiling", 4) as inner:
        inner.advance()
        while "Profiling: 1" not in said and time.monotonic() < deadline:
            time.sleep(0.01)
            said += capsys.readouterr().err
    assert "Models: 0 of 5; Profiling: 1 of 4" in said
