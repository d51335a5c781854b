"""What happens in one tab as the user types and clicks. Nothing here is shared with another tab."""

import shutil

from shiny import Inputs, Outputs, Session

from adhfit.app.data_steps import data_steps
from adhfit.app.fit_steps import fit_steps
from adhfit.app.plan_step import plan_step
from adhfit.app.tab import Tab


def run_session(input: Inputs, output: Outputs, session: Session) -> None:
    """Shiny calls this once for each tab."""
    tab = Tab(input)

    def clean_up() -> None:
        tab.worker.stop()
        shutil.rmtree(tab.worker.folder, ignore_errors=True)

    session.on_ended(clean_up)
    data_steps(input, session, tab)
    fit_steps(input, session, tab)
    plan_step(input, session, tab)
